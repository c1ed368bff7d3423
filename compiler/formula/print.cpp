// Prints a formula in infix, with the brackets that keep its structure, or more for a reader.
#include "compiler/formula/print.hpp"

#include <fmt/format.h>

#include <array>
#include <cstdint>
#include <map>
#include <span>
#include <string_view>
#include <utility>

#include "compiler/formula/expression.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/types.hpp"
#include "support/stack.hpp"

namespace spl {
namespace {

// How tightly an expression binds.
enum class Level : std::uint8_t { Sum, DirectSum, Tensor, Product, Negation, Postfix, Atom };

bool is_negation(const Formula& formula) {
  return formula.is(Kind::Scale) && formula.scalars().front() == Scalar::integer(-1);
}

// The operators that a leaf has taken into its arguments.
std::string_view suffix_of(const Formula& leaf) {
  if (leaf.is(Kind::Param)) {
    const ParamFlags flags = flags_of(leaf);
    if (flags.conjugated) {
      return flags.inverted ? "^H^-1" : "^H";
    }
    return flags.inverted ? "^-1" : "";
  }
  const bool has_flag = has_transposed_flag(leaf.kind()) || leaf.is(Kind::Gather);
  return has_flag && leaf.args().back() != 0 ? "^T" : "";
}

Level level_of(const Formula& formula) {
  switch (formula.kind()) {
    case Kind::Sum:
      return Level::Sum;
    case Kind::DirectSum:
      return Level::DirectSum;
    case Kind::Tensor:
      return Level::Tensor;
    case Kind::Product:
      return Level::Product;
    case Kind::Scale:
      return is_negation(formula) ? Level::Negation : Level::Product;
    case Kind::Transpose:
    case Kind::Adjoint:
    case Kind::Inverse:
    case Kind::Conjugate:
      return Level::Postfix;
    default:
      return suffix_of(formula).empty() ? Level::Atom : Level::Postfix;
  }
}

class Printer {
 public:
  explicit Printer(bool for_reader = false) : for_reader_(for_reader) {}

  std::string take() { return std::move(text_); }

  void print_program(const Formula& formula) {
    for (const Formula& parameter : reordered_parameters(formula)) {
      define(parameter);
    }
    print(formula);
  }

  // Prints a definition, whose name stands for the parameter from here on.
  void define(const Formula& parameter) {
    std::string name = fmt::format("P{}", defined_.size() + 1);
    text_ += fmt::format("{} := Param({}, {}); ", name, parameter.name(), parameter.rows());
    defined_.emplace(parameter.name(), std::move(name));
  }

  void print(const Formula& formula, Level least = Level::Sum) {
    require_stack();
    const bool bracketed = level_of(formula) < least;
    text_ += bracketed ? "(" : "";
    if (formula.children().empty()) {
      print_leaf(formula);
      text_ += suffix_of(formula);
    } else {
      print_operator(formula);
    }
    text_ += bracketed ? ")" : "";
  }

 private:
  template <typename Item>
  void print_items(std::span<const Item> items) {
    using std::to_string;
    print_list(text_, std::ssize(items), for_reader_,
               [&](Size i) { text_ += to_string(items[i]); });
  }

  template <typename Item>
  void print_between(std::string_view before, std::span<const Item> items, std::string_view after) {
    text_ += before;
    print_items(items);
    text_ += after;
  }

  void print_dft(const Formula& formula) {
    const auto axes = formula.args().first(formula.args().size() - 1);
    const Size k = formula.args().back();
    const bool listed = formula.is(Kind::MultiDft);
    text_ += k == 1 ? "IDFT(" : "DFT(";
    print_between(listed ? "[" : "", axes, listed ? "]" : "");
    text_ += k == 1 || k == -1 ? ")" : ", " + std::to_string(k) + ")";
  }

  void print_twiddle(const Formula& formula) {
    const Size k = formula.arg(2);
    print_between("T(", formula.args().first(k == 1 || k == -1 ? 2 : 3), k == 1 ? ")^H" : ")");
  }

  void print_matrix(const Formula& formula) {
    text_ += "Mat([";
    print_list(text_, formula.rows(), for_reader_, [&](Size row) {
      print_between("[", formula.scalars().subspan(row * formula.cols(), formula.cols()), "]");
    });
    text_ += "])";
  }

  void print_computed(const Formula& formula) {
    constexpr std::array<std::string_view, 1> kEntry = {"j"};
    constexpr std::array<std::string_view, 2> kRowAndColumn = {"r", "c"};
    const Expression& e = *formula.expression();
    if (formula.is(Kind::Matrix)) {
      print_between("Mat(r, c, ", formula.args(),
                    ", " + to_string(e, kRowAndColumn, for_reader_) + ")");
    } else if (formula.is(Kind::Gather)) {
      print_between("Gather(j, ", formula.args().first(2),
                    ", " + to_string(e, kEntry, for_reader_) + ")");
    } else if (formula.name().empty()) {
      print_between("Diag(j, ", formula.args().first(1),
                    ", " + to_string(e, kEntry, for_reader_) + ")");
    } else {
      text_ += formula.name();
    }
  }

