// The tables of generated source: spelt out where small, else computed on the first call.
#pragma once

#include "backends/source/set_up.hpp"
#include "backends/source/writer.hpp"

namespace spl::source {

// How many reals of the tables set-up code could compute. The others must be spelt out.
Size computed_table_reals(const program::LowProgram& program);

// Defines NAME_tables(), which returns them filled, if the program has any.
void write_tables(Writer& out, const program::LowProgram& program, SetUpCode& set_up);
// The same, but spelt out at any size.
void write_constant_tables(Writer& out, const program::LowProgram& program,
                           const program::SpectrumTransforms& transforms);

}  // namespace spl::source
