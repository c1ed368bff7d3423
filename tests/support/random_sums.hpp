// Random formulas around one matrix that is too large to unroll, or around another long sum.
#pragma once

#include "compiler/formula/computed.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/named.hpp"
#include "tests/support/cases.hpp"

namespace spl {

// Arguments are drawn in separate statements, so that a seed gives the same formula under every
// compiler.
class RandomSums {
 public:
  explicit RandomSums(std::uint64_t seed) : random_(seed), complex_(below(3) == 0) {}

  RandomCase any() {
    const Formula formula = between_others(beside_identities(core()));
    const Size threads = 1 + below(2) * below(4);
    std::string options = "threads=" + std::to_string(threads);
    options += below(5) == 0 ? " layout=split" : "";
    options += below(5) == 0 ? " data=complex" : "";
    return {threads > 1 ? smp(threads, 4, formula) : formula, options};
  }

 private:
  static constexpr Size kMostValues = 12'000;

  Size below(Size n) { return static_cast<Size>(random_() % static_cast<std::uint64_t>(n)); }
  Size length() { return 1 + below(below(3) == 0 ? 8 : 130); }
  Scalar entry() { return RandomFormulas(random_).any_scalar(complex_); }

  // Dense, banded, triangular, scattered, or with rows that are full, empty or in between.
  Formula large_matrix() {
    const Size rows = length();
    const Size cols = rows > 40 ? 26 + below(100) : 33 + below(100);
    const Size pattern = below(6);
    const Size band = 1 + below(cols / 4);
    std::vector<Scalar> entries;
    for (Size row = 0; row < rows; ++row) {
      const Size rarity = pattern == 4 ? 1 + below(3) * below(3) * cols / 2 : 12;
      for (Size column = 0; column < cols; ++column) {
        const Size off_diagonal = column - row * cols / rows;
        const bool is_kept = pattern == 1   ? std::abs(off_diagonal) <= band
                             : pattern == 2 ? off_diagonal <= 0
                                            : pattern % 5 == 0 || below(rarity) == 0;
        entries.push_back(is_kept || entries.empty() ? entry() : Scalar());
      }
    }
    return matrix(rows, cols, std::move(entries));
  }

  Formula scatter() {
    const Size n = length();
    const Size run = 1 + below(2) * below(9);
    std::vector<Scalar> indices;
    for (Size start = 0, count = 33 + below(100); std::ssize(indices) < count; start = below(n)) {
      for (Size i = 0; i < run; ++i) {
        indices.push_back(Scalar::integer((start + i) % n));
      }
    }
    return transpose(listed_gather(std::move(indices), n));
  }

  // Overlapping frames, each weighed in its own way.
  Formula polyphase() {
    const Size terms = 1 + below(40);
    const Size width = 1 + below(20);
    const Size count = 1 + below(6);
    const Size hop = 1 + below(2 * width);
    std::vector<Scalar> taps(terms * width);
    std::ranges::generate(taps, [&] { return entry(); });
    const Formula weights = below(3) == 0 ? param("w", terms * width) : diagonal(std::move(taps));
    const Formula sums = tensor({leaf(Kind::Total, {terms}), identity(width)});
    return product(
        {tensor({identity(count), product({sums, weights})}), frames(count, terms * width, hop)});
  }

  // No other constant has a seventh in it, so the terms cannot cancel.
  Formula sum_of_terms() {
    std::vector<Formula> terms = {large_matrix()};
    for (Size count = 1 + below(5); count > 0; --count) {
      const Formula term = random_formula(random_, terms[0].rows(), terms[0].cols(), 2, complex_);
      terms.push_back(scale(Scalar::rational(count, 7), term));
    }
    std::swap(terms.front(), terms[below(std::ssize(terms))]);
    return sum(std::move(terms));
  }

  Formula core() {
    switch (below(10)) {
      case 0:
        return scatter();
      case 1: {
        const Size count = 1 + below(30);
        const Size n = 1 + below(70);
        return transpose(frames(count, n, 1 + below(n + 3)));
      }
      case 2:
        return polyphase();
      case 3:
        return sum_of_terms();
      default:
        return large_matrix();
    }
  }

  Formula beside_identities(const Formula& core) {
    const Size room = std::max<Size>(kMostValues / std::max(core.rows(), core.cols()), 1);
    const Size after = below(2) == 0 ? 1 : 1 + below(std::min<Size>(room, 200));
    const Size before = below(2) == 0 ? 1 : 1 + below(std::min<Size>(room / after, 100));
    std::vector<Formula> operands = {identity(before), core, identity(after)};
    std::erase(operands, identity(1));
    return tensor(std::move(operands));
  }

  // A permutation, a diagonal, padding or a small transform.
  Formula neighbour(Size n) {
    switch (below(12)) {
      case 0:
        return RandomFormulas(random_).any_permutation(n, 1);
      case 1:
        return complex_ ? leaf(Kind::Chirp, {n, 1}) : leaf(Kind::Alternate, {n});
      case 2:
        return param("h" + std::to_string(below(1000)), n);
      case 3:
        return lean_product({pad(n, n - n / 5), crop(n - n / 5, n)});
      case 4:
        return n % 2 == 0 ? tensor({wht(2), identity(n / 2)}) : reversal(n);
      default:
        return identity(n);
    }
  }

  Formula between_others(const Formula& formula) {
    const Formula left = neighbour(formula.rows());
    return lean_product({left, formula, neighbour(formula.cols())});
  }

  std::mt19937_64 random_;
  bool complex_;
};

inline RandomCase random_sum_case(std::uint64_t seed) { return RandomSums(seed).any(); }

}  // namespace spl
