// Prints the e of a long Diag(j, n, e) as a function, so that source need not list its entries.
#pragma once

#include <string>

#include "backends/source/set_up.hpp"
#include "backends/source/writer.hpp"
#include "compiler/loops/weight.hpp"

namespace spl::source {

// Whether the list is such a diagonal, and `write_entry_function` knows all of its operations.
bool has_entry_function(const loops::ValueList& list);

// The function (long double *z, long long j) multiplies z by entry j.
void write_entry_function(Writer& out, const std::string& name, const Formula& diagonal,
                          SetUpCode& set_up);

}  // namespace spl::source
