// Prints the e of a long Diag or Gather as a function, so that source need not list its values.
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

// The same for the indices of a Gather. The function (long long j) returns index j. It needs no
// set-up, and is called for each access.
bool has_index_function(const loops::IndexList& list);
void write_index_function(Writer& out, const std::string& name, const loops::IndexList& list);

}  // namespace spl::source
