// The body of portable source: the versions of each architecture, and the choice among them.
#pragma once

#include <span>
#include <string>

#include "backends/compilation.hpp"
#include "backends/source/arrays.hpp"

namespace spl {

// Defines `name` and `name`_with_scratch. The versions are in the order of `instruction_sets`.
std::string write_portable(std::span<const Compilation> versions, const Arrays& arrays,
                           const std::string& name);

}  // namespace spl
