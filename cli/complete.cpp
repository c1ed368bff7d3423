// Completes a command, an option or its value, for any shell.
#include <algorithm>

#include "cli/usage.hpp"

namespace spl::cli {
namespace {

std::vector<std::string> candidates(const Usage& usage, std::span<const std::string> before,
                                    const std::string& word) {
  std::vector<std::string> found;
  if (before.empty() || (before.size() == 1 && before.front() == "help")) {
    if (word.starts_with('-')) {
      return {"--help", "--version"};
    }
    std::ranges::transform(usage.commands, std::back_inserter(found), &CommandUsage::name);
    return found;
  }
  const auto command = std::ranges::find(usage.commands, before.front(), &CommandUsage::name);
  if (command == usage.commands.end()) {
    return found;
  }
  // Bash makes three words of --isa=av.
  const std::string& previous = before[before.size() - (before.back() == "=" ? 2 : 1)];
  for (const ArgumentUsage& argument : command->arguments) {
    if (argument.positional) {
      continue;
    }
    const std::string flag = std::string("--").append(argument.name);
    if (previous == flag && !argument.placeholder.empty()) {
      return argument.words;
    }
    if (word.starts_with(flag + '=')) {
      for (const std::string& value : argument.words) {
        found.push_back((flag + '=').append(value));
      }
    } else if (word.starts_with('-')) {
      found.push_back(flag);
    }
  }
  if (word.starts_with('-')) {
    found.emplace_back("--help");
  }
  return found;
}

}  // namespace

std::string completions(const Usage& usage, std::span<const std::string> typed) {
  std::string lines;
  if (typed.empty()) {
    return lines;
  }
  const std::string word = typed.back() == "=" ? "" : typed.back();
  for (const std::string& candidate : candidates(usage, typed.first(typed.size() - 1), word)) {
    if (candidate.starts_with(word)) {
      lines.append(candidate).append("\n");
    }
  }
  return lines;
}

}  // namespace spl::cli
