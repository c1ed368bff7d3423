// Local memory holds one vector at a time, and registers hold the rest. So the stores to a vector
// wait until its first reader is due. Then comes its *exchange*, and all its readers run at once:
//
//   barrier     unless the buffer is unused, or the vector overwrites the last one (local.cpp)
//   stores      of all its writers, with a further barrier before each that adds to the others
//   barrier
//   readers
//
// A halved vector goes through those steps twice, and its readers' loads come before their
// arithmetic.
#include "compiler/gpu/assemble.hpp"

#include <algorithm>
#include <cstdlib>
#include <limits>

#include "support/work.hpp"

namespace spl::gpu {
namespace {

// Of building and scheduling it, and of printing it.
constexpr Size kWorkOfAnInstruction = 400;

bool touches_local_memory(const Instruction& instruction, Code code) {
  return instruction.code == code && instruction.access.array == Array::Local;
}

bool is_narrow(const loops::Index& index) {
  Size reach = std::abs(index.constant());
  for (const loops::IndexTerm& term : index.terms()) {
    reach += std::abs(term.coefficient) * (term.count - 1);
    if (term.opaque && !is_narrow(term.opaque->argument)) {
      return false;
    }
    reach = std::max(reach, term.var.count);
  }
  return reach <= std::numeric_limits<std::int32_t>::max();
}

class Assembler {
 public:
  Assembler(const LaunchPlan& plan, std::span<const GlobalVector> vectors, program::LowProgram& low)
      : plan_(plan), vectors_(vectors), low_(low), is_built_(plan.passes.size()) {}

  Launch run() {
    for (std::size_t i = 0; i < plan_.passes.size(); ++i) {
      const loops::Port& gather = plan_.passes[i].gather();
      if (is_built_[i]) {
        continue;
      }
      if (is_local(gather)) {
        exchange(gather.vector);
      } else {
        std::ranges::copy(build(i), std::back_inserter(order_));
      }
    }
    return finished();
  }

 private:
  // Instructions go by their numbers in `pool_`.
  using Numbers = std::vector<int>;

  int add(Instruction instruction) {
    pool_.push_back(std::move(instruction));
    return static_cast<int>(pool_.size()) - 1;
  }

  int append(Instruction instruction) { return order_.emplace_back(add(std::move(instruction))); }

  // Returns all rounds of a pass, but for its stores to local memory, which wait.
  Numbers build(std::size_t number) {
    const loops::Pass& pass = plan_.passes[number];
    is_built_[number] = true;
    Numbers rest;
    for (Size round = 0; round < plan_.rounds(pass); ++round) {
      const auto first = static_cast<int>(pool_.size());
      for (Instruction& instruction : build_round(plan_, pass, round, vectors_, low_)) {
        spend_work(kWorkOfAnInstruction);
        for (int& operand : instruction.operands) {
          operand += operand == program::kNone ? 0 : first;
        }
        const bool waits = touches_local_memory(instruction, Code::Store);
        (waits ? waiting_[pass.scatter.vector][number] : rest)
            .push_back(add(std::move(instruction)));
      }
    }
    return rest;
  }

  void exchange(int vector) {
    Numbers readers;
    for (std::size_t i = 0; i < plan_.passes.size(); ++i) {
      if (plan_.passes[i].gather().vector == vector) {
        std::ranges::copy(build(i), std::back_inserter(readers));
      }
    }
    const LocalVector& local = plan_.locals.at(vector);
    if (resident_ && resident_ != local.overwrites) {
      append({.code = Code::Barrier});
    }
    if (local.is_halved) {
      exchange_halves(vector, readers);
    } else {
      store_whole(vector);
      append({.code = Code::Barrier});
    }
    resident_ = vector;
    std::ranges::copy(readers, std::back_inserter(order_));
  }

  void store_whole(int vector) {
    for (const auto& [pass, stores] : waiting_[vector]) {
      const bool adds = plan_.passes[pass].scatter.adds;
      if (adds) {
        append({.code = Code::Barrier});
      }
      for (const int store : stores) {
        if (adds) {
          add_what_lies_there(store);
        }
        order_.push_back(store);
      }
    }
  }

  void add_what_lies_there(int store) {
    const Instruction own = pool_[store];
    const int loaded = append({.code = Code::Load, .access = own.access, .guards = own.guards});
    for (int part = 0; part < own.access.reals; ++part) {
      const int old = own.access.reals == 1
                          ? loaded
                          : append({.code = Code::Part,
                                    .operands = {loaded, program::kNone, program::kNone},
                                    .part = part});
      const int sum =
          append({.code = Code::Add, .operands = {old, own.operands[part], program::kNone}});
      pool_[store].operands[part] = sum;
    }
  }

  // Takes the loads of the vector out of `readers`.
  void exchange_halves(int vector, Numbers& readers) {
    Numbers stores;
    for (const auto& [pass, own] : waiting_[vector]) {
      std::ranges::copy(own, std::back_inserter(stores));
    }
    Numbers loads;
    const auto is_load = [&](int id) { return touches_local_memory(pool_[id], Code::Load); };
    std::ranges::copy_if(readers, std::back_inserter(loads), is_load);
    std::erase_if(readers, is_load);
    for (const Size half : {0, 1}) {
      for (Numbers* const accesses : {&stores, &loads}) {
        if (half == 1 || accesses == &loads) {
          append({.code = Code::Barrier});
        }
        std::ranges::copy_if(*accesses, std::back_inserter(order_),
                             [&](int id) { return pool_[id].access.address % 2 == half; });
      }
    }
    for (const Numbers* const accesses : {&stores, &loads}) {
      for (const int id : *accesses) {
        pool_[id].access.address = pool_[id].access.address / 2;
      }
    }
  }

  Launch finished() {
    Launch launch{plan_.vectors(), plan_.groups(), plan_.group.items, plan_.local_reals};
    Numbers places(pool_.size());
    for (const int id : order_) {
      places[id] = static_cast<int>(launch.instructions.size());
      Instruction& instruction = launch.instructions.emplace_back(std::move(pool_[id]));
      for (int& operand : instruction.operands) {
        operand = operand == program::kNone ? program::kNone : places[operand];
      }
      launch.has_narrow_indices = launch.has_narrow_indices && is_narrow(instruction.terms) &&
                                  is_narrow(instruction.access.address) &&
                                  std::ranges::all_of(instruction.guards, is_narrow);
    }
    return launch;
  }

  const LaunchPlan& plan_;
  std::span<const GlobalVector> vectors_;
  program::LowProgram& low_;
  std::vector<bool> is_built_;  // by pass
  std::vector<Instruction> pool_;
  Numbers order_;
  std::map<int, std::map<std::size_t, Numbers>> waiting_;  // stores, by vector and by pass
  std::optional<int> resident_;                            // the vector in local memory
};

}  // namespace

Launch assemble(const LaunchPlan& plan, std::span<const GlobalVector> vectors,
                program::LowProgram& low) {
  return Assembler(plan, vectors, low).run();
}

}  // namespace spl::gpu
