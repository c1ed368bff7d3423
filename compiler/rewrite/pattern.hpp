// The sides and the guard of a rule, in the form that the matcher walks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "compiler/formula/formula.hpp"
#include "compiler/parse/elaborate.hpp"
#include "compiler/parse/syntax.hpp"

namespace spl::rewrite {

// What a variable stands for, which follows from where a pattern first uses it.
enum class Sort : std::uint8_t { Unknown, Integer, Factor, List, Taps, Matrix };

struct Variable {
  std::string name;
  Sort sort = Sort::Unknown;
  Span first_use;
};

// One bit for each variable of a rule.
using VariableSet = std::uint32_t;
inline constexpr std::size_t kMaxVariables = 32;

constexpr VariableSet only(std::size_t variable) { return VariableSet{1} << variable; }
constexpr bool within(VariableSet part, VariableSet whole) { return (part & ~whole) == 0; }

// A number that depends on variables. The matcher can undo arithmetic, but not a Computed term.
struct Term {
  enum class Form : std::uint8_t {
    Constant,
    Variable,
    Sum,
    Product,
    Negation,
    Reciprocal,
    Power,
    Computed,
  };

  Form form = Form::Constant;
  Rational constant;
  std::size_t variable = 0;
  std::vector<Term> operands;
  const parse::Syntax* syntax = nullptr;
  VariableSet uses = 0;
  VariableSet binds = 0;  // those that knowing its value can settle
};

// A matrix that depends on variables. A Computed one is built and compared once they are known.
struct Pattern {
  enum class Form : std::uint8_t { Variable, Node, Computed };

  Form form = Form::Computed;
  Kind kind = Kind::Identity;
  std::size_t variable = 0;
  // The variables for a node's `scalars`: one for each, or one of the sort Taps for all.
  std::vector<std::size_t> numbers;
  std::vector<Term> args;
  std::optional<std::size_t> list_arg;  // the one of `args` that stands for several
  std::vector<Pattern> children;
  const parse::Syntax* syntax = nullptr;
  VariableSet uses = 0;
  VariableSet binds = 0;
};

// Whether formulas of this kind are flattened, so that neighbouring operands form a formula too.
bool is_associative(Kind kind);
// Whether their last argument is the exponent of a root of unity.
bool has_exponent(Kind kind);

// Reads the expressions of one rule, which must outlive what is made of them.
class PatternReader {
 public:
  PatternReader(const parse::Environment& environment, std::vector<Variable>& variables)
      : environment_(environment), variables_(variables) {}

  // Both throw a located Error for an unknown function.
  Pattern pattern(parse::Syntax& syntax);
  Term term(parse::Syntax& syntax);

 private:
  std::size_t index_of(const parse::Syntax& name);
  std::optional<std::size_t> variable_of(const parse::Syntax& syntax, Sort sort);
  VariableSet collect(parse::Syntax& syntax);
  bool read_operator(parse::Syntax& syntax, Pattern& result);
  bool read_call(parse::Syntax& call, Pattern& result);
  bool read_number(const parse::Syntax& name, Sort sort, Pattern& result);
  bool read_list(parse::Syntax& list, Pattern& result);
  void add_child(parse::Syntax& child, Pattern& parent);

  const parse::Environment& environment_;
  std::vector<Variable>& variables_;
  std::vector<std::string> bound_indices_;
};

// Adds what the expressions need once a PatternReader has been over them.
void define_pattern_functions(parse::Environment& environment);

}  // namespace spl::rewrite
