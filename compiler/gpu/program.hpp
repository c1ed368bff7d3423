// The program that both GPU back ends print. Every decision has been made by now.
//
// It is a list of *launches*, each of which is one kernel of CUDA or OpenCL. All work-items of a
// launch run the same instructions, on addresses that depend on their group and on their number in
// it. This is DFT(4) for two items, without its arithmetic:
//
//   load x[2·item], x[2·item + 4]            store local[2·item], local[2·item + 4]
//   barrier
//   load local[4·item], local[4·item + 2]    store y[2·item], y[2·item + 4]
//
// A call on `count` vectors is cut into *batches* of `Launch::vectors`, and the last may be short.
// Each batch gets `Launch::groups` work-groups. So work-group number w of the call has
//
//   batch = w / groups      kGroup = w % groups      kVectors = min(vectors, count - batch·vectors)
//
// and sees x, y and scratch from the start of vector number batch·vectors on.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "compiler/loops/route.hpp"
#include "compiler/program/program.hpp"

namespace spl::gpu {

// The ids of the only variables in a launch's indices.
inline constexpr int kItem = loops::kFirstLoop;
inline constexpr int kGroup = kItem + 1;
inline constexpr int kVectors = kItem + 2;
inline constexpr int kTerm = kItem + 3;  // between Loop and EndLoop

enum class Array : std::uint8_t { Input, Output, Scratch, Local, Tables, Parameter };

const char* name_of(Array array);

// Neighbouring reals in memory. A pair starts at an even address, also in the later vectors of a
// call, and is moved by one instruction.
struct Access {
  Array array = Array::Input;
  int parameter = 0;  // its number in DataFormat::parameters
  loops::Index address;
  int reals = 1;  // or 2
};

enum class Code : std::uint8_t {
  Load,      // `access`, or zeros where a guard fails; gives a pair if that has two reals
  Part,      // real number `part` of the pair in operand 0
  Store,     // operand 0, and for a pair operand 1, to `access`, unless a guard fails
  Barrier,   // orders the group's accesses to local memory
  Constant,  // `constant`
  Add,
  Subtract,
  Multiply,
  Divide,
  Negate,
  MultiplyAdd,  // ±(operand 0 · operand 1) ± operand 2, rounded once
  Keep,         // operand 0, or zero where a guard fails
  Accumulator,  // a variable, which starts as zero
  Loop,         // repeats what lies before the next EndLoop, for kTerm < `terms`
  Update,       // sets the Accumulator in operand 0 to operand 1
  EndLoop,
};

struct Instruction {
  Code code = Code::Constant;
  std::array<int, 3> operands = {program::kNone, program::kNone, program::kNone};  // earlier ones
  Access access = {};
  loops::Guards guards = {};  // each holds where it is not negative
  int part = 0;
  Size terms = 0;
  long double constant = 0;  // already rounded to the precision
  bool negate_product = false;
  bool negate_addend = false;
};

// Invariants, of which `check_bounds` always proves the last:
//   1. Loops do not nest and hold no store or barrier. Only Accumulators carry values out of them.
//   2. No real that one item writes is touched by another before the next barrier, if it is local,
//      or before the next launch, if it is global.
//   3. Where its guards hold, an access lies within its array. Whether they hold or not, no index
//      divides a negative number or looks outside a table, so all may be computed unconditionally.
struct Launch {
  Size vectors = 1;
  Size groups = 1;
  Size items = 1;
  Size local_reals = 0;
  bool has_narrow_indices = true;  // they fit 32 bits with a sign, and so do their terms
  std::vector<Instruction> instructions = {};
};

struct GpuProgram {
  // The precision, the format, the lengths of x and y, and the tables. It has no kernels.
  program::LowProgram low;
  Size scratch_reals = 0;           // of each vector; an even number
  bool tolerates_aliasing = false;  // whether y may be x
  std::vector<Launch> launches = {};
};

}  // namespace spl::gpu
