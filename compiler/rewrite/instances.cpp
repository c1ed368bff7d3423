// Draws values for a rule's variables until its pattern is a valid formula that its guard admits.
//
// For `DFT(k*m, s) = … if gcd(k, m) == 1`, it may draw k = 3, m = 4 and s = -1, build DFT(12), and
// let the matcher apply the rule. A draw of k = 2 and m = 4 fails the guard, and is dropped.
// Independent draws would seldom satisfy a rule about several matrices, so sizes are often made
// from earlier ones, and each matrix is drawn to fit its neighbours.
#include "compiler/rewrite/instances.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <random>
#include <utility>

#include "compiler/formula/computed.hpp"
#include "compiler/parse/elaborate.hpp"
#include "compiler/rewrite/match.hpp"
#include "compiler/rewrite/rule.hpp"
#include "support/divide.hpp"
#include "support/error.hpp"

namespace spl::rewrite {
namespace {

constexpr Size kEnoughHits = 40;
constexpr Size kMostAttempts = 10'000;
constexpr Size kMostInvalidResults = 1'000;
constexpr Size kMostMatchesOfOneFormula = 4;
// In rows. Ranges and limits widen as attempts go on, for a rule that is hard to satisfy.
constexpr Size kUsualSize = 256;
constexpr Size kLargestSize = Size{1} << 20;
constexpr Size kEnoughRows = Size{1} << 17;
constexpr Size kLargestLiteral = 24;
constexpr Size kMostTaps = 4096;

struct Sides {
  Size rows = 0;
  Size cols = 0;
};

// Sizes are often made of earlier ones, since patterns and guards want them equal or divisible.
class Draw {
 public:
  Draw(std::uint64_t seed, std::vector<Size> literals)
      : random_(seed), literals_(std::move(literals)) {}

  void start_attempt(Size range) {
    range_ = range;
    sizes_.clear();
    last_cols_ = 0;
  }

  Size below(Size n) { return static_cast<Size>(random_() % static_cast<std::uint64_t>(n)); }

  template <typename Item>
  void shuffle(std::vector<Item>& items) {
    for (Size i = 1; i < std::ssize(items); ++i) {
      std::swap(items[i], items[below(i + 1)]);
    }
  }

  Size size() {
    sizes_.push_back(std::min(fresh_size(), kLargestSize));
    return sizes_.back();
  }

  Size exponent() { return one_of({-1, -1, -1, 1, 1, 3, -5, 7}); }

  Scalar entry(bool complex) {
    const Scalar real = Scalar::integer(below(2) == 0 ? 1 + below(9) : -1 - below(9));
    return complex ? real + Scalar::root(4, -1) * Scalar::integer(1 + below(4)) : real;
  }

  parse::Value::List list() {
    parse::Value::List items;
    for (Size count = 1 + below(3); count > 0; --count) {
      items.emplace_back(size());
    }
    return items;
  }

  parse::Value::List taps() {
    const std::vector<Scalar> drawn = entries(std::min(size(), kMostTaps));
    return {drawn.begin(), drawn.end()};
  }

  // High powers of any other number would outgrow the exact form, or overflow.
  Scalar root() {
    const Size order = small_size();
    return Scalar::root(order, below(order));
  }

  // A side that is 0 is free.
  Formula matrix(Sides wanted) {
    Size rows = wanted.rows;
    if (rows == 0) {
      const Size likely = wanted.cols != 0 ? wanted.cols : last_cols_;
      rows = likely != 0 && below(2) == 0 ? likely : size();
    }
    last_cols_ = wanted.cols != 0 ? wanted.cols : below(3) == 0 ? size() : rows;
    Formula drawn = matrix(rows, last_cols_);
    return below(12) == 0 ? scale(entry(below(2) == 0), std::move(drawn)) : drawn;
  }

  // Of the size of the matrix before, which it is to conjugate.
  Formula conjugator() { return any_permutation(last_cols_ != 0 ? last_cols_ : size()); }

 private:
  Size one_of(const std::vector<Size>& sizes) { return sizes[below(std::ssize(sizes))]; }
  Size small_size() { return below(8) == 0 ? 1 : 2 + below(range_); }

  Size fresh_size() {
    const Size way = below(10);
    if (way < 5 && !sizes_.empty()) {
      const Size earlier = one_of(sizes_);
      return earlier * (way < 2 ? 1 : way < 4 ? one_of(sizes_) : small_size());
    }
    if (way == 5 || way == 6) {
      return literals_.empty() ? small_size() : near(one_of(literals_));
    }
    return way == 7 ? Size{1} << (1 + below(std::min<Size>(range_, 8))) : small_size();
  }

  Size near(Size literal) {
    return std::max<Size>(1, one_of({literal, literal, literal + 1, literal - 1, literal / 2,
                                     2 * literal, 3 * literal}));
  }

  std::vector<Scalar> entries(Size count) {
    const bool complex = below(2) == 0;
    std::vector<Scalar> drawn(count);
    std::ranges::generate(drawn, [&] { return entry(complex); });
    return drawn;
  }

