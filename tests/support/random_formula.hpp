// Seeded random formulas of a given shape, which between them use every kind of node.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <random>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/flow.hpp"
#include "compiler/formula/primes.hpp"
#include "compiler/formula/series.hpp"
#include "compiler/formula/types.hpp"
#include "support/error.hpp"

namespace spl {

// Whatever is inverted is built from well-conditioned parts. Arguments are drawn in separate
// statements or in braces, so that a seed gives the same formula under every compiler.
class RandomFormulas {
 public:
  // With `floating` off, every constant is exact.
  explicit RandomFormulas(std::mt19937_64& random, bool floating = true)
      : random_(random), floating_(floating) {}

  // Without `complex`, the result needs no complex data.
  Formula any(Size rows, Size cols, int depth, bool complex) {
    return make({rows, cols, depth, complex, false});
  }

  Formula invertible(Size n, int depth, bool complex) { return make({n, n, depth, complex, true}); }

  Formula any_permutation(Size n, int depth) {
    const Size divisor = divisor_of(n);
    switch (depth > 0 ? below(5) : 4) {
      case 0:
        return tensor(
            {any_permutation(divisor, depth - 1), any_permutation(n / divisor, depth - 1)});
      case 1:
        return product({any_permutation(n, depth - 1), any_permutation(n, depth - 1)});
      case 2:
        return transpose(any_permutation(n, depth - 1));
      default:
        return permutation_leaf(n);
    }
  }

  // Between 1/2 and 2 in magnitude.
  Scalar any_scalar(bool complex) {
    Scalar sign = Scalar::integer(below(2) == 0 ? 1 : -1);
    const Scalar ratio = Scalar::rational(2 + below(5), 4);
    switch (below(complex ? 7 : 4)) {
      case 0:
        return sign;
      case 1:
        return sign * Scalar::integer(2 + below(2)).sqrt();
      case 2:
        return floating_ ? sign * Scalar::floating(0.5L + fraction()) : ratio;
      case 3:
        return sign * ratio;
      case 4:
        return sign * ratio * Scalar::root(4, 1);
      case 5:
        return floating_ ? sign * Scalar::floating({0.5L + fraction(), fraction() - 0.5L})
                         : ratio + Scalar::root(4, 1);
      default:
        return Scalar::root(24, below(24));
    }
  }

  // Its entries lie between 1/2 and 2 in magnitude.
  Formula any_computed_diagonal(Size n, bool complex) {
    const Expression j = Expression::variable(0, n);
    const Expression angle = Scalar::pi() * Scalar::rational(1 + below(4), 12) * j;
    const Expression wave = complex && below(2) == 0 ? Expression::of(Operation::Root, {8, j * j})
                                                     : Expression::of(Operation::Cos, {angle});
    return computed_diagonal(n, Scalar::rational(5, 4) + wave * Scalar::rational(1, 2));
  }

  // It is affine, made of digits, clamped, or in need of a table. An invertible one has digits.
  Formula any_gather(Size m, Size n, bool invertible) {
    const Expression j = Expression::variable(0, m);
    const auto modulo = [](const Expression& a, Size b) {
      return Expression::of(Operation::Mod, {a, b});
    };
    const Size run = divisor_of(m);
    const Expression runs = Expression::of(Operation::Floor, {j * Scalar::rational(1, run)});
    const Size step = 1 + below(3);
    switch (invertible ? 0 : below(5)) {
      case 0:
        return computed_gather(m, n, modulo(runs + m / run * modulo(j, run), n));
      case 1:
        return computed_gather(m, n, modulo(step * runs + modulo(j, run), n));
      case 2:
        return computed_gather(m, n, modulo(step * j + below(n), n));
      case 3:
        return computed_gather(m, n, Expression::of(Operation::Min, {j, n - 1}));
      default:
        return computed_gather(m, n, modulo(j * j + step * j, n));
    }
  }

 private:
  struct Request {
    Size rows;
    Size cols;
    int depth;
    bool complex;
    bool invertible;
  };

  static constexpr Size kLargestLiteralMatrix = 64;  // entries
  static constexpr Size kLargestLiteralList = 256;

  Size below(Size n) { return static_cast<Size>(random_() % static_cast<std::uint64_t>(n)); }
  long double fraction() { return static_cast<long double>(below(1 << 20)) / (1 << 20); }

  // A proper one where there is any.
  Size divisor_of(Size n) {
    std::vector<Size> divisors;
    for (Size d = 2; d * d <= n; ++d) {
      if (n % d == 0) {
        divisors.insert(divisors.end(), {d, n / d});
      }
    }
    if (divisors.empty()) {
      divisors = {1, n};
    }
    return divisors[below(std::ssize(divisors))];
  }

  Size coprime_to(Size n) {
    const Size k = below(3) == 0 ? below(2 * n) : -1;
    return std::gcd(k, n) == 1 ? k : 1;
  }

