// Compares two formulas on random vectors: over a prime field where it can, else in floating point.
//
// Rationals and roots of unity have exact images among the integers modulo a suitable prime. Modulo
// 13, for one, 5² = -1, so 5 can stand for W(4), and DFT(4) becomes a matrix of integers. Both
// formulas are applied to one random vector in such a field, with no rounding. Different results
// prove that the formulas differ.
//
// Equal results may be chance. An unequal pair passes a round only if the vector lies in the kernel
// of their difference, or if the prime divides each entry of that difference. Few large primes can
// divide a number with a bounded count of bits (its height), so drawing the prime at random bounds
// that chance too. Rounds are repeated until the product of the chances is small enough.
#include "compiler/check/check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <random>
#include <set>
#include <utility>
#include <vector>

#include "compiler/check/prime_field.hpp"
#include "compiler/formula/czt.hpp"
#include "compiler/formula/diagonals.hpp"
#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/evaluator.hpp"
#include "compiler/formula/flow.hpp"
#include "compiler/formula/types.hpp"
#include "support/error.hpp"

namespace spl::check {
namespace {

// Rounds are repeated until a wrong yes is this unlikely.
constexpr double kWantedChance = 1e-12;
// Where one round proves less than this, the comparison is numeric instead.
constexpr double kWorstChancePerRound = 0.1;
// Too few primes of 62 bits have roots of unity of a higher order.
constexpr Size kMaxOrder = Size{1} << 56;
constexpr int kNumericRounds = 2;
// A part of a long double that is this small beside the whole is rounding noise.
constexpr long double kRoundingNoise = 1e-17L;

using Vector = std::vector<Complex>;

// What a prime field needs in order to stand in for the complex numbers in some formulas.
struct Survey {
  bool floating = false;
  Size order = 4;  // of all roots of unity; more than kMaxOrder where they have outgrown it
  std::set<Size> denominators;
  // Bounds the bits of any entry and of its algebraic conjugates, once denominators are cleared.
  double height = 1;
  // Bounds the degree of any output as a function of the input and the Params.
  double degree = 1;

  void need_order(Size n) {
    const __int128 multiple = __int128{order} / std::gcd(order, n) * n;
    order = static_cast<Size>(std::min<__int128>(multiple, kMaxOrder + 1));
  }

  void add(const Scalar& scalar) {
    floating = floating || !scalar.is_exact();
    for (const auto& [coefficient, turn] : scalar.terms()) {
      need_order(turn.denominator);
      denominators.insert(coefficient.denominator);
      height += std::log2(1 + std::abs(static_cast<double>(coefficient.numerator))) +
                std::log2(static_cast<double>(coefficient.denominator));
    }
  }

  // A transform sums as many terms as it has columns, and any other node far fewer.
  void add_terms(Size count) { height += std::log2(static_cast<double>(count)); }

  void add_dft(Size n) {
    std::ranges::for_each(fourier_root_orders(n), [&](Size needed) { need_order(needed); });
    add_terms(n);
  }

  // Each row holds powers of one number, up to as many as there are columns.
  void add_czt(const Formula& czt) {
    spend_on_evaluating(czt);  // refuses a huge one before its rows are visited
    const double before = height;
    for (Size row = 0; row < evaluable_size(czt.rows()) && !floating; ++row) {
      add(row_ratio(czt, row));
    }
    height += (height - before) * static_cast<double>(czt.cols());
    add_terms(czt.cols());
  }

