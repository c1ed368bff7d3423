// The order of stores that overlap.
#include "compiler/kernel/schedule.hpp"

#include <gtest/gtest.h>

#include "compiler/kernel/transfer.hpp"

namespace spl {
namespace {

// Stores the values that lie at these offsets of the input, each over the one before. Returns the
// offsets of those that the scheduled kernel stores, in order.
std::vector<Size> stored_in_turn(const std::vector<Size>& offsets) {
  const std::vector<program::Base> bases = {{program::Pointer::Input, 0},
                                            {program::Pointer::Work, 0}};
  kernel::Dag dag(Machine{}, 1);
  dag.set_timing(kernel::Timing::Early);
  for (const Size offset : offsets) {
    const int value = dag.load(0, offset, 1);
    kernel::add_store(dag, bases, value, {1, 0}, 1, static_cast<int>(dag.nodes().size()));
  }
  const std::vector<program::Op> ops = kernel::schedule(dag);
  std::vector<Size> stored;
  for (const program::Op& op : ops) {
    if (op.code == program::Opcode::Store) {
      stored.push_back(ops[op.operands[0]].offset);
    }
  }
  return stored;
}

TEST(Schedule, ARepeatedStoreIsLeftOutUnlessAnotherCameBetween) {
  EXPECT_EQ(stored_in_turn({5, 5}), std::vector<Size>({5}));
  EXPECT_EQ(stored_in_turn({5, 7, 5}), std::vector<Size>({5, 7, 5}));
  EXPECT_EQ(stored_in_turn({7, 5, 5, 7, 7}), std::vector<Size>({7, 5, 7}));
}

}  // namespace
}  // namespace spl
