// Picks the notation, and runs the front end's stages in order.
#include "compiler/parse/parse.hpp"

#include "compiler/formula/types.hpp"
#include "compiler/parse/dialects.hpp"
#include "compiler/parse/elaborate.hpp"

namespace spl::parse {
namespace {

// Reports the errors that no setting of `data` would cure.
void require_well_typed(const Formula& formula) { settle_types(formula, !needs_real(formula)); }

}  // namespace

Formula parse_formula(std::string_view text, const ParseOptions& options) {
  const Span source = read_source(options.file_name, text);
  if (is_s_expression(source)) {
    return read_s_expression(source, options);
  }
  if (options.dialect == Dialect::Spiral) {
    return read_spiral(source, options);
  }
  Formula formula = elaborate_program(parse_program(source), native_environment(), options.defined);
  require_well_typed(formula);
  return formula;
}

}  // namespace spl::parse
