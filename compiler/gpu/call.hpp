// How a GPU program is called on many vectors. A plan follows this description, and the host code
// of CUDA and OpenCL source prints it.
//
// The vectors go in *chunks*, which keep a launch within the limits of a grid, and scratch within a
// fixed size. For a chunk of n vectors, scratch is laid out as
//
//   | the program's own scratch, for n vectors | a copy of their input |
//
// The copy is made only in place, and only if the program needs it. Then each launch runs once.
//
// A program always addresses re, im pairs. In the split layout, the printers put address a of a
// caller's complex array at a / 2 in one of two *planes*, and the copy holds one after the other.
#pragma once

#include <compare>
#include <vector>

#include "compiler/gpu/program.hpp"

namespace spl::gpu {

struct Call {
  Size chunk = 1;  // the most vectors in one
  // The last chunk goes first. In place, a longer output would otherwise overwrite later inputs.
  bool goes_backwards = false;
  Size scratch_reals = 0;  // these two for each vector
  Size copied_reals = 0;
};

// Throws Error if even one vector is too much for a grid.
Call plan_call(const GpuProgram& program);

// An array that instructions name.
struct Operand {
  Array array = Array::Input;
  int parameter = 0;
  bool imaginary = false;  // the second plane

  auto operator<=>(const Operand&) const = default;
};

inline Operand operand_of(const Access& access) {
  return {access.array, access.array == Array::Parameter ? access.parameter : 0};
}

bool is_split(Operand operand, const GpuProgram& program);
// The array itself, or its two planes.
std::vector<Operand> planes_of(Operand operand, const GpuProgram& program);

// y, x, and each Param.
std::vector<Operand> callers_operands(const GpuProgram& program);
// The global arrays that a launch uses, in the order of its arguments.
std::vector<Operand> operands_of(const Launch& launch, const GpuProgram& program);

// What one vector, or all of them together, have of a global array.
Size reals_of(Operand operand, const GpuProgram& program);
// The reals from one vector to the next: 0 for what they share.
Size stride_of(Operand operand, const GpuProgram& program);
// Whether the array is the caller's, and real or a plane. Such a one need not be aligned to pairs.
bool is_callers_real_array(Operand operand, const GpuProgram& program);

}  // namespace spl::gpu