  void add(const Formula& formula) {
    require_stack();
    if (has_definition(formula)) {
      return add(definition(formula));
    }
    const auto args = formula.args();
    if (const Size order_of_roots = root_order(formula); order_of_roots != 0) {
      need_order(order_of_roots);
    } else if (const std::optional<ComputedEntries> computed = computed_entries(formula)) {
      const Size count = evaluable_size(std::min(computed->period, formula.rows()));
      for (Size j = 0; j < count && !floating; ++j) {
        add(computed->at(j));
      }
    } else if (formula.is(Kind::Dft) || formula.is(Kind::MultiDft)) {
      std::ranges::for_each(args.first(args.size() - 1), [&](Size axis) { add_dft(axis); });
    } else if (formula.is(Kind::Spectrum)) {
      add_dft(formula.rows());
      add_terms(formula.child().cols());
    } else if (formula.is(Kind::Czt)) {
      add_czt(formula);
    } else if (formula.is(Kind::Wht) || formula.is(Kind::Frames)) {
      add_terms(formula.cols());
    } else if (formula.is(Kind::Param)) {
      degree += flags_of(formula).inverted ? 4 * static_cast<double>(formula.rows()) : 1;
    }
    height += 2 * static_cast<double>(formula.children().size());
    std::ranges::for_each(formula.scalars(), [&](const Scalar& scalar) { add(scalar); });
    std::ranges::for_each(formula.children(), [&](const Formula& child) { add(child); });
  }

  [[nodiscard]] double chance_per_round() const {
    if (order > kMaxOrder) {
      return 1;
    }
    return height / PrimeField::kBits / PrimeField::count_primes(order) +
           std::ldexp(degree, -PrimeField::kBits);
  }
};

template <typename Number>
std::vector<Number> impulse(Size n, Size index, Number value) {
  std::vector<Number> x(n);
  x[index] = value;
  return x;
}

// Prints enough digits to tell the value from the other.
std::string value_text(Complex value, Complex other) {
  const long double magnitude = std::max(std::abs(value), std::abs(other));
  const long double gap = std::max(std::abs(value - other), 1e-18L * magnitude);
  const int digits =
      gap > 0 ? std::clamp(3 + static_cast<int>(std::log10(magnitude / gap)), 6, 18) : 6;
  const long double noise = kRoundingNoise * std::abs(value);
  const auto part = [&](long double x) {
    return fmt::format("{:.{}g}", std::abs(x) > noise ? x : 0.0L, digits);
  };
  if (std::abs(value.imag()) <= noise) {
    return part(value.real());
  }
  if (std::abs(value.real()) <= noise) {
    return part(value.imag()) + "i";
  }
  return fmt::format("{} {} {}i", part(value.real()), value.imag() < 0 ? '-' : '+',
                     part(std::abs(value.imag())));
}

// A Param that is real on either side gets real values on both.
std::vector<Parameter> shared_parameters(const Formula& left, const Formula& right, bool real) {
  std::map<std::string, Parameter> shared;
  for (const Formula* side : {&left, &right}) {
    for (const Parameter& own : settle_types(*side, !real).types.parameters) {
      Parameter& both = shared.try_emplace(own.name, own).first->second;
      if (both.length != own.length) {
        throw Error(
            fmt::format("the Param `{}` has {} entries in the first formula, but {} in the second",
                        own.name, both.length, own.length));
      }
      both.complex = both.complex && own.complex;
    }
  }
  std::vector<Parameter> parameters;
  parameters.reserve(shared.size());
  for (const auto& [name, parameter] : shared) {
    parameters.push_back(parameter);
  }
  return parameters;
}

// Finds the first column that matters, where the formulas are not linear and so have no transposes.
// The whole of x `tells` them apart. This returns the last column of the shortest prefix that still
// does. Most differences show early, so the prefix doubles until it does, and is then bisected.
template <typename Number, typename Tells>
Size first_telling_column(const std::vector<Number>& x, const Tells& tells) {
  Size silent = 0;
  for (Size telling = std::ssize(x); telling - silent > 1;) {
    const Size length = std::min(2 * silent + 1, (silent + telling) / 2);
    std::vector<Number> start(x.size());
    std::copy_n(x.begin(), length, start.begin());
    (tells(start) ? telling : silent) = length;
  }
  return silent;
}

class Comparison {
 public:
  Comparison(const Formula& left, const Formula& right, std::uint64_t seed)
      : left_(resolved(left)),
        right_(resolved(right)),
        real_(needs_real(left) || needs_real(right)),
        linear_(is_complex_linear(left) && is_complex_linear(right)),
        random_(seed) {
    if (has_parameters(left) || has_parameters(right)) {
      parameters_ = shared_parameters(left, right, real_);
    }
    for (const auto& [name, length, complex] : parameters_) {
      values_[name] = normal_vector(evaluable_size(length), complex);
    }
  }

