// Typesets formulas. Brackets have fixed sizes, so that TeX can break a long one between factors.
#include "compiler/show/latex.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/show/text.hpp"
#include "support/error.hpp"

namespace spl::show {
namespace {

constexpr Size kMaxTypesetWeight = 10000;
constexpr Size kMaxGridSide = 12;  // a larger literal matrix would leave the page
constexpr std::size_t kMaxExactTerms = 4;

// Each line of the source stays short, since TeX's input buffer is finite.
constexpr std::string_view kListSeparator = ",\\allowbreak\n";

template <class Items, class Typeset>
std::string joined(const Items& items, std::string_view separator, const Typeset& typeset) {
  std::string text;
  for (const auto& item : items) {
    text.append(text.empty() ? "" : separator).append(typeset(item));
  }
  return text;
}

// Adds a term that carries its own sign.
void add_term(std::string& sum, const std::string& term) {
  sum.append(sum.empty() || term.starts_with('-') ? "" : "+").append(term);
}

std::string decimal(long double value) {
  const std::string text = fmt::format("{:.6g}", static_cast<double>(value));
  const std::size_t e = text.find('e');
  return e == std::string::npos
             ? text
             : fmt::format("{} \\cdot 10^{{{}}}", text.substr(0, e), std::stoi(text.substr(e + 1)));
}

std::string fraction(Rational value) {
  if (value.denominator == 1) {
    return fmt::to_string(value.numerator);
  }
  return fmt::format("{}\\tfrac{{{}}}{{{}}}", value.numerator < 0 ? "-" : "",
                     std::abs(value.numerator), value.denominator);
}

std::string root_term(RootTerm term) {
  if (term.turn.numerator == 0) {
    return fraction(term.coefficient);
  }
  std::string root =
      fmt::format("\\omega_{{{}}}^{{{}}}", term.turn.denominator, term.turn.numerator);
  if (term.turn == Rational{1, 4}) {
    root = "i";
    term.coefficient.numerator *= -1;
  }
  const std::string factor = fraction(term.coefficient);
  return (factor == "1" ? "" : factor == "-1" ? "-" : factor) + root;
}

std::vector<std::string> scalar_terms(const Scalar& scalar) {
  const Complex value = scalar.value();
  if (scalar.is_exact()) {
    if (const auto rational = scalar.to_rational()) {
      return {fraction(*rational)};
    }
    if (const auto square = (scalar * scalar).to_rational(); square && square->numerator > 0) {
      return {fmt::format("{}\\sqrt{{{}}}", value.real() < 0 ? "-" : "", fraction(*square))};
    }
    if (const Cyclotomic exact = scalar.terms(); exact.size() <= kMaxExactTerms) {
      std::vector<std::string> terms;
      std::ranges::transform(exact, std::back_inserter(terms), root_term);
      return terms;
    }
  }
  if (value.imag() == 0) {
    return {decimal(value.real())};
  }
  const std::string imaginary = decimal(value.imag()) + "i";
  return value.real() == 0 ? std::vector{imaginary} : std::vector{decimal(value.real()), imaginary};
}

std::string number(const Scalar& scalar) {
  std::string sum;
  for (const std::string& term : scalar_terms(scalar)) {
    add_term(sum, term);
  }
  return sum;
}

std::string literal_matrix(const Formula& a) {
  std::vector<std::span<const Scalar>> rows;
  for (Size row = 0; row < a.rows(); ++row) {
    rows.push_back(a.scalars().subspan(row * a.cols(), a.cols()));
  }
  if (std::max(a.rows(), a.cols()) > kMaxGridSide) {
    return fmt::format("\\operatorname{{mat}}({})", joined(rows, ";\\allowbreak\n", [](auto row) {
                         return joined(row, kListSeparator, number);
                       }));
  }
  return fmt::format("\\left[\\begin{{array}}{{{}}}\n{}\n\\end{{array}}\\right]",
                     std::string(a.cols(), 'r'),
                     joined(rows, " \\\\\n", [](auto row) { return joined(row, " & ", number); }));
}

// The root is exp(2πi·k/n).
std::string fourier(std::span<const Size> axes, Size k) {
  const std::string name =
      fmt::format("\\mathrm{{{}}}_{{{}}}", k == 1 ? "IDFT" : "DFT", fmt::join(axes, " \\times "));
  return std::abs(k) == 1 ? name : fmt::format("{}^{{({})}}", name, k);
}

// From loosest to tightest. A Script already carries a superscript.
enum class Binding { Sum, DirectSum, Tensor, Product, Script, Atom };

struct Math {
  std::string text;
  Binding binding = Binding::Atom;
};

Math typeset(const Formula& a);

std::string operand(const Formula& a, Binding least) {
  const Math math = typeset(a);
  const bool hides_sign = math.text.starts_with('-') && least > Binding::DirectSum;
  return math.binding >= least && !hides_sign ? math.text : "\\bigl(" + math.text + "\\bigr)";
}

Math infix(const Formula& a, std::string_view symbol, Binding binding, Binding operands) {
  return {joined(a.children(), symbol,
                 [operands](const Formula& child) { return operand(child, operands); }),
          binding};
}

Math raised(const Formula& a, std::string_view exponent) {
  return {fmt::format("{}^{{{}}}", operand(a, Binding::Atom), exponent), Binding::Script};
}

Math applied(std::string_view name, const Formula& a) {
  return {fmt::format("{}\\bigl({}\\bigr)", name, typeset(a).text), Binding::Script};
}

Math scaled(const Formula& a) {
  const Scalar& scalar = a.scalars()[0];
  std::string factor = number(scalar);
  if (scalar_terms(scalar).size() > 1) {
    factor = "(" + factor + ")";
  }
  return {(factor == "-1" ? "-" : factor + " \\cdot ") + operand(a.child(), Binding::Product),
          Binding::Product};
}

// A name holds only letters, digits and underscores.
Math parameter(const Formula& a) {
  std::string name;
  for (const char letter : a.name()) {
    name += letter == '_' ? "\\_" : std::string(1, letter);
  }
  const ParamFlags flags = flags_of(a);
  const std::string text =
      fmt::format("\\operatorname{{diag}}_{{{}}}(\\mathit{{{}}})", a.rows(), name);
  if (!flags.conjugated && !flags.inverted) {
    return {text};
  }
  return {fmt::format("{}^{{{}{}}}", text, flags.inverted ? "-" : "",
                      flags.conjugated ? "\\mathsf{H}" : "1"),
          Binding::Script};
}

Math table_leaf(const Formula& a) {
  const LeafSpec& spec = *spec_of(a);
  const bool is_array = a.is(Kind::Rdft) || a.is(Kind::Irdft);
  std::string text = fmt::format("\\mathrm{{{}}}_{{{}}}", spec.name,
                                 fmt::join(written_args(a), is_array ? " \\times " : ","));
  if (!a.scalars().empty()) {
    text += fmt::format("({})", joined(a.scalars(), kListSeparator, number));
  }
  return has_transposed_flag(a.kind()) && a.args().back() != 0
             ? Math{text + "^{\\top}", Binding::Script}
             : Math{text};
}

// The length of the name or number at the front, such as `log2` or `1e-05`.
std::size_t word_length(std::string_view text) {
  std::size_t end = 0;
  while (end < text.size() &&
         (std::isalnum(static_cast<unsigned char>(text[end])) != 0 || text[end] == '.' ||
          (end > 1 && text[end - 1] == 'e' && (text[end] == '-' || text[end] == '+')))) {
    ++end;
  }
  return end;
}

// That, and the brackets that follow it.
std::size_t atom_length(std::string_view text) {
  std::size_t end = word_length(text);
  for (int depth = 0; end < text.size() && (depth > 0 || text[end] == '(' || text[end] == '[');
       ++end) {
    depth += text[end] == '(' || text[end] == '[' ? 1 : 0;
    depth -= text[end] == ')' || text[end] == ']' ? 1 : 0;
  }
  return end;
}

// Typesets an expression from its native notation, which has all the brackets that it needs.
std::string native_math(std::string_view text) {
  std::string math;
  while (!text.empty()) {
    std::size_t length = std::max<std::size_t>(word_length(text), 1);
    const std::string_view token = text.substr(0, length);
    if (token == "^") {
      length += atom_length(text.substr(1));
      math += "^{" + native_math(text.substr(1, length - 1)) + "}";
    } else if (token == "pi" || token == "*") {
      math += token == "pi" ? "\\pi " : "\\cdot ";
    } else if (token == " ") {
      math += "\\allowbreak\n";
    } else {
      math += length > 1 ? fmt::format("\\mathrm{{{}}}", token) : std::string(token);
    }
    text.remove_prefix(length);
  }
  return math;
}

std::string expression_math(const Formula& a, std::span<const std::string_view> variables) {
  return native_math(to_string(*a.expression(), variables));
}

Math computed_leaf(const Formula& a) {
  constexpr std::array<std::string_view, 1> kEntry = {"j"};
  constexpr std::array<std::string_view, 2> kRowAndColumn = {"r", "c"};
  if (!a.name().empty()) {
    return {fmt::format("\\mathrm{{{}}}", a.name())};
  }
  if (a.is(Kind::Matrix)) {
    return {fmt::format("\\bigl[{}\\bigr]_{{r<{},\\,c<{}}}", expression_math(a, kRowAndColumn),
                        a.rows(), a.cols())};
  }
  if (a.is(Kind::ComputedDiagonal)) {
    return {fmt::format("\\operatorname{{diag}}_{{j<{}}}\\bigl({}\\bigr)", a.rows(),
                        expression_math(a, kEntry))};
  }
  const std::string text = fmt::format("\\operatorname{{gather}}_{{{} \\times {}}}\\bigl({}\\bigr)",
                                       a.arg(0), a.arg(1), expression_math(a, kEntry));
  return is_transposed_gather(a) ? Math{text + "^{\\top}", Binding::Script} : Math{text};
}

Math typeset(const Formula& a) {
  if (a.expression() != nullptr) {
    return computed_leaf(a);
  }
  const auto sized = [&a](std::string_view name) {
    return Math{fmt::format("{}_{{{}}}", name, a.arg(0))};
  };
  const auto paired = [&a](std::string_view name) {
    return Math{fmt::format("{}^{{{}}}_{{{}}}", name, a.arg(0), a.arg(1)), Binding::Script};
  };
  switch (a.kind()) {
    case Kind::Identity:
      return sized("I");
    case Kind::Reversal:
      return sized("J");
    case Kind::Wht:
      return sized("\\mathrm{WHT}");
    case Kind::Shift:
      return paired("Z");
    case Kind::Stride:
      return paired("L");
    case Kind::DigitReversal:
      return paired("R");
    case Kind::MixedReversal:
      return {fmt::format("R_{{{}}}", fmt::join(a.args(), ","))};
    case Kind::Twiddle:
      return a.arg(2) == -1 ? paired("T")
                            : Math{fmt::format("T^{{{}}}_{{{},{}}}", a.arg(0), a.arg(1), a.arg(2)),
                                   Binding::Script};
    case Kind::Permutation:
      return {fmt::format("\\operatorname{{perm}}({})", fmt::join(a.args(), kListSeparator))};
    case Kind::Diagonal:
      return {
          fmt::format("\\operatorname{{diag}}({})", joined(a.scalars(), kListSeparator, number))};
    case Kind::Matrix:
      return {literal_matrix(a)};
    case Kind::Pad:
    case Kind::Crop:
      return {fmt::format("I_{{{} \\times {}}}", a.rows(), a.cols())};
    case Kind::Dft:
    case Kind::MultiDft:
      return {fourier(a.args().first(a.args().size() - 1), a.args().back()),
              std::abs(a.args().back()) == 1 ? Binding::Atom : Binding::Script};
    case Kind::Product:
      return infix(a, "\\,\\allowbreak\n", Binding::Product, Binding::Product);
    // A product within ⊗ keeps its brackets, since not every author lets it bind tighter.
    case Kind::Tensor:
      return infix(a, " \\otimes\n", Binding::Tensor, Binding::Script);
    case Kind::DirectSum:
      return infix(a, " \\oplus\n", Binding::DirectSum, Binding::Product);
    case Kind::Sum: {
      std::string sum;
      for (const Formula& term : a.children()) {
        add_term(sum, operand(term, Binding::DirectSum) + "\n");
      }
      sum.pop_back();
      return {sum, Binding::Sum};
    }
    case Kind::Scale:
      return scaled(a);
    case Kind::Transpose:
      return raised(a.child(), "\\top");
    case Kind::Adjoint:
      return raised(a.child(), "\\mathsf{H}");
    case Kind::Inverse:
      return raised(a.child(), "-1");
    case Kind::Conjugate:
      return raised(a.child(), typeset(a.child(1)).text);
    case Kind::RealForm:
      return applied("\\operatorname{real}", a.child());
    case Kind::ComplexForm:
      return applied("\\operatorname{complex}", a.child());
    case Kind::Simd:
      return applied(fmt::format("\\operatorname{{simd}}_{{{}}}", a.arg(0)), a.child());
    case Kind::Smp:
      return applied(fmt::format("\\operatorname{{smp}}_{{{},{}}}", a.arg(0), a.arg(1)), a.child());
    case Kind::Dist:
      return applied(fmt::format("\\operatorname{{dist}}_{{{}}}", a.arg(0)), a.child());
    case Kind::WorkGroup:
      return applied(fmt::format("\\operatorname{{workgroup}}_{{{},{}}}", a.arg(0), a.arg(1)),
                     a.child());
    case Kind::WorkItem:
      return applied("\\operatorname{workitem}", a.child());
    case Kind::Spectrum:
      return applied("\\operatorname{spectrum}", a.child());
    case Kind::Param:
      return parameter(a);
    default:
      return table_leaf(a);
  }
}

std::string math(const Formula& formula) {
  if (formula.weight() > kMaxTypesetWeight) {
    throw Error(
        fmt::format("a formula of {} symbols and entries is too long to typeset; the limit is {}",
                    formula.weight(), kMaxTypesetWeight));
  }
  std::string text = typeset(formula).text;
  // Join the lines up to a readable length.
  constexpr std::size_t kLineLength = 80;
  for (std::size_t start = 0, at = text.find('\n'); at != std::string::npos;
       at = text.find('\n', at + 1)) {
    if (std::min(text.find('\n', at + 1), text.size()) - start <= kLineLength) {
      text[at] = ' ';
    } else {
      start = at;
    }
  }
  return text;
}

// For the typewriter font, which has all of ASCII. Other bytes appear by their codes.
std::string escaped(std::string_view text) {
  std::string safe;
  for (const unsigned char letter : text) {
    if (letter < ' ' || letter > '~') {
      safe += fmt::format("<{:02X}>", letter);
    } else if (std::string_view("\\{}$&#^_%~`").find(static_cast<char>(letter)) !=
               std::string_view::npos) {
      safe += fmt::format("\\symbol{{{}}}", static_cast<int>(letter));
    } else {
      safe += static_cast<char>(letter);
    }
  }
  return safe;
}

// Inline mathematics in ragged paragraphs breaks across lines and pages, which no display does.
std::string document(std::string_view body) {
  return fmt::format(R"(\documentclass{{article}}
\usepackage{{amsmath}}
\addtolength{{\textwidth}}{{4cm}}
\addtolength{{\hoffset}}{{-2cm}}
\begin{{document}}
\raggedright
\binoppenalty=2000
\setlength{{\lineskip}}{{3pt}}
\setlength{{\parskip}}{{6pt}}

{}
\end{{document}}
)",
                     body);
}

}  // namespace

std::string formula_math(const Formula& formula) { return math(formula); }

std::string formula_latex(const Formula& formula) { return document("$" + math(formula) + "$\n"); }

std::string derivation_latex(const rewrite::Derivation& derivation) {
  std::string body = "$" + math(derivation.start) + "$\n";
  for (const rewrite::Step& step : derivation.steps) {
    body += fmt::format("\n\\hangindent=1em\n{{\\footnotesize\\ttfamily {}}}\\\\*\n$= {}$\n",
                        escaped(justification(step)), math(step.formula));
  }
  return document(body);
}

}  // namespace spl::show
