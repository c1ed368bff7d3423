// Reads rule files: `name: pattern = result if condition and condition;`, and definitions.
#include "compiler/rewrite/rule_set.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <optional>
#include <utility>

#include "compiler/parse/elaborate.hpp"
#include "compiler/rewrite/rule.hpp"
#include "support/error.hpp"

namespace spl::rewrite {
namespace {

constexpr std::string_view kShape = "a rule reads `name: pattern = result if condition;`";

bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
bool is_word(char c) { return is_letter(c) || (c >= '0' && c <= '9') || c == '_'; }

// A stretch of a rule file, seen both as written and with its comments blanked out.
struct Text {
  Span span;
  std::string_view code;

  [[nodiscard]] Text part(std::size_t from, std::size_t to) const {
    while (from < to && is_space(code[from])) {
      ++from;
    }
    while (from < to && is_space(code[to - 1])) {
      --to;
    }
    return {span.part(from, to), code.substr(from, to - from)};
  }

  [[nodiscard]] std::size_t find(std::string_view token) const {
    for (auto at = code.find(token); at != std::string_view::npos; at = code.find(token, at + 1)) {
      const std::size_t end = at + token.size();
      const bool in_word =
          (at > 0 && is_word(code[at - 1])) || (end < code.size() && is_word(code[end]));
      if (!is_word(token[0]) || !in_word) {
        return at;
      }
    }
    return std::string_view::npos;
  }

  // Removes and returns what precedes the first `token`, and removes the token too.
  std::optional<Text> take_until(std::string_view token) {
    const std::size_t at = find(token);
    if (at == std::string_view::npos) {
      return std::nullopt;
    }
    Text before = part(0, at);
    *this = part(at + token.size(), code.size());
    return before;
  }

  [[nodiscard]] std::vector<Text> split(std::string_view token) const {
    std::vector<Text> pieces;
    Text rest = part(0, code.size());
    while (const std::optional<Text> piece = rest.take_until(token)) {
      pieces.push_back(*piece);
    }
    pieces.push_back(rest);
    return pieces;
  }
};

std::string without_comments(std::string_view text) {
  std::string code(text);
  bool in_comment = false;
  for (char& c : code) {
    in_comment = c == '#' || (in_comment && c != '\n');
    c = in_comment ? ' ' : c;
  }
  return code;
}

std::string on_one_line(std::string_view code) {
  std::string line;
  for (const char c : code) {
    if (!is_space(c)) {
      line += c;
    } else if (!line.empty() && line.back() != ' ') {
      line += ' ';
    }
  }
  return line;
}

struct Comparison {
  std::string_view token;
  Condition::Test test;
  bool negated;
};

// Longer tokens come first, since they contain the shorter ones.
constexpr std::array kComparisons = {
    Comparison{"==", Condition::Test::Equal, false},
    Comparison{"!=", Condition::Test::Equal, true},
    Comparison{"<=", Condition::Test::Greater, true},
    Comparison{">=", Condition::Test::Less, true},
    Comparison{"<", Condition::Test::Less, false},
    Comparison{">", Condition::Test::Greater, false},
};

class RuleReader {
 public:
  explicit RuleReader(Rule& rule) : rule_(rule), patterns_(*rule.environment, rule.variables) {}

  void read(Text text) {
    read_name(text);
    rule_.text = on_one_line(text.code);
    const std::optional<Text> guarded = text.take_until("if");
    Text right = guarded.value_or(text);
    const std::optional<Text> left = right.take_until("=");
    if (!left) {
      fail_at(right.span, fmt::format("expected `=` between the sides of the rule\n{}", kShape));
    }
    rule_.left = patterns_.pattern(parse(*left));
    // The guard may give a sort to variables that the result only uses.
    parse::Syntax& result = parse(right);
    if (guarded) {
      for (const Text& condition : text.split("and")) {
        rule_.guard.push_back(read_condition(condition));
      }
    }
    rule_.right = patterns_.pattern(result);
    check_variables();
  }

 private:
  void read_name(Text& text) {
    const std::optional<Text> name = text.take_until(":");
    if (!name) {
      fail_at(text.span, fmt::format("expected a rule's name and a colon\n{}", kShape));
    }
    if (name->code.empty() || !is_letter(name->code[0]) ||
        !std::ranges::all_of(name->code, [](char c) { return is_word(c) || c == '-'; })) {
      fail_at(name->span, "a rule's name is a letter, then letters, digits and hyphens");
    }
    rule_.name = name->code;
    rule_.place = name->span;
    if (const std::size_t colon = text.find(":"); colon != std::string_view::npos) {
      fail_at(text.span.part(colon, colon + 1),
              fmt::format("expected `;` at the end of rule `{}`, before this", rule_.name));
    }
  }

  parse::Syntax& parse(const Text& text) {
    rule_.expressions.push_back(
        std::make_unique<parse::Syntax>(parse::parse_expression(text.span)));
    return *rule_.expressions.back();
  }