  Verdict decide() {
    Survey survey;
    survey.add(left_);
    survey.add(right_);
    if (survey.floating) {
      return numerically("a constant is floating");
    }
    if (auto verdict = exactly(survey)) {
      return *verdict;
    }
    return numerically("no 62-bit prime field can vouch for these roots and constants");
  }

 private:
  std::optional<Verdict> exactly(const Survey& survey) {
    const double per_round = survey.chance_per_round();
    if (per_round > kWorstChancePerRound) {
      return std::nullopt;
    }
    double chance = 1;
    for (; chance > kWantedChance; chance *= per_round) {
      const auto field = PrimeField::draw(survey.order, survey.denominators, random_);
      if (!field) {
        return std::nullopt;
      }
      if (auto verdict = refute(*field)) {
        return verdict;
      }
    }
    return Verdict{true, true, chance, std::nullopt,
                   fmt::format("equal: compared exactly, over a prime field; the chance of a wrong "
                               "yes is below 1e{}",
                               static_cast<int>(std::ceil(std::log10(chance))))};
  }

  std::optional<Verdict> refute(const PrimeField& field) {
    using Data = std::vector<PrimeField::Number>;
    const auto any_vector = [&](Size n, bool complex) {
      Data x(n);
      for (PrimeField::Number& z : x) {
        z = field.any(random_);
        z.im = complex ? z.im : 0;
      }
      return x;
    };
    Evaluator<PrimeField>::Parameters diagonals;
    for (const auto& [name, length, complex] : parameters_) {
      diagonals[name] = any_vector(length, complex);
    }
    Evaluator apply(field, std::move(diagonals));
    const auto first_mismatch = [&](const Formula& a, const Formula& b, const Data& x) -> Size {
      const Data y = apply(a, x);
      const Data z = apply(b, x);
      return std::mismatch(y.begin(), y.end(), z.begin()).first - y.begin();
    };
    const Data x = any_vector(left_.cols(), !real_);
    const Size row = first_mismatch(left_, right_, x);
    if (row == left_.rows()) {
      return std::nullopt;
    }
    const Size column = linear_ ? first_mismatch(transposed(left_), transposed(right_),
                                                 impulse(left_.rows(), row, field.any(random_)))
                                : first_telling_column(x, [&](const Data& start) {
                                    return first_mismatch(left_, right_, start) == row;
                                  });
    return different(row, std::min(column, left_.cols() - 1), "exactly, over a prime field", true);
  }

  Vector normal_vector(Size n, bool complex) {
    std::normal_distribution<double> normal;
    Vector x(n);
    std::ranges::generate(x,
                          [&] { return Complex{normal(random_), complex ? normal(random_) : 0}; });
    return x;
  }

  Verdict numerically(std::string_view reason) {
    const std::string method =
        fmt::format("numerically, to a relative {}, because {}", kCheckTolerance, reason);
    Size row = left_.rows();
    Vector witness;
    for (int round = 0; round < kNumericRounds; ++round) {
      Vector x = normal_vector(left_.cols(), !real_);
      if (const Size found = first_gap(left_, right_, x, false); found < row) {
        row = found;
        witness = std::move(x);
      }
    }
    if (row == left_.rows()) {
      return {true, false, 0, std::nullopt, "equal: compared " + method};
    }
    return different(row, numeric_column(row, witness), method, false);
  }

  [[nodiscard]] Size numeric_column(Size row, const Vector& witness) const {
    if (linear_) {
      const Vector unit = impulse(left_.rows(), row, Complex(0.6L, 0.8L));
      return first_gap(transposed(left_), transposed(right_), unit, true);
    }
    const auto gap = [&](const Vector& x) {
      return std::abs(measure(left_, x).values[row] - measure(right_, x).values[row]);
    };
    const Measured left = measure(left_, witness);
    const Measured right = measure(right_, witness);
    const long double least = std::min(std::abs(left.values[row] - right.values[row]) / 2,
                                       kCheckTolerance * std::max(left.level, right.level));
    return first_telling_column(witness, [&](const Vector& start) { return gap(start) > least; });
  }

