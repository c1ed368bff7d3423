// The instructions of a kernel: code without branches, over registers of one width.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <vector>

#include "compiler/formula/roots.hpp"

namespace spl::program {

enum class Opcode : std::uint8_t {
  // A mask is a register whose lanes are -1 or 0. With one as its last operand, a load or store
  // touches only the reals where that is -1, and the load gives zeros for the others.
  Load,       // `count` reals into the low lanes; the others hold nothing of use
  Broadcast,  // one real from memory into all lanes
  Store,      // the low `count` lanes of operand 0
  Prefetch,   // asks for a cache line that is about to be written; `count` is 1. If `distant`, the
              // line will be read some time from now, and waits in the second cache
  Constant,   // `constant` in all lanes; negated in the even ones if `alternating`
  Add,
  Subtract,
  Multiply,
  Divide,
  Negate,
  Keep,         // operand 0, with zeros where the mask in operand 1 has them
  MultiplyAdd,  // ±(operand 0 · operand 1) ± operand 2, rounded once; if `alternating`, the
                // product is added, and operand 2 has the other sign in the even lanes
  Shuffle,      // lane i is lane mask[i] of operands 0 and 1, side by side
  // These two make the loop of a kernel that sums; see Kernel::terms.
  Accumulator,  // a variable, which starts as operand 0
  Update,       // sets the Accumulator in operand 0 to operand 1
};

inline constexpr int kNone = -1;  // no operand; in a mask, a lane whose value does not matter

using Mask = std::vector<int>;

struct Op {
  Opcode code = Opcode::Constant;
  std::array<int, 3> operands = {kNone, kNone, kNone};  // earlier instructions

  int base = 0;  // memory operands lie `offset` reals from this base of the kernel
  Size offset = 0;
  int count = 0;

  long double constant = 0;  // already rounded to the precision
  bool alternating = false;
  bool negate_product = false;
  bool negate_addend = false;
  bool distant = false;
  Mask mask = {};

  auto operator<=>(const Op&) const = default;
};

}  // namespace spl::program
