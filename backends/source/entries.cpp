// The function takes the steps that a Tabulator takes (compiler/formula/tabulate.hpp), one variable
// for each. For Diag(j, 4096, 1/2 - cos(2*pi*j/4096)/2), the angle is a fraction of π, of which
// only the numerator is computed, and its cosine is part of a root of unity:
//
//     const long long v3 = 2LL * j;
//     …
//     long double v6[2];
//     …
//     NAME_rotate(v6, 8192, v5, -1);
//     const long double v8 = v6[0] * ((long double)1LL / 2);
//
// The entries on which a Tabulator gives up are listed, and the function looks for j there first.
#include "backends/source/entries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <string_view>
#include <vector>

#include "backends/source/maths.hpp"
#include "compiler/formula/computed.hpp"
#include "compiler/formula/tabulate.hpp"
#include "support/error.hpp"

namespace spl::source {
namespace {

// Up to about this length, the entries take less text than the functions that would compute them.
constexpr Size kLongestLiteralDiagonal = 256;
// One entry in so many may be listed.
constexpr Size kEntriesForADoubtfulOne = 4;

constexpr std::string_view kFindDoubtfulEntry = R"(}};
long long at = 0;
for (long long count = {0}; count > 1; count -= count / 2) {{
at += places[at + count / 2] <= j ? count / 2 : 0;
}}
if (places[at] == j) {{
{1}(z, entries[2 * at], entries[2 * at + 1]);
return;
}})";

bool is_small_angle(const Expression& e) {
  return std::max(-e.estimate().lowest, e.estimate().highest) <
         kLargestAngle * (e.estimate().is_fraction() ? e.estimate().denominator : 1);
}

// The set-up code has every operation, but not for angles and orders of any size.
bool can_print(const ExpressionStep& step) {
  const Expression& e = step.expression;
  const bool is_complex = std::ranges::any_of(
      e.operands(), [](const Expression& operand) { return operand.estimate().is_complex(); });
  switch (e.operation()) {
    case Operation::Root:
      return e.operand().estimate().highest <= static_cast<long double>(kMaxSize);
    case Operation::Exp:
    case Operation::Cos:
    case Operation::Sin:
      if (has_rational_angle(e)) {
        return e.operand().estimate().denominator <= kMaxSize;
      }
      return (e.is(Operation::Exp) && !is_complex) || is_small_angle(e.operand());
    case Operation::Power:
      return !is_complex || is_small_angle(e.operand(1));
    default:
      return true;
  }
}

Size most_doubtful_entries(const Formula& diagonal) {
  return diagonal.rows() / kEntriesForADoubtfulOne;
}

std::string extended(long double value) {
  const std::string literal = isa::c_literal(value, Precision::Extended);
  return value < 0 ? "(" + literal + ")" : literal;
}

// A value of the function, as C expressions.
struct Operand {
  Estimate estimate;
  std::string numerator = {};  // of a fraction
  std::string re = "0";
  std::string im = "0";

  [[nodiscard]] std::string integer() const {
    return estimate.denominator == 1 ? numerator
                                     : fmt::format("{} / {}", numerator, estimate.denominator);
  }
  // The numerator over a multiple of its denominator.
  [[nodiscard]] std::string over(Size denominator) const {
    return denominator == estimate.denominator
               ? numerator
               : fmt::format("({} * {})", numerator, denominator / estimate.denominator);
  }
};

Operand fraction(const Estimate& estimate, const std::string& numerator) {
  Operand result{estimate, numerator};
  (estimate.times_i ? result.im : result.re) =
      fmt::format("((long double){}{}{})", numerator,
                  estimate.denominator == 1 ? "" : fmt::format(" / {}", estimate.denominator),
                  estimate.times_pi ? " * " + extended(std::numbers::pi_v<long double>) : "");
  return result;
}

std::string numerator_text(const Expression& e, const Operand& a, const Operand& b) {
  const Size below = e.estimate().denominator;
  switch (e.operation()) {
    case Operation::Add:
      return fmt::format("{} + {}", a.over(below), b.over(below));
    case Operation::Multiply:
      return fmt::format("{} * {}", a.numerator, b.numerator);
    case Operation::Power: {
      std::string product = "1";
      for (Size k = 0; k < static_cast<Size>(b.estimate.lowest); ++k) {
        product += " * " + a.numerator;
      }
      return product;
    }
    case Operation::Negate:
      return "-" + a.numerator;
    case Operation::Abs:
      return fmt::format("llabs({})", a.numerator);
    case Operation::Floor:
      return fmt::format("{0} / {1} - ({0} % {1} < 0)", a.numerator, a.estimate.denominator);
    case Operation::Mod:
      return fmt::format("({0} % {1} + {1}) % {1}", a.over(below), b.over(below));
    default:
      return fmt::format("{0} {2} {1} ? {0} : {1}", a.over(below), b.over(below),
                         e.is(Operation::Min) ? '<' : '>');
  }
}

class EntryPrinter {
 public:
  // Fractions alone need no `set_up`.
  EntryPrinter(Writer& out, SetUpCode* set_up) : out_(out), set_up_(set_up) {}

