// --define NAME=FILE: names the numbers of a data file, for a formula to use.
#pragma once

#include <string>
#include <vector>

#include "compiler/parse/defined.hpp"

namespace spl::cli {

// Each argument is NAME=FILE. Unless it `scales`, integer samples stay whole numbers. Throws Error.
std::vector<parse::DefinedList> read_defined_lists(const std::vector<std::string>& arguments,
                                                   bool scales);

}  // namespace spl::cli
