// Counts the operations of each breakdown that suits a size, and applies the cheapest.
//
// A prime stays a dense matrix, unless Rader's rule saves enough. Coprime factors are split by the
// prime-factor rule, which needs no twiddles, and a prime power by Cooley-Tukey or split radix. So
// DFT(12) becomes DFT(3) ⊗ DFT(4) between permutations, and DFT(4) two stages of DFT(2).
#include "rules/cost/kernels.hpp"

#include <numeric>

#include "compiler/formula/primes.hpp"
#include "rules/helpers/convolution.hpp"
#include "support/stack.hpp"

namespace spl::cost {
namespace {

// A dense matrix rounds less and holds fewer values at once, so Rader must save this share.
constexpr double kLeastRaderGain = 0.05;
// Without fusion, about every other rotation also needs a multiplication for its signs.
constexpr double kUnfusedRotationCost = 1.5;

// Real operations on complex data.
struct Work {
  Size additions = 0;
  Size multiplications = 0;
  Size rotations = 0;  // products with i, which interleaved data pays for with a shuffle

  void add(const Work& part, Size times = 1) {
    additions += times * part.additions;
    multiplications += times * part.multiplications;
    rotations += times * part.rotations;
  }

  // A constant factor waits for the next addition, so all of them fuse where any can.
  [[nodiscard]] double arithmetic(bool fused) const {
    return static_cast<double>(additions + (fused ? 0 : multiplications));
  }
};

struct Breakdown {
  std::string_view rule;  // none for a dense matrix
  Size k = 0;             // the rule's choice, if it has one
  Work work;
};

// A product with W(n, k).
Work twiddle_work(Size n, Size k) {
  if (4 * k % n == 0) {
    return {0, 0, 2 * k % n == 0 ? 0 : 1};
  }
  return {2, 8 * k % n == 0 ? 2 : 4, 1};
}

Size usual_radix(Size n) { return n % 4 == 0 && n > 8 ? 4 : smallest_factor(n); }

Breakdown best_breakdown(Size n, bool fused);

Breakdown of_prime(Size p, bool fused) {
  if (p <= 2) {
    return {{}, 0, {4 * (p - 1), 0, 0}};
  }
  const Size h = p / 2;
  const Work dense{4 * h * (h + 2), 4 * h * h, h};
  const helpers::RealOperations halves = helpers::rader_half_operations(p);
  const Work rader{8 * h + 2 * halves.additions, 2 * halves.multiplications, h};
  const bool gains = rader.arithmetic(fused) <= (1 - kLeastRaderGain) * dense.arithmetic(fused);
  return gains && p <= helpers::kLargestHalvedPrime ? Breakdown{"rader-halves", 0, rader}
                                                    : Breakdown{{}, 0, dense};
}

Breakdown two_factors(std::string_view rule, Size k, Size m, bool fused) {
  Breakdown split{rule, k, {}};
  split.work.add(best_breakdown(k, fused).work, m);
  split.work.add(best_breakdown(m, fused).work, k);
  return split;
}

Breakdown cooley_tukey(Size k, Size m, bool fused) {
  Breakdown split = two_factors("cooley-tukey", k, m, fused);
  for (Size i = m; i < k * m; ++i) {
    split.work.add(twiddle_work(k * m, i / m * (i % m)));
  }
  return split;
}

Breakdown split_radix(Size n, bool fused) {
  Breakdown split{"split-radix", 0, {3 * n, 0, n / 4}};
  split.work.add(best_breakdown(n / 2, fused).work);
  split.work.add(best_breakdown(n / 4, fused).work, 2);
  for (Size j = 0; j < n / 4; ++j) {
    split.work.add(twiddle_work(n, j));
    split.work.add(twiddle_work(n, 3 * j));
  }
  return split;
}

// Every coprime split takes the same operations, and the most even one the fewest registers.
Size coprime_factor(Size n) {
  Size best = 1;
  for (Size k = 2; k * k < n; ++k) {
    best = n % k == 0 && std::gcd(k, n / k) == 1 ? k : best;
  }
  return best;
}

Breakdown best_breakdown(Size n, bool fused) {
  const Size radix = usual_radix(n);
  if (radix == n) {
    return of_prime(n, fused);
  }
  if (const Size k = coprime_factor(n); k > 1) {
    return two_factors("prime-factor", k, n / k, fused);
  }
  const Breakdown usual = cooley_tukey(radix, n / radix, fused);
  // Up to 16 points, split radix saves nothing.
  if (radix != 4 || n <= 16) {
    return usual;
  }
  const Breakdown split = split_radix(n, fused);
  return split.work.arithmetic(fused) < usual.work.arithmetic(fused) ? split : usual;
}

// Whether the kernel needs one rotation for each pair of conjugate rows
// (compiler/kernel/rotations.hpp). Cooley-Tukey with an odd radix hides those pairs. Centring its
// twiddles would show them, but measured no faster: those kernels wait for their multiplications.
bool shares_rotations(Size n) { return n % 9 != 0 && n % 25 != 0; }

Formula expand_parts(rewrite::Rewriter& rewriter, const Formula& formula, const Machine& machine) {
  require_stack();
  const auto again = [&](const Formula& part) { return expand_parts(rewriter, part, machine); };
  switch (formula.kind()) {
    case Kind::Dft:
    case Kind::Wht:
      return expand_dft_kernel(rewriter, formula, machine);
    // A user's rule may bring in several axes, or a tag.
    case Kind::MultiDft:
      return again(rewriter.apply("separate-axes", formula));
    default:
      if (is_tag(formula)) {
        return again(rewriter.apply(rule_that_drops(formula), formula));
      }
      return formula.children().empty() || is_diagonal(formula)
                 ? formula
                 : rewriter.in_children(formula, again);
  }
}

}  // namespace

const char* rule_that_drops(const Formula& tag) {
  switch (tag.kind()) {
    case Kind::Simd:
      return "simd-drop";
    case Kind::Smp:
      return "smp-drop";
    case Kind::WorkGroup:
      return "workgroup-drop";
    case Kind::WorkItem:
      return "workitem-drop";
    default:
      return "dist-drop";
  }
}

Formula expand_dft_kernel(rewrite::Rewriter& rewriter, const Formula& dft, const Machine& machine) {
  if (const std::optional<Formula> own = rewriter.attempt_user_rule(dft)) {
    return expand_parts(rewriter, *own, machine);
  }
  const Size n = dft.rows();
  const Breakdown best = dft.is(Kind::Dft)
                             ? best_breakdown(n, machine.fused_multiply_add)
                             : Breakdown{n > 2 ? "wht-split" : "", usual_radix(n), {}};
  if (best.rule.empty()) {
    return dft;
  }
  const rewrite::Choices choices =
      best.k == 0 ? rewrite::Choices{} : rewrite::Choices{{"k", best.k}};
  return expand_parts(rewriter, rewriter.apply(best.rule, dft, choices), machine);
}

double kernel_operations(Size n, const Machine& machine, bool interleaved) {
  const bool fused = machine.fused_multiply_add;
  const Work work = best_breakdown(n, fused).work;
  const double rotations = static_cast<double>(shares_rotations(n) ? (n - 1) / 2 : work.rotations) *
                           (fused ? 1 : kUnfusedRotationCost);
  const double arithmetic = work.arithmetic(fused);
  return (interleaved ? arithmetic / 2 + rotations : arithmetic) / static_cast<double>(n);
}

}  // namespace spl::cost