  Operand print(const Expression& whole) {
    for (const ExpressionStep& step : steps_of(whole)) {
      Operand value = print_step(step);
      value.estimate = step.expression.estimate();
      values_.push_back(std::move(value));
    }
    return values_.back();
  }

 private:
  Operand print_step(const ExpressionStep& step) {
    const Expression& e = step.expression;
    if (e.is(Operation::Variable)) {
      return fraction(e.estimate(), "j");
    }
    if (e.is(Operation::Constant)) {
      const Complex value = e.constant().value();
      if (!e.estimate().is_fraction()) {
        return {{}, {}, extended(value.real()), extended(value.imag())};
      }
      const Size whole = numerator_of(e);
      return fraction(e.estimate(),
                      fmt::format(fmt::runtime(whole < 0 ? "({}LL)" : "{}LL"), whole));
    }
    if (e.is(Operation::Item)) {
      return print_item(step);
    }
    const Operand& a = values_[step.operands.front()];
    const Operand& b = values_[step.operands.back()];
    if (e.is(Operation::Floor) && !a.estimate.is_rational()) {
      const std::string floor = call(Maths::Floor, a.re);
      return e.estimate().is_fraction() ? whole_number(e, floor) : real(floor);
    }
    if (e.estimate().is_fraction()) {
      return whole_number(e, numerator_text(e, a, b));
    }
    if (e.is(Operation::Root)) {
      return rotated(a.integer(), b.integer(), 1);
    }
    if (has_rational_angle(e)) {
      return part_of(e, rotated(fmt::to_string(2 * a.estimate.denominator), a.numerator, -1));
    }
    return a.estimate.is_complex() || b.estimate.is_complex() ? print_complex(e, a, b)
                                                              : print_real(e, a.re, b.re);
  }

  Operand print_item(const ExpressionStep& step) {
    const Expression& e = step.expression;
    std::string at = values_[step.operands.front()].integer();
    for (std::size_t axis = 1; axis < step.operands.size(); ++axis) {
      at = fmt::format("({}) * {} + {}", at, e.table().shape[axis],
                       values_[step.operands[axis]].integer());
    }
    std::vector<std::string> items;
    for (const Scalar& entry : e.table().entries) {
      items.push_back(e.estimate().is_fraction() ? to_string(entry)
                                                 : extended(entry.value().real()));
      if (e.table().is_complex) {
        items.push_back(extended(entry.value().imag()));
      }
    }
    const std::string list = new_name();
    out_.line("static const {} {}[] = {{", e.estimate().is_fraction() ? "long long" : "long double",
              list);
    out_.list(items);
    out_.append("};");
    if (e.table().is_complex) {
      return pair(fmt::format("{}[2 * ({})]", list, at), fmt::format("{}[2 * ({}) + 1]", list, at));
    }
    const std::string item = fmt::format("{}[{}]", list, at);
    return e.estimate().is_fraction() ? whole_number(e, item) : real(item);
  }

