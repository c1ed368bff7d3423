// Picks the notation, and runs the front end's stages in order.
#include "compiler/parse/parse.hpp"

#include "compiler/parse/dialects.hpp"
#include "compiler/parse/elaborate.hpp"

namespace spl {

Formula parse_formula(std::string_view text, const ParseOptions& options) {
  const Span source = read_source(options.file_name, text);
  if (is_s_expression(source)) {
    return read_s_expression(source, options);
  }
  if (options.dialect == Dialect::Spiral) {
    return read_spiral(source);
  }
  return elaborate_program(parse_program(source), native_environment());
}

}  // namespace spl
