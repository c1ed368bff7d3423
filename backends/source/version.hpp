// The code of generated source for one instruction set: its tables, its phases, and their caller.
#pragma once

#include <string>

#include "backends/isa/compilation.hpp"
#include "backends/source/arrays.hpp"
#include "backends/source/set_up.hpp"
#include "backends/source/writer.hpp"

namespace spl::source {

enum class Linkage { External, Internal };

// Defines the static `name`_run, which is given scratch, and the function `name`, which finds its
// own.
std::string write_version(const isa::Compilation& version, const Arrays& arrays,
                          const std::string& name, Linkage linkage, SetUpCode& set_up);

// Defines the phases and NAME_run alone, after their tables.
void write_run_function(Writer& out, const isa::Compilation& version, const Arrays& arrays);

// What `name`_run needs, at any alignment.
Size scratch_bytes_of(const isa::Compilation& version);

}  // namespace spl::source
