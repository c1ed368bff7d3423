// The way in: formula text to a formula.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/formula/formula.hpp"
#include "compiler/parse/defined.hpp"

namespace spl::parse {

enum class Dialect { Native, Spiral };

struct ParseOptions {
  std::string file_name = "<formula>";  // opens each diagnostic
  Dialect dialect = Dialect::Native;
  std::vector<std::string>* notes = nullptr;  // receives remarks that are no errors
  std::string* function_name = nullptr;       // receives the name that a #subname gives
  std::string chosen_name{};  // the #subname of the one to read, where there are several formulas
  std::span<const DefinedList> defined{};  // as if the text began with their definitions
};

// `text` is the bytes of a file or an argument, in any encoding that splc reads. Throws Error.
Formula parse_formula(std::string_view text, const ParseOptions& options = {});

}  // namespace spl::parse