  Formula matrix(Size rows, Size cols) {
    const bool fits_literal = rows <= kLargestLiteral && cols <= kLargestLiteral;
    if (fits_literal && (rows != cols || below(2) == 0)) {
      return spl::matrix(rows, cols, entries(rows * cols));
    }
    if (rows != cols && below(4) == 0) {
      return scatter(rows, cols);
    }
    if (rows != cols) {
      return rows > cols ? pad(rows, cols) : crop(rows, cols);
    }
    const Size divisor = divisor_of(rows);
    switch (below(7)) {
      case 0:
        return dft(rows);
      case 1:
        return twiddle(rows, divisor);
      case 2:
        return fits_literal ? diagonal(entries(rows)) : twiddle(rows, divisor, 1);
      case 3:
        return tensor({any_permutation(divisor), dft(rows / divisor)});
      case 4:
        return product({dft(rows), any_permutation(rows)});
      default:
        return any_permutation(rows);
    }
  }

  // Adds up runs of neighbouring values.
  static Formula scatter(Size rows, Size cols) {
    const Expression place = digit_of(Expression::variable(0, cols), divide_up(cols, rows), rows);
    return flipped_gather(computed_gather(cols, rows, place));
  }

  Size divisor_of(Size n) {
    std::vector<Size> divisors = proper_divisors(n);
    divisors.push_back(n);
    return one_of(divisors);
  }

  Formula any_permutation(Size n) {
    if (n > kLargestLiteral || below(2) == 0) {
      return below(2) == 0 ? stride(n, divisor_of(n)) : shift(n, below(n));
    }
    std::vector<Size> indices(n);
    std::iota(indices.begin(), indices.end(), 0);
    shuffle(indices);
    return permutation(std::move(indices));
  }

  std::mt19937_64 random_;
  std::vector<Size> literals_;
  Size range_ = 1;
  std::vector<Size> sizes_;
  Size last_cols_ = 0;
};

// The value of a number, a defined name or a power such as 2^16, where it is an integer.
std::optional<Size> literal_value(const parse::Syntax& syntax,
                                  const parse::Environment& environment) {
  if (syntax.kind == parse::SyntaxKind::Power) {
    const std::optional<Size> base = literal_value(syntax.children[0], environment);
    const std::optional<Size> exponent = literal_value(syntax.children[1], environment);
    const double power = base && exponent ? std::pow(*base, *exponent) : 0;
    return std::abs(power) <= kLargestSize ? std::optional<Size>(std::llround(power))
                                           : std::nullopt;
  }
  const parse::Value* defined =
      syntax.kind == parse::SyntaxKind::Name ? environment.variable(syntax.name) : nullptr;
  if (defined != nullptr && defined->number() != nullptr) {
    return defined->number()->to_integer();
  }
  return syntax.number ? syntax.number->to_integer() : std::nullopt;
}

// A rule that mentions 1024 probably has something to say about sizes near that.
void collect_literals(const parse::Syntax& syntax, const Rule& rule, std::vector<Size>& literals) {
  const Size value = literal_value(syntax, *rule.environment).value_or(0);
  if (value > 2 && value <= kLargestSize) {
    literals.push_back(value);
  }
  for (const parse::Syntax& child : syntax.children) {
    collect_literals(child, rule, literals);
  }
}

std::vector<Size> literals_of(const Rule& rule) {
  std::vector<Size> literals;
  for (const auto& expression : rule.expressions) {
    collect_literals(*expression, rule, literals);
  }
  return literals;
}

// The variables whose place in the pattern calls for special values.
struct Roles {
  VariableSet exponents = 0;
  VariableSet conjugators = 0;
  VariableSet bases = 0;  // of the powers in a CZT or ZChirp

  void find_in(const Pattern& pattern) {
    if (pattern.form != Pattern::Form::Node) {
      return;
    }
    if (has_exponent(pattern.kind)) {
      exponents |= pattern.args.back().binds;
    } else if (pattern.kind == Kind::Conjugate) {
      conjugators |= pattern.children[1].binds;
    } else if (pattern.kind == Kind::Czt || pattern.kind == Kind::ZChirp) {
      bases |= only(pattern.numbers[0]) | only(pattern.numbers[1]);
    }
    for (const Pattern& child : pattern.children) {
      find_in(child);
    }
  }
};

std::pair<Size, Size> bulk(const Instance& instance) {
  return {instance.before.rows() * instance.before.cols(), instance.before.weight()};
}

class Search {
 public:
  Search(const Rule& rule, std::uint64_t seed) : rule_(rule), draw_(seed, literals_of(rule)) {
    roles_.find_in(rule.left);
    for (std::size_t i = 0; i < rule.variables.size(); ++i) {
      matrices_ |= rule.variables[i].sort == Sort::Matrix ? only(i) : 0;
    }
    for (const Size literal : literals_of(rule)) {
      size_limit_ = std::max(size_limit_, 4 * literal);
    }
  }