  Operand print_real(const Expression& e, const std::string& a, const std::string& b) {
    switch (e.operation()) {
      case Operation::Add:
        return real(a + " + " + b);
      case Operation::Multiply:
        return real(a + " * " + b);
      case Operation::Negate:
        return real("-" + a);
      case Operation::Reciprocal:
        return real("1 / " + a);
      case Operation::Mod:
        return real(fmt::format("{} - {} * {}", a, b, call(Maths::Floor, a + " / " + b)));
      case Operation::Min:
      case Operation::Max:
        return real(fmt::format("{0} {2} {1} ? {0} : {1}", a, b, e.is(Operation::Min) ? '<' : '>'));
      case Operation::Abs:
        return real(fmt::format("{0} < 0 ? -{0} : {0}", a));
      case Operation::Power:
        return real(call(Maths::Power, a + ", " + b));
      case Operation::Sqrt:
        return real(call(Maths::Sqrt, a));
      case Operation::Exp:
        return real(call(Maths::Exp, a));
      case Operation::Log:
        return real(call(Maths::Log, a));
      case Operation::Log2:
        return real(call(Maths::Log, a) + " / " + extended(std::numbers::ln2_v<long double>));
      case Operation::Bessel:
        return real(call(Maths::Bessel, a));
      case Operation::Cos:
      case Operation::Sin:
        return part_of(e, polar("1", a));
      default:
        return real(a);
    }
  }

  Operand print_complex(const Expression& e, const Operand& a, const Operand& b) {
    const std::string norm = fmt::format("({0} * {0} + {1} * {1})", a.re, a.im);
    switch (e.operation()) {
      case Operation::Add:
        return pair(a.re + " + " + b.re, a.im + " + " + b.im);
      case Operation::Multiply:
        return multiplied(a, b);
      case Operation::Negate:
        return pair("-" + a.re, "-" + a.im);
      case Operation::Conj:
        return pair(a.re, "-" + a.im);
      case Operation::Reciprocal:
        return pair(a.re + " / " + norm, "-" + a.im + " / " + norm);
      case Operation::Abs:
        return real(call(Maths::Sqrt, norm));
      case Operation::Exp:
        return exponential(a.re, a.im);
      case Operation::Log:
        return logarithm(a, norm, 1);
      case Operation::Log2:
        return logarithm(a, norm, std::numbers::log2e_v<long double>);
      case Operation::Sqrt: {
        const Operand half = logarithm(a, norm, 0.5);
        return exponential(half.re, half.im);
      }
      case Operation::Power: {
        if (e.operand(1) == Expression(2)) {
          return multiplied(a, a);
        }
        const Operand exponent = multiplied(logarithm(a, norm, 1), b);
        return exponential(exponent.re, exponent.im);
      }
      case Operation::Cos:
      case Operation::Sin: {
        // From exp(i·a) and exp(-i·a).
        const Operand up = exponential("-" + a.im, a.re);
        const Operand down = exponential(a.im, "-" + a.re);
        const auto half = [](const std::string& x, char sign, const std::string& y) {
          return fmt::format("({} {} {}) / 2", x, sign, y);
        };
        return e.is(Operation::Cos) ? pair(half(up.re, '+', down.re), half(up.im, '+', down.im))
                                    : pair(half(up.im, '-', down.im), half(down.re, '-', up.re));
      }
      default:
        throw internal_error("an operation on real numbers has a complex operand");
    }
  }

  Operand multiplied(const Operand& a, const Operand& b) {
    Operand product = pair(a.re, a.im);
    out_.line("{}({}, {}, {});", set_up_->require_multiply(), name_, b.re, b.im);
    return product;
  }

  Operand exponential(const std::string& re, const std::string& im) {
    return polar(call(Maths::Exp, re), im);
  }

  // log a, times a factor. `norm` is |a|².
  Operand logarithm(const Operand& a, const std::string& norm, long double factor) {
    return pair(call(Maths::Log, norm) + " * " + extended(factor / 2),
                call(Maths::Angle, a.re + ", " + a.im) + " * " + extended(factor));
  }

