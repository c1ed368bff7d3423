// Seeded random formulas in which real and complex data meet.
#pragma once

#include <algorithm>
#include <numeric>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "compiler/formula/flow.hpp"
#include "support/error.hpp"
#include "tests/support/random_formula.hpp"

namespace spl {

// It follows the data from the input on. So each part is asked only for its number of columns, and
// has whatever rows come of that.
class MixedFormulas {
 public:
  explicit MixedFormulas(std::mt19937_64& random) : random_(random), plain_(random, false) {}

  // May throw Error, or give a formula whose parts disagree on the type of its input.
  Formula any() {
    const Size cols = 1 + below(below(3) == 0 ? kLargest : 40);
    const bool complex = below(3) == 0;
    return make(cols, complex, 1 + static_cast<int>(below(3)));
  }

 private:
  static constexpr Size kLargest = 300;

  Size below(Size n) { return static_cast<Size>(random_() % static_cast<std::uint64_t>(n)); }

  Size divisor_of(Size n) {
    for (;;) {
      if (const Size d = 1 + below(n); n % d == 0) {
        return d;
      }
    }
  }

  Size coprime_to(Size n) {
    const Size k = 1 + below(n);
    return std::gcd(k, n) == 1 ? k : 1;
  }

  // A size with so many bins.
  Size size_of_bins(Size bins) { return std::max<Size>(1, 2 * bins - 1 - below(2)); }

  static Formula resized(Size rows, Size cols) {
    return rows > cols ? pad(rows, cols) : crop(rows, cols);
  }

  // A name says the length and the type, so that it sometimes comes twice.
  Formula any_param(Size n, bool complex) {
    const std::string name = (complex ? "h" : "w") + std::to_string(n) + (below(2) == 0 ? "a" : "");
    return param(name, n, {false, below(4) == 0, below(6) == 0});
  }

  Formula wiring(Size n) {
    const Size m = divisor_of(n);
    switch (below(11)) {
      case 9:
        return tensor({leaf(Kind::Total, {m}), identity(n / m)});
      case 10:
        return below(2) == 0 ? plain_.any_gather(1 + below(n + 8), n, false)
                             : transpose(plain_.any_gather(n, 1 + below(n + 8), false));
      case 0:
        return resized(1 + below(n + 8), n);
      case 1:
        return leaf(Kind::Wrap, {n + below(2 * n), n});
      case 2:
        return leaf(Kind::Mirror, {n});
      case 3:
        return n % 2 == 0 ? leaf(Kind::Unmirror, {n - below(2)}) : leaf(Kind::Alternate, {n});
      case 4:
        return leaf(std::array{Kind::Stored, Kind::Copy, Kind::Alternate}[below(3)], {n});
      case 5:
        return plain_.any_permutation(n, 1);
      default:
        if (n > 1 && smallest_factor(n) == n) {
          return leaf(Kind::Powers, {n, least_primitive_root(n), below(2)});
        }
        return std::gcd(m, n / m) == 1
                   ? leaf(Kind::Residues, {m, n / m, coprime_to(m), coprime_to(n / m), below(2)})
                   : stride(n, m);
    }
  }

  Formula conjugating(Size n) {
    const Size g = divisor_of(n);
    const Size m = size_of_bins(g);
    switch (below(3)) {
      case 0:
        return leaf(Kind::Conj, {n});
      case 1:
        return leaf(Kind::Hermitian, {size_of_bins(n)});
      default:
        return leaf(Kind::HalfSpectrum, {n / g * m, m});
    }
  }

  Formula complex_matrix(Size n) {
    const Size m = divisor_of(n);
    switch (below(7)) {
      case 0:
        return leaf(Kind::Ramp, {n, 1 + below(4 * n), below(7) - 3});
      case 1:
        return leaf(Kind::Twiddles, {m, n / m, 1 + below(4 * n), below(7) - 3});
      case 2:
        return leaf(Kind::Chirp, {n, below(7) - 3});
      case 3:
        return spectrum(product({pad(n, m), leaf(Kind::Chirp, {m, 1})}));
      default:
        return dft(n, below(2) == 0 ? 1 : -1);
    }
  }

  Formula from_real(Size n) {
    const Size m = divisor_of(n);
    switch (below(5)) {
      case 0:
        return leaf(Kind::Widen, {n});
      case 1:
        return n % 2 == 0 ? leaf(Kind::Pack, {n / 2}) : leaf(Kind::Rdft, {n});
      case 2:
        return leaf(Kind::Rdft, {m, n / m});
      default:
        return leaf(Kind::Rdft, {n});
    }
  }

  Formula from_complex(Size n) {
    const Size m = divisor_of(n);
    switch (below(6)) {
      case 0:
        return leaf(Kind::RealPart, {n});
      case 1:
        return leaf(Kind::Unpack, {n});
      case 2:
        return n % 3 == 0 ? leaf(Kind::RealGrid, {n / 3, 1 + n % 4, 3, 2 + n % 2})
                          : leaf(Kind::RealEnds, {size_of_bins(n)});
      case 3:
        return leaf(Kind::Irdft, {m, size_of_bins(n / m)});
      default:
        return leaf(Kind::Irdft, {size_of_bins(n)});
    }
  }

