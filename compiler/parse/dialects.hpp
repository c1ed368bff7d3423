// The two notations that splc reads besides its own.
#pragma once

#include "compiler/parse/elaborate.hpp"
#include "compiler/parse/parse.hpp"

namespace spl::parse {

Formula read_spiral(const Span& text, const ParseOptions& options);
// The names of SPIRAL that stand for arrangements of its basic matrices, which `names` must have.
void define_spiral_shorthands(Environment& names);

// Judged by a comment or the first form, which no infix notation could begin with.
bool is_s_expression(const Span& text);
Formula read_s_expression(const Span& text, const ParseOptions& options);

}  // namespace spl::parse
