// Scheduling has two steps.
//
// The first keeps few registers live. Unrolling a recursive formula finishes each sub-transform
// before it starts the next, which is already the best order for the arithmetic. What remains is to
// load and weigh just before the first use, to run a value's last user as soon as it can, and to
// store as soon as a result exists. DFT(4) comes out as
//
//     load x0, load x2, a = x0 + x2, b = x0 - x2, load x1, load x3, c = x1 + x3, d = x1 - x3,
//     a + c, store, a - c, store, …
//
// That order puts many instructions right behind the ones that they wait for. So the second step
// lets the next few overtake them, which keeps the arithmetic units busy and lengthens few
// lifetimes.
#include "compiler/kernel/schedule.hpp"

#include <algorithm>
#include <limits>

#include "support/stack.hpp"

namespace spl::kernel {
namespace {

constexpr int kNever = std::numeric_limits<int>::max();

// How far ahead the second step looks for an instruction that need not wait.
constexpr std::size_t kWindow = 6;
// In issue slots, of which a cycle has two. Loads count as free, since processors start them early.
constexpr int kShuffleLatency = 2;
constexpr int kArithmeticLatency = 8;

// The first step. A node is live if a store or an update depends on it.
class Scheduler {
 public:
  explicit Scheduler(const std::vector<Dag::Node>& nodes)
      : nodes_(nodes),
        live_(nodes.size()),
        users_(nodes.size()),
        place_(nodes.size(), program::kNone) {
    for (auto id = static_cast<int>(nodes.size()) - 1; id >= 0; --id) {
      const program::Opcode code = nodes[id].op.code;
      live_[id] = live_[id] || code == program::Opcode::Store || code == program::Opcode::Update;
      for (const int operand : nodes[id].op.operands) {
        if (operand != program::kNone && live_[id]) {
          live_[operand] = true;
          users_[operand].push_back(id);
        }
      }
    }
  }

  std::vector<program::Op> run() {
    std::vector<int> order;
    for (int id = 0; id < static_cast<int>(nodes_.size()); ++id) {
      if (live_[id] && nodes_[id].timing != Timing::Late) {
        order.push_back(id);
      }
    }
    std::ranges::sort(order, {}, [&](int id) { return std::pair(nodes_[id].rank, id); });
    for (const int id : order) {
      emit(id);
      while (!finished_.empty()) {
        const int done = finished_.back();
        finished_.pop_back();
        for (const int user : users_[done]) {
          if (nodes_[user].timing == Timing::Early) {
            emit_if_ready(user);
          }
        }
      }
    }
    return std::move(ops_);
  }

 private:
  // Ready means that only Late operands are missing, which `emit` supplies.
  void emit_if_ready(int id) {
    if (std::ranges::all_of(nodes_[id].op.operands, [&](int operand) {
          return operand == program::kNone || place_[operand] != program::kNone ||
                 nodes_[operand].timing == Timing::Late;
        })) {
      emit(id);
    }
  }

  // Appends a node, after whatever it still needs.
  void emit(int id) {
    if (place_[id] != program::kNone || !live_[id]) {
      return;
    }
    require_stack();
    program::Op op = nodes_[id].op;
    for (int& operand : op.operands) {
      if (operand != program::kNone) {
        emit(operand);
        operand = place_[operand];
      }
    }
    std::ranges::for_each(nodes_[id].after, [&](int access) { emit(access); });
    if (place_[id] != program::kNone) {
      return;  // as the last user of an operand
    }
    place_[id] = static_cast<int>(ops_.size());
    ops_.push_back(std::move(op));
    finished_.push_back(id);
    for (const int operand : nodes_[id].op.operands) {
      if (operand != program::kNone) {
        emit_last_user(operand);
      }
    }
  }

  // If one instruction alone still needs the value, and it can run, it takes over the register.
  void emit_last_user(int value) {
    const auto waits = [&](int id) { return id != program::kNone && place_[id] == program::kNone; };
    const std::vector<int>& users = users_[value];
    if (nodes_[value].op.code == program::Opcode::Constant ||
        std::ranges::count_if(users, waits) != 1) {
      return;
    }
    const int user = *std::ranges::find_if(users, waits);
    if (nodes_[user].op.code != program::Opcode::Store &&
        std::ranges::none_of(nodes_[user].op.operands, waits)) {
      emit(user);
    }
  }

  const std::vector<Dag::Node>& nodes_;
  std::vector<bool> live_;
  std::vector<std::vector<int>> users_;  // of each node
  std::vector<int> place_;               // of each node in `ops_`, once it is there
  std::vector<int> finished_;            // nodes whose users have not been tried yet
  std::vector<program::Op> ops_;
};

int latency(const program::Op& op) {
  switch (op.code) {
    case program::Opcode::Load:
    case program::Opcode::Broadcast:
    case program::Opcode::Constant:
    case program::Opcode::Accumulator:
      return 0;
    case program::Opcode::Shuffle:
      return kShuffleLatency;
    default:
      return kArithmeticLatency;
  }
}

// The second step: of the instructions in the window, always take the one that can start first. A
// store never overtakes a load or a store, which may have the same address.
std::vector<program::Op> hide_latency(const std::vector<program::Op>& ops) {
  std::vector<int> place(ops.size(), program::kNone);
  std::vector<int> ready_at(ops.size());
  std::vector<std::size_t> window;
  std::vector<program::Op> result;
  int clock = 0;
  for (std::size_t next = 0; result.size() < ops.size();) {
    for (; window.size() < kWindow && next < ops.size(); ++next) {
      window.push_back(next);
    }
    std::pair<int, std::size_t> best = {kNever, 0};  // a start, and an instruction
    bool passes_access = false;
    for (const std::size_t id : window) {
      int start = passes_access && ops[id].code == program::Opcode::Store ? kNever : clock;
      for (const int operand : ops[id].operands) {
        if (operand != program::kNone) {
          start = std::max(start, place[operand] == program::kNone ? kNever : ready_at[operand]);
        }
      }
      passes_access = passes_access || ops[id].code == program::Opcode::Load ||
                      ops[id].code == program::Opcode::Store;
      best = std::min(best, {start, id});
    }
    const auto [start, id] = best;
    std::erase(window, id);
    clock = start + 1;
    ready_at[id] = clock + latency(ops[id]);
    place[id] = static_cast<int>(result.size());
    for (int& operand : result.emplace_back(ops[id]).operands) {
      operand = operand == program::kNone ? program::kNone : place[operand];
    }
  }
  return result;
}

}  // namespace

std::vector<program::Op> schedule_for_few_registers(const Dag& dag) {
  return Scheduler(dag.nodes()).run();
}

std::vector<program::Op> schedule(const Dag& dag) {
  return hide_latency(schedule_for_few_registers(dag));
}

}  // namespace spl::kernel