  void print_leaf(const Formula& formula) {
    if (formula.expression() != nullptr) {
      return print_computed(formula);
    }
    const auto args = formula.args();
    switch (formula.kind()) {
      case Kind::Identity:
        return print_between("I(", args, ")");
      case Kind::Reversal:
        return print_between("J(", args, ")");
      case Kind::Shift:
        return print_between("Z(", args, ")");
      case Kind::Stride:
        return print_between("L(", args, ")");
      case Kind::DigitReversal:
        return print_between("R(", args, ")");
      case Kind::MixedReversal:
        return print_between("R([", args, "])");
      case Kind::Permutation:
        return print_between("Perm([", args, "])");
      case Kind::Twiddle:
        return print_twiddle(formula);
      case Kind::Diagonal:
        return print_between("Diag([", formula.scalars(), "])");
      case Kind::Matrix:
        return print_matrix(formula);
      case Kind::Pad:
        return print_between("Pad(", args, ")");
      case Kind::Crop:
        return print_between("Crop(", args, ")");
      case Kind::Wht:
        return print_between("WHT(", args, ")");
      case Kind::Dft:
      case Kind::MultiDft:
        return print_dft(formula);
      case Kind::Param:
        if (const auto found = defined_.find(formula.name()); found != defined_.end()) {
          text_ += found->second;
          return;
        }
        return print_between("Param(" + formula.name() + ", ", args.first(1), ")");
      default:
        return print_table_leaf(formula);
    }
  }

  void print_table_leaf(const Formula& formula) {
    const LeafSpec& spec = *spec_of(formula);
    const bool listed = spec.takes_axes() && formula.args().size() > 1;
    text_ += fmt::format("{}(", spec.name);
    if (spec.numbers == LeafSpec::Numbers::Taps) {
      print_between("[", formula.scalars(), "], ");
    }
    print_between(listed ? "[" : "", written_args(formula), listed ? "]" : "");
    if (spec.numbers == LeafSpec::Numbers::Contour) {
      print_between(", ", formula.scalars(), "");
    }
    text_ += ")";
  }

  void print_chain(const Formula& formula, std::string_view separator, Level least) {
    if (for_reader_) {
      least = formula.is(Kind::Sum) ? Level::Product : Level::Negation;
    }
    print(formula.child(), least);
    for (const Formula& operand : formula.children().subspan(1)) {
      const bool subtracted = formula.is(Kind::Sum) && is_negation(operand);
      text_ += subtracted ? " - " : separator;
      print(subtracted ? operand.child() : operand, least);
    }
  }

  // A number at the front of a product scales all of it, so a scaled product needs no brackets.
  void print_scale(const Formula& formula) {
    const Scalar& factor = formula.scalars().front();
    const Level least = formula.child().is(Kind::Product) ? Level::Product : Level::Negation;
    const auto ratio = factor.is_complex() ? std::nullopt : factor.to_rational();
    if (is_negation(formula)) {
      text_ += "-";
      print(formula.child(), Level::Negation);
    } else if (ratio && ratio->numerator == 1 && ratio->denominator > 1) {
      print(formula.child(), least);
      text_ += " / " + std::to_string(ratio->denominator);
    } else {
      const std::string number = to_string(factor);
      const bool is_sum =
          number.find(" + ") != std::string::npos || number.find(" - ") != std::string::npos;
      text_ += is_sum ? "(" + number + ") * " : number + " * ";
      print(formula.child(), least);
    }
  }

  void print_postfix(const Formula& formula, std::string_view suffix) {
    print(formula.child(), Level::Postfix);
    text_ += suffix;
  }

  void print_call(std::string_view opening, const Formula& formula) {
    print_between(opening, formula.args(), formula.args().empty() ? "" : ", ");
    print(formula.child());
    text_ += ")";
  }

  void print_operator(const Formula& formula) {
    switch (formula.kind()) {
      case Kind::Sum:
        return print_chain(formula, " + ", Level::DirectSum);
      case Kind::DirectSum:
        return print_chain(formula, " ⊕ ", Level::Tensor);
      case Kind::Tensor:
        return print_chain(formula, " ⊗ ", Level::Product);
      case Kind::Product:
        return print_chain(formula, " * ", Level::Negation);
      case Kind::Scale:
        return print_scale(formula);
      case Kind::Transpose:
        return print_postfix(formula, "^T");
      case Kind::Adjoint:
        return print_postfix(formula, "^H");
      case Kind::Inverse:
        return print_postfix(formula, "^-1");
      case Kind::Conjugate:
        print_postfix(formula, "^");
        return print(formula.child(1), Level::Atom);
      case Kind::Spectrum:
        return print_call("Spectrum(", formula);
      case Kind::RealForm:
        return print_call("RealForm(", formula);
      case Kind::ComplexForm:
        return print_call("ComplexForm(", formula);
      case Kind::Simd:
        return print_call("simd(", formula);
      case Kind::Dist:
        return print_call("dist(", formula);
      case Kind::WorkGroup:
        return print_call("workgroup(", formula);
      case Kind::WorkItem:
        return print_call("workitem(", formula);
      default:
        return print_call("smp(", formula);
    }
  }

  bool for_reader_;
  std::string text_;
  std::map<std::string, std::string> defined_;  // by the name of the parameter
};

}  // namespace

std::string to_string(const Formula& formula) {
  Printer printer;
  printer.print(formula);
  return printer.take();
}

std::string to_program(const Formula& formula) {
  Printer printer;
  printer.print_program(formula);
  return printer.take();
}

std::string to_readable(const Formula& formula) {
  Printer printer(true);
  printer.print_program(formula);
  return printer.take();
}

}  // namespace spl
