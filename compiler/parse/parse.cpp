// Picks the notation, and runs the front end's stages in order.
#include "compiler/parse/parse.hpp"

#include "compiler/parse/vocabulary.hpp"

namespace spl {

Formula parse_formula(std::string_view text, const ParseOptions& options) {
  const Span source = read_source(options.file_name, text);
  if (options.dialect == Dialect::Spiral) {
    return elaborate_program(parse_spiral_program(source), spiral_environment());
  }
  return elaborate_program(parse_program(source), native_environment());
}

}  // namespace spl
