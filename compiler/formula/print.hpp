// Prints a formula in native notation that parses back.
#pragma once

#include <string>

#include "compiler/formula/formula.hpp"

namespace spl {

std::string to_string(const Formula& formula);

}  // namespace spl
