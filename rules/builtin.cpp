// Reads the rule files that were embedded when splc was built.
#include "rules/builtin.hpp"

#include <array>
#include <utility>

#include "compiler/rewrite/verify.hpp"
#include "rules/helpers.hpp"

namespace spl {
namespace {

struct RuleFile {
  const char* name;
  std::string_view text;
};

constexpr std::array kRuleFiles = {
#include "rule_files.inc"
};

}  // namespace

const RuleSet& builtin_rules() {
  // Never destroyed, since another thread may still be planning while the process exits.
  static const RuleSet* const rules = [] {
    RuleSet all(rule_helpers());
    for (const RuleFile& file : kRuleFiles) {
      all.read(file.name, file.text, Origin::BuiltIn);
    }
    return new RuleSet(std::move(all));
  }();
  return *rules;
}

RuleSet load_rules(std::string_view bytes, std::string file_name) {
  RuleSet rules = builtin_rules();
  rules.read(std::move(file_name), bytes, Origin::User);
  verify_user_rules(rules);
  return rules;
}

}  // namespace spl