  Condition read_condition(Text text) {
    Condition condition;
    if (text.find("not") == 0) {
      text.take_until("not");
      condition.negated = true;
    }
    for (const Comparison& comparison : kComparisons) {
      if (const std::optional<Text> left = text.take_until(comparison.token)) {
        condition.test = comparison.test;
        condition.negated = condition.negated != comparison.negated;
        condition.left = patterns_.term(parse(*left));
        condition.right = patterns_.term(parse(text));
        return condition;
      }
    }
    if (const std::size_t sign = text.find("="); sign != std::string_view::npos) {
      fail_at(text.span.part(sign, sign + 1), "a condition compares with `==`");
    }
    parse::Syntax& call = parse(text);
    if (call.kind != parse::SyntaxKind::Call) {
      fail_at(text.span, "expected a comparison such as `n > 4`, or a test such as `square(A)`");
    }
    // A file may have a definition of its own by this name.
    if (call.name == "chosen" && rule_.environment->function(call.name) == nullptr) {
      return read_chosen(call, condition.negated);
    }
    if (call.name != "divides") {
      condition.left = patterns_.term(call);
      return condition;
    }
    if (call.children.size() != 2) {
      fail_at(text.span, "`divides(d, n)` takes two arguments");
    }
    condition.test = Condition::Test::Divides;
    condition.left = patterns_.term(call.children[0]);
    condition.right = patterns_.term(call.children[1]);
    return condition;
  }

  Condition read_chosen(parse::Syntax& call, bool negated) {
    Condition condition;
    condition.test = Condition::Test::Chosen;
    if (call.children.size() == 1) {
      condition.left = patterns_.term(call.children[0]);
    }
    if (negated || condition.left.form != Term::Form::Variable) {
      fail_at(call.span, "`chosen(N)` takes one integer variable, and cannot follow `not`");
    }
    return condition;
  }

  void check_variables() const {
    VariableSet bound = rule_.left.binds;
    VariableSet used = rule_.left.uses | rule_.right.uses;
    for (const Condition& condition : rule_.guard) {
      used |= condition.left.uses | condition.right.uses;
      if (!condition.negated && condition.test == Condition::Test::Equal) {
        bound |= condition.left.binds | condition.right.binds;
      } else if (!condition.negated && (condition.test == Condition::Test::Divides ||
                                        condition.test == Condition::Test::Chosen)) {
        bound |= condition.left.binds;
      }
    }
    if (!within(used, bound)) {
      const Variable& unbound = rule_.variables[std::countr_zero(used & ~bound)];
      fail_at(unbound.first_use,
              fmt::format("nothing gives `{0}` a value in rule `{1}`\n"
                          "use it in the pattern, or add a condition such as `divides({0}, n)` or "
                          "`{0} == n/2`",
                          unbound.name, rule_.name));
    }
  }

  Rule& rule_;
  PatternReader patterns_;
};

}  // namespace

void RuleSet::read(std::string file_name, std::string_view bytes, Origin origin) {
  const Span file = parse::read_source(std::move(file_name), bytes);
  const std::string code = without_comments(file.text());
  const auto environment = std::make_shared<parse::Environment>(helpers_);
  define_pattern_functions(*environment);
  std::vector<Text> rules;
  // Definitions come first, so that a name means the same in every rule of the file.
  for (const Text& statement : Text{file, code}.split(";")) {
    const std::size_t colon = statement.find(":");
    if (colon != std::string_view::npos && colon == statement.find(":=")) {
      environment->define(parse::parse_definition(statement.span));
    } else if (!statement.code.empty()) {
      rules.push_back(statement);
    }
  }
  for (const Text& text : rules) {
    auto rule = std::make_shared<Rule>();
    rule->from_user = origin == Origin::User;
    rule->environment = environment;
    RuleReader(*rule).read(text);
    // A later release may add a built-in rule of any name, and the user's file must still load.
    const auto known = by_name_.find(rule->name);
    if (rule->from_user && known != by_name_.end() && !rules_[known->second.first]->from_user) {
      rule->name.insert(0, "own-");
    }
    add(std::move(rule));
  }
}

void RuleSet::add(std::shared_ptr<const Rule> rule) {
  Cases& cases = by_name_.try_emplace(rule->name, Cases{rules_.size(), 0}).first->second;
  if (cases.count > 0) {
    const Rule& earlier = *rules_[cases.first];
    if (cases.first + cases.count != rules_.size() || earlier.environment != rule->environment) {
      fail_at(rule->place,
              fmt::format("there is already a rule named `{}`, at {}\n"
                          "choose another name, or put the cases of one rule next to each other",
                          rule->name, position(earlier.place)));
    }
  }
  ++cases.count;
  if (rule->from_user) {
    user_rules_.push_back(rule);
  }
  rules_.push_back(std::move(rule));
}

RuleSet::Rules RuleSet::named(std::string_view name) const {
  const auto found = by_name_.find(name);
  if (found == by_name_.end()) {
    throw Error(fmt::format("there is no rule named `{}`", name));
  }
  return all().subspan(found->second.first, found->second.count);
}

std::string RuleSet::listing() const {
  std::size_t width = 0;
  for (const auto& rule : rules_) {
    width = std::max(width, rule->name.size());
  }
  std::string lines;
  for (std::size_t i = 0; i < rules_.size();) {
    const Rules cases = named(rules_[i]->name);
    lines += fmt::format("{:{}}  {}", cases[0]->name, width, cases[0]->text);
    for (const auto& further : cases.subspan(1)) {
      lines += "; " + further->text;
    }
    lines += '\n';
    i += cases.size();
  }
  return lines;
}

}  // namespace spl::rewrite