  Formula filter_or_bank(Size n, bool complex) {
    const Size length = 1 + below(std::min<Size>(n, below(2) == 0 ? 8 : 80));
    switch (below(5)) {
      case 0: {
        const Size hop = n == length ? 1 : divisor_of(n - length);
        const Size count = (n - length) / hop + 1;
        return count * length <= kLargest ? frames(count, length, hop) : frames(1, n, 1 + below(9));
      }
      case 1:
        return n % 2 == 0 && below(3) != 0 ? leaf(Kind::Mdct, {n / 2}) : leaf(Kind::Imdct, {n});
      case 2: {
        const Size rows = 1 + below(n + 8);
        return leaf(Kind::Czt, {rows, n},
                    {Scalar::root(1 + below(4 * n), 1), Scalar::root(12, below(12))});
      }
      default: {
        const bool complex_taps = complex && below(2) == 0;
        std::vector<Scalar> taps(length);
        std::ranges::generate(taps, [&] { return plain_.any_scalar(complex_taps); });
        return fir(std::move(taps), n);
      }
    }
  }

  Formula any_leaf(Size n, bool complex) {
    const Size choice = below(14);
    if (choice >= 12) {
      return filter_or_bank(n, complex);
    }
    if (choice < 2) {
      const Size type = 1 + below(4);
      return leaf(choice == 0 && n > 1 ? Kind::Dct : Kind::Dst, {n, type});
    }
    if (choice == 2) {
      return below(2) == 0 ? leaf(Kind::Dht, {n}) : conjugating(n);
    }
    if (choice == 3) {
      return below(4) == 0 ? plain_.any_computed_diagonal(n, complex) : any_param(n, complex);
    }
    if (choice < 7) {
      return wiring(n);
    }
    if (choice == 7 || (choice == 8 && complex)) {
      return complex_matrix(n);
    }
    return complex ? from_complex(n) : from_real(n);
  }

  Formula any_product(Size n, bool complex, int depth) {
    std::vector<Formula> factors;
    for (Size count = 2 + below(2); count > 0; --count) {
      factors.insert(factors.begin(), make(n, complex, depth - 1));
      complex = gives_complex(factors.front(), complex);
      n = factors.front().rows();
      if (n > kLargest) {
        factors.insert(factors.begin(), crop(n / 3, n));
        n /= 3;
      }
    }
    return product(std::move(factors));
  }

  Formula any_tensor(Size n, bool complex, int depth) {
    const Size m = divisor_of(n);
    const Size before = divisor_of(n / m);
    const Size after = n / m / before;
    std::vector<Formula> factors{make(m, complex, depth - 1)};
    if (before > 1) {
      factors.insert(factors.begin(), identity(before));
    }
    if (after > 1) {
      const bool free = is_complex_linear(factors.back()) && below(3) == 0;
      factors.push_back(free ? leaf(Kind::Dct, {after, 1 + below(4)}) : identity(after));
    }
    return tensor(std::move(factors));
  }

  Formula make(Size n, bool complex, int depth) {
    const Size choice = depth > 0 ? below(12) : -1;
    if (choice < 0) {
      return any_leaf(n, complex);
    }
    if (choice < 2 && n > 1) {
      const Size first = 1 + below(n - 1);
      return direct_sum({make(first, complex, depth - 1), make(n - first, complex, depth - 1)});
    }
    if (choice == 2) {
      const Formula first = make(n, complex, depth - 1);
      const Formula second = make(n, complex, depth - 1);
      // No other constant has a seventh in it, so the terms cannot cancel.
      return sum({first, scale(Scalar::rational(3, 7),
                               product({resized(first.rows(), second.rows()), second}))});
    }
    if (choice == 3) {
      const Formula operand = make(n, complex, depth - 1);
      return scale(plain_.any_scalar(gives_complex(operand, complex) || changes_type(operand)),
                   operand);
    }
    if (choice == 4) {
      const Formula operand = make(n, complex, depth - 1);
      return flow_of(operand).linearity == Linearity::RealDft
                 ? product({adjoint(operand), operand})
                 : product({below(2) == 0 ? transpose(operand) : adjoint(operand),
                            resized(operand.rows(), n)});
    }
    return choice < 8 ? any_tensor(n, complex, depth) : any_product(n, complex, depth);
  }

  std::mt19937_64& random_;
  RandomFormulas plain_;
};

// As a user would write it: `settle_types(formula, false)` succeeds, and is still to be done. Never
// the zero matrix.
inline Formula random_mixed_formula(std::mt19937_64& random) {
  const auto visible = [](const Complex& value) { return std::abs(value) > 1e-3L; };
  for (;;) {
    Formula formula;
    Types types;
    try {
      formula = MixedFormulas(random).any();
      types = settle_types(formula, false).types;
    } catch (const Error&) {
      continue;  // ill typed
    }
    const std::vector<Complex> probe = random_values(random, formula.cols(), types.complex_input);
    if (std::ranges::any_of(evaluate(formula, probe, random_parameters(random, types)), visible)) {
      return formula;
    }
  }
}

}  // namespace spl