  Instances run() {
    const Size attempts = rule_.variables.empty() ? 1 : kMostAttempts;
    for (Size attempt = 0; attempt < attempts && !is_done(); ++attempt) {
      draw_.start_attempt(1 + draw_.below((attempt % 4 == 3 ? 40 : 6) + attempt / 200));
      const Size limit = rule_.variables.empty() ? kLargestSize : size_limit_ << (attempt / 1000);
      hits_ += try_once(std::min(limit, kLargestSize)) ? 1 : 0;
    }
    return std::move(instances_);
  }

 private:
  [[nodiscard]] bool is_done() const {
    return hits_ == kEnoughHits || rows_ >= kEnoughRows || invalid_results_ >= kMostInvalidResults;
  }

  bool try_once(Size size_limit) {
    Choices drawn;
    Formula before;
    try {
      before = instantiate(drawn);
    } catch (const Error& error) {
      if (instances_.obstacle.empty()) {
        instances_.obstacle = error.what();
      }
      return false;
    }
    if (std::max(before.rows(), before.cols()) > size_limit) {
      return false;
    }
    // A strategy may choose values, such as 1, that the matcher would not try by itself.
    const bool with_choices = collect(before, drawn);
    return collect(before, {}) || with_choices;
  }

  Formula instantiate(Choices& drawn) {
    std::vector<std::size_t> order(rule_.variables.size());
    std::iota(order.begin(), order.end(), 0);
    draw_.shuffle(order);
    parse::Environment scope(rule_.environment.get());
    for (const std::size_t i : order) {
      const auto& [name, sort, first_use] = rule_.variables[i];
      if (sort == Sort::Integer) {
        drawn.emplace_back(name,
                           within(only(i), roles_.exponents) ? draw_.exponent() : draw_.size());
        scope.bind(name, drawn.back().second);
      } else if (sort == Sort::List) {
        scope.bind(name, draw_.list());
      } else if (sort == Sort::Factor) {
        scope.bind(name,
                   within(only(i), roles_.bases) ? draw_.root() : draw_.entry(draw_.below(2) == 0));
      } else if (sort == Sort::Taps) {
        scope.bind(name, draw_.taps());
      }
    }
    // Matrices keep their order, so that each can be made to fit the one before.
    for (std::size_t i = 0; i < rule_.variables.size(); ++i) {
      if (rule_.variables[i].sort == Sort::Matrix) {
        scope.bind(rule_.variables[i].name, within(only(i), roles_.conjugators)
                                                ? draw_.conjugator()
                                                : draw_.matrix(room_for(i, rule_.left, scope)));
      }
    }
    return parse::elaborate_formula(*rule_.left.syntax, scope);
  }

  // The sides that a matrix variable must have between factors whose sizes are already drawn.
  [[nodiscard]] Sides room_for(std::size_t variable, const Pattern& pattern,
                               const parse::Environment& scope) const {
    const std::vector<Pattern>& parts = pattern.children;
    const auto holds = [&](const Pattern& part) { return within(only(variable), part.binds); };
    const auto found = std::ranges::find_if(parts, holds);
    if (found == parts.end()) {
      return {};
    }
    if (pattern.kind != Kind::Product || found->form != Pattern::Form::Variable) {
      return room_for(variable, *found, scope);
    }
    const auto side = [&](const Pattern& neighbour, Size (Formula::*measure)() const) {
      return (neighbour.uses & matrices_) == 0
                 ? (parse::elaborate_formula(*neighbour.syntax, scope).*measure)()
                 : 0;
    };
    return {found == parts.begin() ? 0 : side(found[-1], &Formula::cols),
            found + 1 == parts.end() ? 0 : side(found[1], &Formula::rows)};
  }

  bool collect(const Formula& before, const Choices& choices) {
    Size count = 0;
    std::string obstacle;
    find_match(rule_, Operands::of(before), {false, &choices, &obstacle}, [&](Match& match) {
      add({before, std::move(match.result), std::move(match.choices)});
      return ++count == kMostMatchesOfOneFormula;
    });
    if (!obstacle.empty()) {
      ++invalid_results_;
      instances_.obstacle = std::move(obstacle);
    }
    return count > 0;
  }

  void add(Instance instance) {
    if (std::ranges::none_of(instances_.found, [&](const Instance& other) {
          return other.before == instance.before && other.after == instance.after;
        })) {
      rows_ += instance.before.rows();
      const auto place = std::ranges::upper_bound(instances_.found, bulk(instance), {}, bulk);
      instances_.found.insert(place, std::move(instance));
    }
  }

  const Rule& rule_;
  Roles roles_;
  VariableSet matrices_ = 0;
  Draw draw_;
  Size size_limit_ = kUsualSize;
  Size hits_ = 0;
  Size rows_ = 0;
  Size invalid_results_ = 0;
  Instances instances_;
};

}  // namespace

Instances find_instances(const Rule& rule, std::uint64_t seed) { return Search(rule, seed).run(); }

}  // namespace spl::rewrite