  // The terms of a sum may cancel, and rounding errors are relative to the terms.
  struct Measured {
    Vector values;
    long double level = 0;  // the root mean square of the values, or of their largest term
  };

  [[nodiscard]] Measured measure(const Formula& formula, const Vector& x) const {
    Vector total(formula.rows());
    long double level = 0;
    for (const Formula& term :
         formula.is(Kind::Sum) ? formula.children() : std::span(&formula, 1)) {
      const Vector y = evaluate(term, x, values_);
      long double energy = 0;
      for (std::size_t i = 0; i < y.size(); ++i) {
        total[i] += y[i];
        energy += std::norm(y[i]);
      }
      if (!std::isfinite(energy)) {
        throw Error("cannot compare these formulas: their values overflow");
      }
      level = std::max(level, std::sqrt(energy / y.size()));
    }
    return {std::move(total), level};
  }

  // The first row in which a·x and b·x differ by more than the tolerance, or the number of rows.
  // With `certain`, the two are known to differ, and the tolerance shrinks until they do.
  [[nodiscard]] Size first_gap(const Formula& a, const Formula& b, const Vector& x,
                               bool certain) const {
    auto [gaps, own_level] = measure(a, x);
    const auto [other, other_level] = measure(b, x);
    const long double level = std::max(own_level, other_level);
    long double widest = 0;
    for (std::size_t i = 0; i < gaps.size(); ++i) {
      gaps[i] -= other[i];
      widest = std::max(widest, std::norm(gaps[i]));
    }
    const long double tolerance = std::norm(kCheckTolerance * level);
    const auto too_wide = [&](const Complex& gap) {
      return std::norm(gap) > tolerance || (certain && std::norm(gap) >= widest / 4);
    };
    return std::find_if(gaps.begin(), gaps.end(), too_wide) - gaps.begin();
  }

  [[nodiscard]] Difference responses(Size row, Size column, bool imaginary) const {
    const Vector x = impulse(left_.cols(), column, imaginary ? Complex(0, 1) : Complex(1));
    return {row, column, evaluate(left_, x, values_)[row], evaluate(right_, x, values_)[row],
            imaginary};
  }

  [[nodiscard]] Verdict different(Size row, Size column, std::string_view method,
                                  bool exact) const {
    const auto visible = [](const Difference& entry) {
      return std::abs(entry.left - entry.right) > kRoundingNoise * std::abs(entry.left);
    };
    Difference found = responses(row, column, false);
    if (!visible(found) && !real_) {
      const Difference turned = responses(row, column, true);
      found = visible(turned) ? turned : found;
    }
    return {false, exact, 0, found,
            fmt::format(
                "different: at row {}, column {}{}{}, the first has {} and the second has {}{}\n"
                "compared {}; rows and columns count from 0",
                row, column, found.imaginary_input ? ", for the input i" : "",
                parameters_.empty() ? "" : ", with random values in each Param",
                value_text(found.left, found.right), value_text(found.right, found.left),
                visible(found) ? "" : ", which differ only in further digits", method)};
  }

  Formula left_;
  Formula right_;
  bool real_;  // whether the inputs are real
  bool linear_;
  std::mt19937_64 random_;
  std::vector<Parameter> parameters_;
  ParameterValues values_;
};

std::uint64_t random_seed() {
  std::random_device device;
  return std::uniform_int_distribution<std::uint64_t>()(device);
}

}  // namespace

Verdict check(const Formula& left, const Formula& right, std::optional<std::uint64_t> seed) {
  if (left.rows() != right.rows() || left.cols() != right.cols()) {
    return {false, true, 0, std::nullopt,
            fmt::format("different: the first is {} and the second is {}", describe(left),
                        describe(right))};
  }
  if (std::max(left.rows(), left.cols()) > kMaxCheckedSize) {
    throw Error(fmt::format("cannot check {}: the limit is 2^25 rows and columns", describe(left)));
  }
  return Comparison(left, right, seed ? *seed : random_seed()).decide();
}

}  // namespace spl::check
