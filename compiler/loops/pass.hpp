// The loop program: a list of passes, each a loop nest around scatter · kernel · gather.
//
// A *pass* goes once over its data. In each iteration it gathers a few elements from memory,
// applies a small matrix, the *kernel*, and scatters the results. The kernel's inputs and outputs
// are its *points*. A *port* is either end of a pass: it says which vector the points come from or
// go to, and has a *branch* for each way there. A branch is an address, the guards under which it
// is used, and the factors that the element picks up. Most ports have one.
//
// On complex data, (DFT(2) ⊗ I(4)) * T(8, 4) is one pass:
//
//   for i < 4
//     gather   x[8·point + 2·i + part], times W(8, -point·i)
//     kernel   DFT(2)
//     scatter  y[8·point + 2·i + part]
//
// Addresses count reals, and `part` is 0 for a real part and 1 for an imaginary one. This form is
// Σ-SPL, from Franchetti, Voronenko and Püschel, "Formal loop merging for signal transforms".
//
// A pass may also *sum*: its gather then lies in a further loop, over the *terms*, and each point
// is the total of what it reads there. This is a filter of 20 taps on real data:
//
//   for i < 100
//     sum over k < 20
//       gather   x[i + k], times h[k]
//     scatter  y[i]
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "compiler/formula/formula.hpp"
#include "compiler/loops/route.hpp"

namespace spl::loops {

// A *vector* is one value of the formula: its input, its output, or what passes between two
// kernels. A *buffer* is memory. Passes that work in place put several vectors in one buffer.
inline constexpr int kInputVector = 0;
inline constexpr int kOutputVector = 1;

inline constexpr int kInputBuffer = 0;
inline constexpr int kOutputBuffer = 1;
// Holds intermediate vectors at the output's addresses. It is the output itself, except in a call
// in place.
inline constexpr int kWorkBuffer = 2;
// Buffers from this one on are *temporaries*, and lie in scratch.
inline constexpr int kFirstTemporary = 3;

// In the split layout, imaginary parts are addressed as if they lay this far behind the real ones.
inline constexpr Size kImaginaryPlane = Size{1} << 58;

// A route for some of a kernel's points. Its kPoint counts from the first of them.
struct Branch : Route {
  Size first_point = 0;
  Size points = 1;
  bool has_spread_twiddles = false;  // its table is as small as it should get; see twiddles.hpp
};

// A point is read as the sum of its branches, and written to each. One with no branch is zero, or
// is dropped. Addresses are relative to the vector until `place_vectors`, and then to the buffer.
struct Port {
  int vector = 0;
  int buffer = 0;
  bool complex = false;
  std::vector<Branch> branches;
  // If not 0, each aligned block of this many complex numbers holds its real parts first.
  Size block = 0;
  bool is_ordered = false;  // a run may write an address twice, and the later branch must win
  bool adds = false;        // a scatter that adds its points to what earlier passes have written
};

// A kernel and what it reads. Only the first stage of a pass reads memory. A later one reads the
// results of the stage before from registers, and the index of each of its branches is kPoint.
struct KernelStage {
  Port input;
  Formula kernel;

  // The factor of the formula's outermost product that the kernel comes from, counted from the
  // left. There is none for a copy that lowering has added.
  std::optional<std::size_t> factor;
  // The iteration of each identity in I(before) ⊗ kernel ⊗ I(after), in terms of the pass's loops.
  Index before;
  Index after;
};

// How a GPU shares out the iterations of a pass's `outer` loops, which are the *copies* of A in
// I(a) ⊗ workgroup(c, t, A) ⊗ I(b).
struct WorkGroup {
  Size all_copies = 1;  // a·b
  Size columns = 1;     // b
  Size copies = 1;      // that one group takes; more than all, if it takes several vectors
  Size items = 1;

  bool operator==(const WorkGroup&) const = default;
};

struct Pass {
  std::vector<KernelStage> stages;
  Port scatter;
  std::vector<Var> outer;    // the loops that it shares with other passes, outermost first
  std::vector<Var> loops;    // its own, outermost first
  std::optional<Var> tasks;  // a loop around all others, whose iterations threads share out
  // A loop that only the gather uses. A pass that has one has a single stage, which is a Copy.
  std::optional<Var> terms;

  std::optional<WorkGroup> group;

  bool is_tiled = false;  // its innermost loops write in order; see order.hpp

