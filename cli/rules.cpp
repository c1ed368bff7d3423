// splc rules: lists the rewrite rules, the user's own last.
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "rules/builtin.hpp"

namespace spl::cli {

Status rules_command(const Request& request) {
  RuleSet rules = builtin_rules();
  if (const std::string& path = request.options.rules; !path.empty()) {
    rules.read(path, read_file(path), Origin::User);
  }
  print(rules.listing());
  return Status::Done;
}

}  // namespace spl::cli
