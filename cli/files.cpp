// Reads files and formulas, and prints results and notes.
#include "cli/files.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <filesystem>

#include "cli/data/binary.hpp"
#include "compiler/parse/parse.hpp"
#include "support/error.hpp"
#include "support/file.hpp"
#include "support/utf8.hpp"

namespace spl::cli {
namespace {

namespace fs = std::filesystem;

// A formula has brackets and a path seldom does, so a mistyped path gets a message about files.
bool names_a_file(const std::string& argument) {
  std::error_code ignored;
  if (argument == "-" || fs::exists(argument, ignored)) {
    return true;
  }
  if (argument.find_first_of("#;\n") != std::string::npos) {
    return false;
  }
  const bool has_letter =
      std::ranges::any_of(argument, [](unsigned char c) { return std::isalpha(c) != 0; });
  return has_extension(argument, ".spl") || has_extension(argument, ".g") ||
         (has_letter && argument.find('(') == std::string::npos &&
          argument.find_first_of("./") != std::string::npos);
}

}  // namespace

std::string input_name(const std::string& path) { return path == "-" ? "<stdin>" : path; }

bool has_extension(std::string_view path, std::string_view extension) {
  return path.size() >= extension.size() &&
         std::ranges::equal(path.substr(path.size() - extension.size()), extension, {},
                            [](unsigned char c) { return std::tolower(c); });
}

std::string read_bytes(const std::string& path, std::size_t most_bytes) {
  return path == "-" ? Descriptor(dup(STDIN_FILENO), "read", input_name(path)).read_all(most_bytes)
                     : read_file(path, most_bytes);
}

Formula load_formula(const std::string& argument, const Request& request,
                     std::string* function_name) {
  const bool from_file = names_a_file(argument);
  std::vector<std::string> notes;
  parse::ParseOptions parsing;
  parsing.notes = &notes;
  parsing.defined = request.defined;
  parsing.function_name = function_name;
  parsing.chosen_name = request.name.value_or("");
  parsing.dialect = request.options.dialect.value_or(
      from_file && has_extension(argument, ".g") ? parse::Dialect::Spiral : parse::Dialect::Native);
  if (from_file) {
    parsing.file_name = input_name(argument);
  }
  const std::string text = from_file ? read_bytes(argument, kMaxTextBytes) : argument;
  if (const auto format = binary_format(text); format && from_file) {
    throw Error(fmt::format("{} is {}, not a formula", parsing.file_name, *format));
  }
  Formula formula = parse::parse_formula(text, parsing);
  std::ranges::for_each(notes, note);
  return formula;
}

void refuse_replacing_sources(const Request& request) {
  std::vector<std::pair<std::string, std::string_view>> sources = {{request.formula, "formula"},
                                                                   {request.options.rules, "rule"}};
  for (const std::string& formula : request.tune.formulas) {
    sources.emplace_back(formula, "formula");
  }
  for (const std::string& parameter : request.parameters) {
    sources.emplace_back(parameter.substr(parameter.find('=') + 1), "parameter");
  }
  for (const std::string& definition : request.definitions) {
    sources.emplace_back(definition.substr(definition.find('=') + 1), "defined");
  }
  std::error_code ignored;  // a formula's text, or an option that is not given, names no file
  for (const std::string& output :
       {request.output, request.header, request.testbench, request.tune.export_to.value_or("")}) {
    if (output == "-" || !fs::is_regular_file(output, ignored)) {
      continue;
    }
    for (const auto& [source, kind] : sources) {
      if (fs::equivalent(output, source == "-" ? "/dev/stdin" : source, ignored)) {
        throw Error(fmt::format("writing {} would replace the {} file {}; name another output",
                                output, kind, input_name(source)));
      }
    }
  }
}

void print(std::string_view text) { write_outputs({{"-", text}}); }

std::string printable(std::string_view text) {
  std::string safe;
  std::size_t continuations = 0;  // that the current UTF-8 character still needs
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    // U+0080 to U+009F are controls too, and a terminal may take such a byte alone for one.
    const bool begins_control = byte == 0xC2 && i + 1 < text.size() && (text[i + 1] & 0xE0) == 0x80;
    const bool is_stray = continues_character(text[i]) && continuations == 0;
    if ((byte < ' ' && byte != '\n') || byte == 0x7F || begins_control || is_stray) {
      safe += fmt::format("\\x{:02x}", byte);
      continuations = 0;
    } else {
      safe += text[i];
      continuations =
          continues_character(text[i]) ? continuations - 1 : std::max(std::countl_one(byte), 1) - 1;
    }
  }
  return safe;
}

void note(std::string_view text) {
  const bool located = text.find(": note: ") != std::string_view::npos;
  std::fputs(fmt::format("{}{}\n", located ? "" : "splc: note: ", printable(text)).c_str(), stderr);
}

}  // namespace spl::cli
