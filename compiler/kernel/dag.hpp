// A kernel under construction: a graph of instructions that simplifies as it grows.
//
// Two ideas do the simplifying. Equal instructions are one node, so common subexpressions are
// shared. And a value carries a constant factor, which is multiplied in as late as possible, and
// usually as part of a fused multiply-add:
//
//     t = 0.92·a + 0.38·b    adds the node u = a + 0.41·b, and t is 0.92·u;
//     x + t, x - t           add the nodes x + 0.92·u and x - 0.92·u.
//
// That is three instructions, and none is a plain multiplication. Signs, factors of one and zeros
// vanish in the same way, so no separate simplifier is needed.
#pragma once

#include <map>
#include <vector>

#include "compiler/program/op.hpp"
#include "support/machine.hpp"

namespace spl::kernel {

// scale · node, where the scale has not been multiplied in yet. No node means zero.
struct Scaled {
  int node = program::kNone;
  long double scale = 1;
  bool alternating = false;  // the even lanes are negated, as multiplying (re, im) pairs by i needs

  [[nodiscard]] bool is_zero() const { return node == program::kNone || scale == 0; }
  [[nodiscard]] Scaled times(long double factor) const {
    return {node, scale * factor, alternating};
  }
};

// When the scheduler wants an instruction: inputs and twiddles late, outputs early, and other
// arithmetic as it was built.
enum class Timing : std::uint8_t { Late, InOrder, Early };

class Dag {
 public:
  struct Node {
    program::Op op;
    Timing timing = Timing::Late;
    int rank = 0;            // its place among the nodes that run in order
    std::vector<int> after;  // accesses that a store must not overtake
  };

  Dag(const Machine& machine, int width) : machine_(machine), width_(width) {}

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int chunk() const { return machine_.chunk(); }
  [[nodiscard]] Precision precision() const { return machine_.precision; }
  [[nodiscard]] const std::vector<Node>& nodes() const { return nodes_; }
  // Applies to the nodes that are added from here on.
  void set_timing(Timing timing) { timing_ = timing; }

  // Each of these adds an instruction, unless the graph has it already, and returns its node.
  int intern(program::Op op);
  int load(int base, Size offset, int count, int mask = program::kNone);
  int broadcast(int base, Size offset);
  void store(int node, int base, Size offset, int count, int mask, std::vector<int> after);
  int shuffle(int a, int b, program::Mask mask);
  // Each lane of a pair takes the value of the even one, or the odd one.
  int duplicate(int node, bool odd);
  int keep(int node, int mask);
  int zero() { return constant(0, false); }

  // Arithmetic that simplifies. It may add no instruction, or several.
  Scaled add(Scaled a, Scaled b);
  Scaled multiply(Scaled a, int node);
  Scaled divide(Scaled a, int node);
  Scaled multiply_add(Scaled a, int node, Scaled addend);
  // i · value, for interleaved complex numbers.
  Scaled rotate(Scaled value);

  // For a kernel that sums (sums.hpp): an accumulator by its number, and one step of it.
  int accumulator(int number);
  void accumulate(int number, Scaled term);

  // Multiplies the scale in.
  int materialise(Scaled value);

 private:
  int constant(long double magnitude, bool alternating);
  int negate(int node);
  Scaled with_sign_only(Scaled value);
  Scaled add_signed(Scaled a, Scaled b);
  int fuse(int a, int b, bool negate_product, int addend);
  int add_products(Scaled term, int total);

  Machine machine_;
  int width_;
  Timing timing_ = Timing::Late;
  std::vector<Node> nodes_;
  std::map<program::Op, int> known_;
};

}  // namespace spl::kernel