  Size lanes = 1;  // how many iterations one run of the kernel does
  // Until `cut_lanes`: the one of `loops` that supplies the lanes, and the threads that share it.
  std::optional<Var> lane_loop;
  Size lane_threads = 1;

  [[nodiscard]] const Port& gather() const { return stages.front().input; }
  [[nodiscard]] Port& gather() { return stages.front().input; }
  [[nodiscard]] std::array<const Port*, 2> memory_ports() const { return {&gather(), &scatter}; }
  [[nodiscard]] std::array<Port*, 2> memory_ports() { return {&gather(), &scatter}; }

  [[nodiscard]] Size points() const;  // the most that any stage reads or writes
  // Whether every stage keeps complex numbers whole, so that registers may hold them as pairs.
  [[nodiscard]] bool keeps_pairs() const;
  [[nodiscard]] std::vector<Var> all_loops() const;        // outermost first
  [[nodiscard]] std::vector<Var> loops_and_terms() const;  // those, and then `terms`

  void change_branches(const std::function<void(Branch&)>& change);
  void for_each_branch(const std::function<void(const Branch&)>& visit) const;
  // Replaces a variable wherever it is used. The caller must update the lists of loops.
  void substitute(int id, const Index& value);
  // The same for a loop, which it takes off those lists.
  void remove_loop(int id, const Index& value);
};

struct IntermediateVector {
  Size reals = 0;
  bool keeps_order = false;  // it must lie in memory, and in the order that the formula gives it
};

// How far a loop program has come. Each state includes those before it.
enum class Progress : std::uint8_t {
  Lowered,   // each vector has addresses of its own
  Placed,    // addresses lie in buffers
  LanesCut,  // no pass has a `lane_loop`, and indices may use kLane
  Arranged,  // copies of data onto itself are gone, so a vector may have no pass that writes it
};

// Invariants, which `verify_passes` checks:
//   1. A pass has a stage. Each stage takes as many points as the one before gives, and each branch
//      serves points that its kernel has.
//   2. The loops of a pass are distinct variables that `new_variable` gave out. Its indices use
//      only those, kPoint, kPart and kLane, each with the right count. The gather may
//      use `terms` too.
//   3. Ports name vectors and buffers that exist. No pass writes the input or reads the output, and
//      all passes that write a vector come before all that read it.
//   4. Wherever its guards hold, an address lies within its vector or buffer.
//   5. A read finds what was written to its vector: nothing else has been stored there since, not
//      even by another iteration of the same pass. In the end, the whole output is written.
struct LoopProgram {
  std::vector<Pass> passes;                 // in the order in which they run
  std::vector<IntermediateVector> vectors;  // the input and the output come first
  std::vector<Size> temporaries;            // the reals in each
  int variables = kFirstLoop;

  Var new_variable(Size count) { return {variables++, count}; }
};

// The pass without the promises of Index::within in its indices, as build_kernel takes it.
Pass released(Pass pass);

// Replaces a loop by one loop for each digit into which the pass's indices cut it, so that they
// need no division: with i < 12, the address i / 4 + 3·(i % 4) becomes j + 3·k, for j < 3 and
// k < 4. Returns the new loops from the most significant. The caller must update the list of loops.
std::vector<Var> split_loop(Pass& pass, const Var& loop, LoopProgram& program);

// Does that to each of the pass's own loops, and updates the list.
void split_own_loops(Pass& pass, LoopProgram& program);

// Replaces a loop by two, and returns them: the high digit, and a low one of `count` values. The
// caller must update the list of loops.
std::pair<Var, Var> cut_loop(Pass& pass, Var loop, Size count, LoopProgram& program);

// For each vector, how many ports read or write it.
std::vector<int> count_ports(const LoopProgram& program);

// The reals that the pass goes over in its own loops.
Size swept_reals(const Pass& pass);

// The port's buffer, where the work buffer counts as the output, since it usually is.
int storage_of(const Port& port);

// Whether the pass writes the storage that it reads.
bool works_in_place(const Pass& pass);

// Whether the pass sums, or adds to what lies in memory.
bool accumulates(const Pass& pass);

// How far one iteration of a loop moves an address, or 0 where no plain term tells.
Size step_of(const Index& address, const Var& loop);

// The guards of the branch, and those of its Keep effects. Any that depends on a loop costs a mask.
Guards all_guards(const Branch& branch);

}  // namespace spl::loops
