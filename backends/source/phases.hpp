// The loops and kernels of generated source.
#pragma once

#include "backends/isa/isa.hpp"
#include "backends/source/writer.hpp"

namespace spl {

// Defines NAME_phase0, NAME_phase1 …, and returns a call of each. A call names the pointers as
// `name_of` does, and a parallel one also the variable of its tasks.
std::vector<std::string> write_phases(Writer& out, const LowProgram& program, const Isa& isa);

// As a parameter, such as "const double *x".
std::string declare(Pointer pointer, const Writer& out);

}  // namespace spl
