// Prints a formula in native notation that parses back.
#pragma once

#include <string>

#include "compiler/formula/formula.hpp"

namespace spl {

// One expression for the same matrix. Read back, it may order its parameters differently.
std::string to_string(const Formula& formula);

// The same, but for text that a user may run: where the expression would name the parameters in
// another order than theirs, definitions come first, as in
//
//     P1 := Param(a, 4); P2 := Param(b, 4); P2 * Z(4, 1) * P1
std::string to_program(const Formula& formula);

// That program for a reader. It has brackets wherever ⊗ or ⊕ meets another operator, and "…" for
// the middle of a long list. Without a "…" it parses back.
std::string to_readable(const Formula& formula);

}  // namespace spl
