#include "compiler/formula/primes.hpp"

namespace spl {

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

}  // namespace spl