  std::vector<Scalar> scalars(Size count, bool complex) {
    std::vector<Scalar> entries(count);
    std::generate(entries.begin(), entries.end(), [&] { return any_scalar(complex); });
    return entries;
  }

  Formula permutation_leaf(Size n) {
    const Size divisor = divisor_of(n);
    switch (below(7)) {
      case 0:
        return identity(n);
      case 1:
        return reversal(n);
      case 2:
        return shift(n, below(n));
      case 3:
        return digit_reversal(n, std::has_single_bit(static_cast<std::uint64_t>(n)) ? 2 : n);
      case 4: {
        const Size second = divisor_of(n / divisor);
        return mixed_reversal({divisor, second, n / divisor / second});
      }
      case 5:
        return n <= kLargestLiteralList ? shuffle(n) : reversal(n);
      default:
        return stride(n, divisor);
    }
  }

  Formula shuffle(Size n) {
    std::vector<Size> indices(n);
    std::iota(indices.begin(), indices.end(), 0);
    for (Size i = n - 1; i > 0; --i) {
      std::swap(indices[i], indices[below(i + 1)]);
    }
    return permutation(std::move(indices));
  }

  // A heavy diagonal keeps it far from singular.
  Formula literal_matrix(const Request& request) {
    if (!request.invertible && below(6) == 0) {
      const Expression r = Expression::variable(0, request.rows);
      const Expression c = Expression::variable(1, request.cols);
      const Expression angle = Scalar::pi() * Scalar::rational(1, 12) * r * (2 * c + 1);
      return computed_matrix(request.rows, request.cols, Expression::of(Operation::Cos, {angle}));
    }
    std::vector<Scalar> entries = scalars(request.rows * request.cols, request.complex);
    for (Size i = 0; i < std::ssize(entries); ++i) {
      if (i / request.cols != i % request.cols) {
        entries[i] = below(4) == 0 ? Scalar() : entries[i] / Scalar::integer(4 * request.cols);
      }
    }
    return matrix(request.rows, request.cols, std::move(entries));
  }

  Formula leaf(const Request& request) {
    const Size n = request.cols;
    // The exact inverse of a larger one would outgrow 64 bits.
    const Size most_entries = request.invertible && !floating_ ? 4 : kLargestLiteralMatrix;
    if (request.rows * n <= most_entries && below(request.rows == n ? 6 : 2) == 0) {
      return literal_matrix(request);
    }
    if (below(12) == 0) {
      return request.rows == n && below(2) == 0 ? any_computed_diagonal(n, request.complex)
                                                : any_gather(request.rows, n, request.invertible);
    }
    if (request.rows != n) {
      return request.rows > n ? pad(request.rows, n) : crop(request.rows, n);
    }
    const Size divisor = divisor_of(n);
    const Size choice = below(request.complex ? 8 : 4);
    if (choice == 0 && n <= kLargestLiteralList) {
      return diagonal(scalars(n, request.complex));
    }
    if (choice == 1 && std::has_single_bit(static_cast<std::uint64_t>(n))) {
      return wht(n);
    }
    if (choice < 4) {
      return permutation_leaf(n);
    }
    if (choice == 4) {
      return twiddle(n, divisor, coprime_to(n));
    }
    return choice == 5 ? multi_dft({divisor, n / divisor}, coprime_to(n)) : dft(n, coprime_to(n));
  }

  Formula part(const Request& whole, Size rows, Size cols) {
    return make({rows, cols, whole.depth - 1, whole.complex, whole.invertible});
  }

  Formula any_product(const Request& request) {
    const Request full_rank{0, 0, request.depth, request.complex, true};
    if (!request.invertible && below(4) == 0) {
      const Size longer = std::max(request.rows, request.cols) + 1 + below(4);
      return product(
          {crop(request.rows, longer), part(full_rank, longer, longer), pad(longer, request.cols)});
    }
    if (below(2) == 0) {
      return product(
          {part(request, request.rows, request.cols), part(full_rank, request.cols, request.cols)});
    }
    return product(
        {part(full_rank, request.rows, request.rows), part(request, request.rows, request.cols)});
  }

  Formula any_tensor(const Request& request) {
    const Size rows = divisor_of(request.rows);
    const Size cols = request.rows == request.cols ? rows : divisor_of(request.cols);
    std::vector<Formula> factors{part(request, rows, cols),
                                 part(request, request.rows / rows, request.cols / cols)};
    Formula& chosen = factors[below(2)];
    if (chosen.rows() == chosen.cols() && below(2) == 0) {
      chosen = identity(chosen.rows());
    }
    return tensor(std::move(factors));
  }

