// Reads the rule files that were embedded when splc was built.
#include "rules/builtin.hpp"

#include <array>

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

}  // namespace spl
