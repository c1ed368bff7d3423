// The tables of generated source: spelt out where small, else computed on the first call.
#pragma once

#include "backends/source/writer.hpp"

namespace spl {

// Defines NAME_tables(), which returns them filled, if the program has any.
void write_tables(Writer& out, const LowProgram& program);

}  // namespace spl
