// Checks the size and the radix for each, and says how far it recurses.
#include "rules/algorithms/breakdowns.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "compiler/formula/primes.hpp"
#include "rules/algorithms/radices.hpp"
#include "rules/helpers/modular.hpp"
#include "rules/helpers/winograd.hpp"

namespace spl::algorithms::tactic {
namespace {

// Each level doubles the number of loops in the program.
constexpr int kMostSplitRadixLevels = 3;

constexpr std::string_view kUseAuto = "leave the algorithm at `auto`, which takes any size";

// Splits DFT(k·m), by Good and Thomas if they are coprime, and goes on with both parts.
Tactic split(Size k, Size m, Tactic on_k, Tactic on_m) {
  if (std::gcd(k, m) == 1) {
    return steps({rule("prime-factor", {{"k", k}}), at({1, 1}, std::move(on_m)),
                  at({1, 0}, std::move(on_k))});
  }
  return steps(
      {rule("cooley-tukey", {{"k", k}}), at({2, 1}, std::move(on_m)), at({0, 0}, std::move(on_k))});
}

void require_single_radix(const AlgorithmRequest& request, std::string_view meaning) {
  if (request.radix.size() > 1) {
    refuse_size(fmt::format("there are {} radices", request.radix.size()),
                fmt::format("give only one, {}", meaning));
  }
}

Tactic split_radix_levels(Size n, int levels) {
  const auto deeper = [&](Size part) {
    return levels > 1 && part > kKernelSize && part % 4 == 0 ? split_radix_levels(part, levels - 1)
                                                             : steps();
  };
  return steps({rule("split-radix"), at({1, 1, 1, 1}, deeper(n / 4)), at({1, 0}, deeper(n / 2))});
}

// Goes on with the batches, which are factor `place`, while the longer transforms have `n` points.
// Down to kernel size, it takes only a few loops for each level.
Tactic split_radix_batches(Size n, std::size_t place) {
  return n <= kKernelSize || n % 4 != 0
             ? steps()
             : at({place}, steps({rule("split-radix-batches"), split_radix_batches(n / 2, 1)}));
}

Tactic coprime_levels(Size n, std::size_t level, const AlgorithmRequest& request) {
  const bool listed = level < request.radix.size();
  // A list such as 4,15 for 60 names the last factor too.
  if (level > 0 && level + 1 == request.radix.size() && request.radix[level] == n) {
    return steps();
  }
  std::vector<Size> fitting = rewrite::proper_divisors(n);
  std::erase_if(fitting, [n](Size k) { return std::gcd(k, n / k) > 1; });
  if (listed && std::ranges::count(fitting, request.radix[level]) == 0) {
    refuse_size(
        fmt::format("radix {} does not split {} into two coprime factors", request.radix[level], n),
        fitting.empty() ? "use fewer radices" : "in its place use " + one_of(fitting));
  }
  if (fitting.empty()) {
    return steps();
  }
  const Size k = listed ? request.radix[level] : std::ranges::min(helpers::prime_powers(n));
  Tactic rest = coprime_levels(n / k, level + 1, request);
  const bool goes_on = request.for_compilation() ||
                       (request.depth == Depth::ListedLevels && level + 1 < request.radix.size());
  return split(k, n / k, steps(), goes_on ? std::move(rest) : steps());
}

// Splits off p, and then each other prime that is too large for the usual kernels.
Tactic rader_on_factor(Size n, Size p) {
  if (n == p) {
    return rule("rader");
  }
  const Size next = prime_factors(n / p).back();
  return steps({rule("cooley-tukey", {{"k", n / p}}), at({2, 1}, rule("rader")),
                at({0, 0}, next > kKernelSize ? rader_on_factor(n / p, next) : steps())});
}

std::vector<Size> winograd_factors(Size n) {
  std::vector<Size> sizes(helpers::kWinogradSizes.begin(), helpers::kWinogradSizes.end());
  std::erase_if(sizes, [n](Size size) { return n % size != 0; });
  return sizes;
}

Tactic winograd_levels(Size n, std::size_t level, const AlgorithmRequest& request) {
  const std::vector<Size> fitting = winograd_factors(n);
  const bool listed = level < request.radix.size();
  if (listed && std::ranges::count(fitting, request.radix[level]) == 0) {
    refuse_size(fmt::format("radix {} is not among Winograd's sizes that divide {}",
                            request.radix[level], n),
                fitting.empty() ? "use fewer radices" : "in its place use " + one_of(fitting));
  }
  if (fitting.empty()) {
    return steps();
  }
  const Size k = listed ? request.radix[level] : fitting.back();
  Tactic small = rule(request.for_compilation() ? "winograd-staged" : "winograd");
  Tactic rest = winograd_levels(n / k, level + 1, request);
  return k == n ? small : split(k, n / k, std::move(small), std::move(rest));
}

}  // namespace

Tactic split_radix(const Formula& dft, const AlgorithmRequest& request) {
  if (dft.rows() % 4 != 0) {
    refuse_size(
        fmt::format("it takes a half and two quarters, and 4 does not divide {}", dft.rows()),
        kUseAuto);
  }
  for (const Size radix : request.radix) {
    if (radix != 2 && radix != 4) {
      refuse_size(fmt::format("its radices are 2 and 4, not {}", radix), "leave the radix out");
    }
  }
  // With one lane the algorithm goes all the way down, and takes the operations that are known for
  // it.
  if (request.for_compilation() && request.lanes == 1) {
    return steps({rule("split-radix-batches"), split_radix_batches(dft.rows() / 2, 2)});
  }
  return split_radix_levels(dft.rows(), request.for_compilation() ? kMostSplitRadixLevels : 1);
}

Tactic prime_factor(const Formula& dft, const AlgorithmRequest& request) {
  const Size n = dft.rows();
  if (prime_factors(n).size() < 2) {
    const bool is_prime = n > 2 && smallest_factor(n) == n;
    refuse_size(fmt::format("{} is no product of two coprime factors", n),
                n <= 2     ? kUseAuto
                : is_prime ? "for a prime, use `rader` or `bluestein`"
                           : "for a power of a prime, use `dit`");
  }
  return coprime_levels(n, 0, request);
}

Tactic rader(const Formula& dft, const AlgorithmRequest& request) {
  const Size n = dft.rows();
  std::vector<Size> primes = prime_factors(n);
  std::erase(primes, 2);
  if (primes.empty()) {
    refuse_size(fmt::format("it needs an odd prime, and none divides {}", n),
                n < 4 ? kUseAuto : "for a power of two, use `split-radix` or `dit`");
  }
  require_single_radix(request, "the prime to split off");
  const Size p = request.radix.empty() ? primes.back() : request.radix[0];
  if (std::ranges::count(primes, p) == 0) {
    refuse_size(fmt::format("radix {} is no odd prime that divides {}", p, n),
                "in its place use " + one_of(primes));
  }
  return rader_on_factor(n, p);
}

Tactic bluestein(const Formula& dft, const AlgorithmRequest& request) {
  const Size n = dft.rows();
  if (n == 1) {
    refuse_size("one point leaves nothing to convolve", kUseAuto);
  }
  require_single_radix(request, "the length of the convolution");
  if (request.radix.empty()) {
    return rule("bluestein");
  }
  if (request.radix[0] < 2 * n - 1) {
    refuse_size(fmt::format("the radix is the length of the convolution, and {} is too short",
                            request.radix[0]),
                fmt::format("use at least 2·{} - 1 = {}, or leave the radix out", n, 2 * n - 1));
  }
  return rule("bluestein", {{"N", request.radix[0]}});
}

Tactic winograd(const Formula& dft, const AlgorithmRequest& request) {
  const Size n = dft.rows();
  if (winograd_factors(n).empty()) {
    refuse_size(fmt::format("its sizes are {}, and none divides {}",
                            fmt::join(helpers::kWinogradSizes, ", "), n),
                n == 1 ? kUseAuto : "for larger primes, use `rader` or `bluestein`");
  }
  return winograd_levels(n, 0, request);
}

}  // namespace spl::algorithms::tactic
