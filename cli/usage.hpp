// The command line as plain data, from which the man page and the shells' completions follow.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace spl::cli {

struct ArgumentUsage {
  std::string name;         // without dashes
  std::string letter;       // of its short form, if it has one
  std::string placeholder;  // empty where an option takes no value
  std::string help;
  std::vector<std::string> words;  // its values, where they can be listed
  bool positional = false;
  bool shared = false;  // an option of the compiler
};

struct CommandUsage {
  std::string name;
  std::string summary;
  std::string examples;  // one a line
  std::vector<ArgumentUsage> arguments;
};

struct Usage {
  std::string version;
  std::vector<CommandUsage> commands;
};

// splc(1), in roff.
std::string manual_page(const Usage& usage);

// What the last of the typed words can become, one a line. Nothing leaves it to the file names.
std::string completions(const Usage& usage, std::span<const std::string> typed);

}  // namespace spl::cli