  Formula any_direct_sum(const Request& request) {
    const Size rows = 1 + below(request.rows - 1);
    const Size cols = request.invertible || (request.rows == request.cols && below(2) == 0)
                          ? rows
                          : 1 + below(request.cols - 1);
    return direct_sum(
        {part(request, rows, cols), part(request, request.rows - rows, request.cols - cols)});
  }

  // What the parser makes of a Sum whose terms differ in a weight and a shift.
  Formula any_series(const Request& request) {
    const Formula common = part(request, request.rows, request.cols);
    const bool shifts_output = below(2) == 0;
    std::vector<Formula> terms;
    for (Size i = 0, count = 5 + below(4); i < count; ++i) {
      const Formula input = product({common, shift(request.cols, i)});
      terms.push_back(scale(Scalar::rational(1, (i + 1) * (i + 1)),
                            shifts_output ? product({shift(request.rows, -i), input}) : input));
    }
    return series(std::move(terms));
  }

  // A real matrix on (re, im) pairs that is also linear over the complex numbers.
  Formula complex_linear(const Request& request) {
    const Request real{0, 0, request.depth, false, request.invertible};
    const Request regular{0, 0, request.depth, true, true};
    if (below(2) == 0) {
      return real_form(part(request, request.rows, request.cols));
    }
    return product({tensor({part(real, request.rows, request.cols), identity(2)}),
                    real_form(part(regular, request.cols, request.cols))});
  }

  Formula make(const Request& request) {
    return request.depth > 0 ? any_operator(request) : leaf(request);
  }

  Formula any_operator(const Request& request) {
    const auto [rows, cols, depth, complex, regular] = request;
    const Size choice = below(17);
    if (choice == 0 && rows > 1 && cols > 1) {
      return any_direct_sum(request);
    }
    if (choice == 1 && !regular && below(3) == 0) {
      return any_series(request);
    }
    if (choice == 1 && !regular) {
      // No other constant has a seventh in it, so the terms cannot cancel.
      return sum(
          {part(request, rows, cols), scale(Scalar::rational(3, 7), part(request, rows, cols))});
    }
    if (choice == 2) {
      const Scalar factor = any_scalar(complex);
      return scale(factor, part(request, rows, cols));
    }
    if (choice == 3 || choice == 4) {
      const Formula operand = part(request, cols, rows);
      return choice == 3 ? transpose(operand) : adjoint(operand);
    }
    if (choice == 5 && rows == cols) {
      return inverse(invertible(rows, depth - 1, complex));
    }
    if (choice == 6 && rows == cols) {
      const Formula by = any_permutation(rows, depth - 1);
      return conjugate(part(request, rows, cols), by);
    }
    if (choice == 7 && rows % 2 == 0 && cols % 2 == 0) {
      return real_form(make({rows / 2, cols / 2, depth - 1, true, regular}));
    }
    if (choice == 8 && complex) {
      return complex_form(complex_linear(request));
    }
    if (choice == 9) {
      const Size width = Size{2} << below(2);
      return below(2) == 0 ? simd(width, part(request, rows, cols))
                           : smp(2, width, part(request, rows, cols));
    }
    return choice % 2 == 0 ? any_tensor(request) : any_product(request);
  }

  std::mt19937_64& random_;
  bool floating_;
};

// Never the zero matrix, which a relative error could not be measured against.
inline Formula random_formula(std::mt19937_64& random, Size rows, Size cols, int depth,
                              bool complex) {
  std::vector<Complex> probe;
  for (Size i = 0; i < cols; ++i) {
    probe.emplace_back(2 + std::sin(static_cast<double>(i * i)));
  }
  const auto visible = [](const Complex& value) { return std::abs(value) > 1e-3L; };
  for (;;) {
    Formula formula = RandomFormulas(random).any(rows, cols, depth, complex);
    if (std::ranges::any_of(evaluate(formula, probe), visible)) {
      return formula;
    }
  }
}

// Parts between 1/2 and 3/2 in magnitude, so that a Param may be inverted.
inline std::vector<Complex> random_values(std::mt19937_64& random, Size n, bool complex) {
  const auto part = [&] {
    const long double magnitude = 0.5L + static_cast<long double>(random() % 1024) / 1024;
    return random() % 2 == 0 ? magnitude : -magnitude;
  };
  std::vector<Complex> values(n);
  std::ranges::generate(values, [&] { return Complex{part(), complex ? part() : 0}; });
  return values;
}

inline ParameterValues random_parameters(std::mt19937_64& random, const Types& types) {
  ParameterValues values;
  for (const Parameter& parameter : types.parameters) {
    values[parameter.name] = random_values(random, parameter.length, parameter.complex);
  }
  return values;
}

// For showing that random formulas reach every kind.
inline void collect_kinds(const Formula& formula, std::set<Kind>& kinds) {
  kinds.insert(formula.kind());
  for (const Formula& child : formula.children()) {
    collect_kinds(child, kinds);
  }
}

}  // namespace spl
