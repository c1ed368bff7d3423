// Turns the syntax of a rule into patterns and terms, and finds its variables.
//
// A name with no meaning is a variable, whose sort follows from its first use. Each part of a side
// becomes something that the matcher can take apart, if possible, and is otherwise *computed*:
// built from known variables and compared. In `L(m*n, n) * transposed(A) * A`, L is a node with the
// terms m·n and n, the last A is a matrix variable, and `transposed(A)` is computed. Each part
// notes the variables that it `uses`, and those that matching it `binds`: for `transposed(A)`, A
// and none.
#include "compiler/rewrite/pattern.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <string_view>
#include <utility>

#include "compiler/formula/leaves.hpp"
#include "compiler/parse/elaborate.hpp"

namespace spl::rewrite {
namespace {

// A list that holds a list variable becomes a call to this, under a name that no text can spell.
constexpr std::string_view kSplice = "[]";

// One way to write a node. Sizes come first, then matrices.
struct Spelling {
  std::string_view name;
  Kind kind;
  bool opens_with_list;
  std::size_t sizes;
  std::size_t matrices = 0;
  std::optional<Size> implied = std::nullopt;  // the last argument, where it is implied
  LeafSpec::Numbers numbers = LeafSpec::Numbers::None;
};

constexpr std::array kSpellings = {
    Spelling{"I", Kind::Identity, false, 1},
    Spelling{"J", Kind::Reversal, false, 1},
    Spelling{"Z", Kind::Shift, false, 2},
    Spelling{"L", Kind::Stride, false, 2},
    Spelling{"R", Kind::DigitReversal, false, 2},
    Spelling{"R", Kind::MixedReversal, true, 1},
    Spelling{"Perm", Kind::Permutation, true, 1},
    Spelling{"T", Kind::Twiddle, false, 2, 0, -1},
    Spelling{"T", Kind::Twiddle, false, 3},
    Spelling{"Pad", Kind::Pad, false, 2},
    Spelling{"Crop", Kind::Crop, false, 2},
    Spelling{"DFT", Kind::Dft, false, 1, 0, -1},
    Spelling{"DFT", Kind::Dft, false, 2},
    Spelling{"IDFT", Kind::Dft, false, 1, 0, 1},
    Spelling{"DFT", Kind::MultiDft, true, 1, 0, -1},
    Spelling{"DFT", Kind::MultiDft, true, 2},
    Spelling{"IDFT", Kind::MultiDft, true, 1, 0, 1},
    Spelling{"WHT", Kind::Wht, false, 1},
    Spelling{"Spectrum", Kind::Spectrum, false, 0, 1},
    Spelling{"RealForm", Kind::RealForm, false, 0, 1},
    Spelling{"ComplexForm", Kind::ComplexForm, false, 0, 1},
    Spelling{"simd", Kind::Simd, false, 1, 1},
    Spelling{"smp", Kind::Smp, false, 2, 1},
    Spelling{"dist", Kind::Dist, false, 1, 1},
    Spelling{"workgroup", Kind::WorkGroup, false, 2, 1},
    Spelling{"workitem", Kind::WorkItem, false, 0, 1},
};

bool is_capital_name(const parse::Syntax& syntax) {
  return syntax.kind == parse::SyntaxKind::Name && syntax.name[0] >= 'A' && syntax.name[0] <= 'Z';
}

bool is_list(const parse::Syntax& syntax) {
  return syntax.kind == parse::SyntaxKind::List || syntax.name == kSplice;
}

bool is_minus_one(const parse::Syntax& syntax) {
  const auto is_literal = [](const parse::Syntax& literal, Size value) {
    return literal.number && literal.number->to_integer() == value;
  };
  return is_literal(syntax, -1) ||
         (syntax.kind == parse::SyntaxKind::Negation && is_literal(syntax.children[0], 1));
}

std::size_t count_written(const LeafSpec& spec) {
  using enum LeafSpec::Numbers;
  return spec.letters.size() + (spec.numbers == Taps ? 1 : 0) + (spec.numbers == Contour ? 2 : 0);
}

std::optional<Spelling> spelling_of(const parse::Syntax& call,
                                    const parse::Environment& environment) {
  const std::string_view name = call.name == "F" ? "DFT" : std::string_view(call.name);
  const auto* found = std::ranges::find_if(kSpellings, [&](const Spelling& spelling) {
    return spelling.name == name && spelling.sizes + spelling.matrices == call.children.size() &&
           spelling.opens_with_list == is_list(call.children[0]);
  });
  if (found != kSpellings.end() && found->kind <= Kind::Dist) {
    return *found;
  }
  // A file's own definition hides the other tags and leaves, which a later release may have added.
  if (std::get_if<parse::Definition>(environment.function(name)) != nullptr) {
    return std::nullopt;
  }
  if (found != kSpellings.end()) {
    return *found;
  }
  for (const LeafSpec& spec : leaf_specs()) {
    if (spec.name == name && count_written(spec) == call.children.size()) {
      const bool listed = spec.takes_axes() && is_list(call.children[0]);
      return Spelling{name, spec.kind, listed, spec.letters.size(), 0, spec.implied, spec.numbers};
    }
  }
  return std::nullopt;
}

std::optional<Kind> operator_of(const parse::Syntax& syntax) {
  const auto is = [&](parse::SyntaxKind infix, std::string_view function) {
    return syntax.kind == infix || (syntax.kind == parse::SyntaxKind::Call &&
                                    syntax.name == function && syntax.children.size() > 1);
  };
  if (is(parse::SyntaxKind::Product, "Compose")) {
    return Kind::Product;
  }
  if (is(parse::SyntaxKind::Tensor, "Tensor")) {
    return Kind::Tensor;
  }
  if (is(parse::SyntaxKind::DirectSum, "DirectSum")) {
    return Kind::DirectSum;
  }
  switch (syntax.kind) {
    case parse::SyntaxKind::Sum:
      return Kind::Sum;
    case parse::SyntaxKind::Transpose:
      return Kind::Transpose;
    case parse::SyntaxKind::Adjoint:
      return Kind::Adjoint;
    case parse::SyntaxKind::Power:
      return is_minus_one(syntax.children[1]) ? Kind::Inverse : Kind::Conjugate;
    default:
      return std::nullopt;
  }
}

Term::Form arithmetic_of(parse::SyntaxKind kind) {
  switch (kind) {
    case parse::SyntaxKind::Sum:
      return Term::Form::Sum;
    case parse::SyntaxKind::Product:
      return Term::Form::Product;
    case parse::SyntaxKind::Negation:
      return Term::Form::Negation;
    case parse::SyntaxKind::Reciprocal:
      return Term::Form::Reciprocal;
    case parse::SyntaxKind::Power:
      return Term::Form::Power;
    default:
      return Term::Form::Computed;
  }
}

Term constant_term(Rational value) {
  Term term;
  term.constant = value;
  return term;
}

Term variable_term(std::size_t variable) {
  Term term;
  term.form = Term::Form::Variable;
  term.variable = variable;
  term.uses = term.binds = only(variable);
  return term;
}

parse::Value splice(const parse::Arguments& arguments) {
  parse::Value::List items;
  for (std::size_t i = 0; i < arguments.count(); ++i) {
    if (const parse::Value::List* inner = arguments[i].list()) {
      items.insert(items.end(), inner->begin(), inner->end());
    } else {
      items.push_back(arguments[i]);
    }
  }
  return items;
}

}  // namespace

bool is_associative(Kind kind) {
  return kind == Kind::Product || kind == Kind::Tensor || kind == Kind::DirectSum ||
         kind == Kind::Sum;
}

bool has_exponent(Kind kind) {
  return kind == Kind::Dft || kind == Kind::MultiDft || has_root_entries(kind);
}

void define_pattern_functions(parse::Environment& environment) {
  environment.define(std::string(kSplice),
                     parse::Function{"[…]", 1, std::numeric_limits<std::size_t>::max(), splice});
}

std::size_t PatternReader::index_of(const parse::Syntax& name) {
  const auto found = std::ranges::find(variables_, name.name, &Variable::name);
  if (found != variables_.end()) {
    return static_cast<std::size_t>(found - variables_.begin());
  }
  if (variables_.size() == kMaxVariables) {
    fail_at(name.span, fmt::format("a rule may have at most {} variables", kMaxVariables));
  }
  variables_.push_back({name.name, Sort::Unknown, name.span});
  return variables_.size() - 1;
}

// The variable that `syntax` names, provided that it has this sort or can still be given it.
std::optional<std::size_t> PatternReader::variable_of(const parse::Syntax& syntax, Sort sort) {
  if (syntax.kind != parse::SyntaxKind::Name || environment_.variable(syntax.name) != nullptr) {
    return std::nullopt;
  }
  const std::size_t index = index_of(syntax);
  if (variables_[index].sort == Sort::Unknown) {
    variables_[index].sort = sort;
  }
  return variables_[index].sort == sort ? std::optional(index) : std::nullopt;
}

// Finds the variables of an expression, checks its calls, and readies its lists for splicing.
VariableSet PatternReader::collect(parse::Syntax& syntax) {
  if (syntax.kind == parse::SyntaxKind::Name) {
    const bool has_meaning = environment_.variable(syntax.name) != nullptr ||
                             std::ranges::count(bound_indices_, syntax.name) > 0;
    return has_meaning ? 0 : only(index_of(syntax));
  }
  if (syntax.kind == parse::SyntaxKind::List &&
      std::ranges::any_of(syntax.children, is_capital_name)) {
    syntax.kind = parse::SyntaxKind::Call;
    syntax.name = kSplice;
  }
  const bool is_call = syntax.kind == parse::SyntaxKind::Call;
  const auto* callable = is_call ? environment_.function(syntax.name) : nullptr;
  if (is_call && callable == nullptr) {
    const std::string cure = parse::did_you_mean(syntax.name, environment_.names());
    fail_at(syntax.span,
            fmt::format("unknown name `{}`{}{}", syntax.name, cure.empty() ? "" : "; ", cure));
  }
  VariableSet uses = 0;
  const bool is_param = is_call && syntax.name == "Param" && !syntax.children.empty();
  const auto* function = std::get_if<parse::Function>(callable);
  const std::size_t indices = function != nullptr ? parse::count_indices(*function, syntax) : 0;
  for (parse::Syntax& child : std::span(syntax.children).subspan(is_param ? 1 : indices)) {
    // Only the last argument sees the indices.
    for (std::size_t i = 0; i < indices && &child == &syntax.children.back(); ++i) {
      bound_indices_.push_back(syntax.children[i].name);
    }
    uses |= collect(child);
  }
  bound_indices_.resize(bound_indices_.size() - indices);
  return uses;
}

Term PatternReader::term(parse::Syntax& syntax) {
  if (const auto value = syntax.number ? syntax.number->to_rational() : std::nullopt) {
    return constant_term(*value);
  }
  if (const auto variable = variable_of(syntax, Sort::Integer)) {
    return variable_term(*variable);
  }
  Term result;
  result.form = arithmetic_of(syntax.kind);
  result.syntax = &syntax;
  result.uses = collect(syntax);
  if (result.form != Term::Form::Computed) {
    for (parse::Syntax& operand : syntax.children) {
      result.operands.push_back(term(operand));
      result.binds |= result.operands.back().binds;
    }
  }
  return result;
}

Pattern PatternReader::pattern(parse::Syntax& syntax) {
  Pattern computed;
  computed.syntax = &syntax;
  computed.uses = collect(syntax);

  Pattern result = computed;
  if (const auto variable = variable_of(syntax, Sort::Matrix)) {
    result.form = Pattern::Form::Variable;
    result.variable = *variable;
    result.binds = only(*variable);
    return result;
  }
  if (!read_operator(syntax, result) && !read_call(syntax, result)) {
    return computed;
  }
  result.form = Pattern::Form::Node;
  for (const Term& arg : result.args) {
    result.binds |= arg.binds;
  }
  return result;
}

void PatternReader::add_child(parse::Syntax& child, Pattern& parent) {
  Pattern operand = pattern(child);
  parent.binds |= operand.binds;
  if (operand.form == Pattern::Form::Node && operand.kind == parent.kind &&
      is_associative(parent.kind)) {
    std::ranges::move(operand.children, std::back_inserter(parent.children));
  } else {
    parent.children.push_back(std::move(operand));
  }
}

bool PatternReader::read_operator(parse::Syntax& syntax, Pattern& result) {
  const std::optional<Kind> kind = operator_of(syntax);
  if (!kind) {
    return false;
  }
  result.kind = *kind;
  std::span<parse::Syntax> operands = syntax.children;
  if (*kind == Kind::Inverse) {
    operands = operands.first(1);
  }
  if (*kind == Kind::Product) {
    const bool leads_with_name = operands[0].kind == parse::SyntaxKind::Name;
    if (operands.size() == 2 && leads_with_name && !is_capital_name(operands[0])) {
      if (read_number(operands[0], Sort::Factor, result)) {
        result.kind = Kind::Scale;
        operands = operands.last(1);
      }
    }
    // Any other scaling is left to the elaborator, which knows where it puts the factor.
    if (std::ranges::any_of(operands, [&](const parse::Syntax& operand) {
          return operand.kind == parse::SyntaxKind::Number ||
                 operand.kind == parse::SyntaxKind::Reciprocal ||
                 (operand.kind == parse::SyntaxKind::Name && !is_capital_name(operand));
        })) {
      result.binds = 0;
      return false;
    }
  }
  for (parse::Syntax& operand : operands) {
    add_child(operand, result);
  }
  if (*kind == Kind::Transpose && has_transposed_flag(result.children[0].kind)) {
    Pattern flagged = std::move(result.children[0]);
    flagged.args.back().constant.numerator = 1 - flagged.args.back().constant.numerator;
    flagged.syntax = &syntax;
    result = std::move(flagged);
  }
  return true;
}

bool PatternReader::read_call(parse::Syntax& call, Pattern& result) {
  const auto spelling =
      call.kind == parse::SyntaxKind::Call ? spelling_of(call, environment_) : std::nullopt;
  if (!spelling) {
    return false;
  }
  result.kind = spelling->kind;
  std::span<parse::Syntax> arguments = call.children;
  if (spelling->numbers == LeafSpec::Numbers::Taps) {
    if (!read_number(arguments[0], Sort::Taps, result)) {
      return false;
    }
    arguments = arguments.subspan(1);
  }
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    parse::Syntax& argument = arguments[i];
    if (i >= spelling->sizes && spelling->numbers == LeafSpec::Numbers::Contour) {
      if (!read_number(argument, Sort::Factor, result)) {
        return false;
      }
    } else if (i >= spelling->sizes) {
      add_child(argument, result);
    } else if (i > 0 || !spelling->opens_with_list) {
      result.args.push_back(term(argument));
    } else if (!read_list(argument, result)) {
      return false;
    }
  }
  if (spelling->implied) {
    result.args.push_back(constant_term({*spelling->implied, 1}));
  }
  return true;
}

bool PatternReader::read_number(const parse::Syntax& name, Sort sort, Pattern& result) {
  const std::optional<std::size_t> variable = variable_of(name, sort);
  if (variable) {
    result.numbers.push_back(*variable);
    result.binds |= only(*variable);
  }
  return variable.has_value();
}

bool PatternReader::read_list(parse::Syntax& list, Pattern& result) {
  for (parse::Syntax& item : list.children) {
    const auto run = is_capital_name(item) ? variable_of(item, Sort::List) : std::nullopt;
    if (run && result.list_arg) {
      return false;
    }
    if (run) {
      result.list_arg = result.args.size();
    }
    result.args.push_back(run ? variable_term(*run) : term(item));
  }
  return true;
}

}  // namespace spl::rewrite
