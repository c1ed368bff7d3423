#include "compiler/formula/primes.hpp"

#include <algorithm>

namespace spl {
namespace {

Size power_mod(Size base, Size exponent, Size n) {
  Size result = 1;
  for (; exponent > 0; exponent /= 2, base = multiply_mod(base, base, n)) {
    result = exponent % 2 == 1 ? multiply_mod(result, base, n) : result;
  }
  return result;
}

}  // namespace

Size smallest_factor(Size n) {
  for (Size factor = 2; factor * factor <= n; ++factor) {
    if (n % factor == 0) {
      return factor;
    }
  }
  return n;
}

std::vector<Size> prime_factors(Size n) {
  std::vector<Size> primes;
  for (Size divisor = 2; divisor * divisor <= n; ++divisor) {
    if (n % divisor == 0) {
      primes.push_back(divisor);
    }
    while (n % divisor == 0) {
      n /= divisor;
    }
  }
  if (n > 1) {
    primes.push_back(n);
  }
  return primes;
}

bool is_primitive_root(Size g, Size p) {
  return g % p != 0 && std::ranges::none_of(prime_factors(p - 1), [&](Size factor) {
           return power_mod(g, (p - 1) / factor, p) == 1;
         });
}

Size least_primitive_root(Size p) {
  Size g = 1;
  while (!is_primitive_root(g, p)) {
    ++g;
  }
  return g;
}

}  // namespace spl