  // The cosine or the sine in exp(i·angle), or all of it.
  static Operand part_of(const Expression& e, const Operand& turn) {
    return e.is(Operation::Exp) ? turn : Operand{{}, {}, e.is(Operation::Cos) ? turn.re : turn.im};
  }

  std::string call(Maths function, const std::string& arguments) {
    return fmt::format("{}({})", require_maths(*set_up_, function), arguments);
  }

  const std::string& new_name() { return name_ = fmt::format("v{}", variables_++); }

  // Each of these defines a variable.

  Operand whole_number(const Expression& e, const std::string& text) {
    out_.line("const long long {} = {};", new_name(), text);
    return fraction(e.estimate(), name_);
  }

  Operand real(const std::string& text) {
    out_.line("const long double {} = {};", new_name(), text);
    return {{}, {}, name_};
  }

  Operand pair(const std::string& re, const std::string& im) {
    out_.line("long double {0}[2];\n{0}[0] = {1};\n{0}[1] = {2};", new_name(), re, im);
    return {{}, {}, name_ + "[0]", name_ + "[1]"};
  }

  Operand rotated(const std::string& order, const std::string& exponent, int sign) {
    Operand root = pair("1", "0");
    out_.line("{}({}, {}, {}, {});", set_up_->require_rotate(), name_, order, exponent, sign);
    return root;
  }

  Operand polar(const std::string& magnitude, const std::string& angle) {
    Operand number = pair(magnitude, "0");
    out_.line("{};", call(Maths::Turn, name_ + ", " + angle));
    return number;
  }

  Writer& out_;
  SetUpCode* set_up_;
  std::string name_;  // of the latest variable
  int variables_ = 0;
  std::vector<Operand> values_;
};

// A binary search for j among the doubtful entries, which returns if it is there.
void write_doubtful_entries(Writer& out, const Formula& diagonal, SetUpCode& set_up) {
  std::vector<std::string> places;
  std::vector<Complex> entries;
  for (const Size j : doubtful_entries(diagonal, most_doubtful_entries(diagonal))) {
    places.push_back(fmt::to_string(j));
    entries.push_back(diagonal.expression()->at({j, 0}).value());
  }
  if (places.empty()) {
    return;
  }
  out.append("static const long long places[] = {");
  out.list(places);
  out.append("};\nstatic const long double entries[] = {");
  out.list(entries);
  out.line(kFindDoubtfulEntry, places.size(), set_up.require_multiply());
}

}  // namespace

bool has_entry_function(const loops::ValueList& list) {
  const Formula* const diagonal = list.deferred();
  if (diagonal == nullptr || !diagonal->is(Kind::ComputedDiagonal)) {
    return false;
  }
  const Expression& entry = *diagonal->expression();
  const Size most = most_doubtful_entries(*diagonal);
  return list.size() > std::max(kLongestLiteralDiagonal, 2 * entry.weight()) &&
         std::ranges::all_of(steps_of(entry), can_print) &&
         std::ssize(doubtful_entries(*diagonal, most)) <= most;
}

void write_entry_function(Writer& out, const std::string& name, const Formula& diagonal,
                          SetUpCode& set_up) {
  out.line("static void {}(long double *z, long long j) {{", name);
  write_doubtful_entries(out, diagonal, set_up);
  const Operand entry = EntryPrinter(out, &set_up).print(*diagonal.expression());
  out.line("(void)j;\n{}(z, {}, {});\n}}\n", set_up.require_multiply(), entry.re, entry.im);
}

bool has_index_function(const loops::IndexList& list) {
  const auto is_exact = [](const ExpressionStep& step) {
    return step.expression.estimate().is_rational();
  };
  return list.has_long_rule() && std::ssize(list.entries) > 2 * list.rule->weight() &&
         std::ranges::all_of(steps_of(*list.rule), is_exact);
}

void write_index_function(Writer& out, const std::string& name, const loops::IndexList& list) {
  out.line("static inline long long {}(long long j) {{", name);
  const Operand index = EntryPrinter(out, nullptr).print(*list.rule);
  out.line("return {};\n}}\n", index.integer());
}

}  // namespace spl::source
