#include "compiler/gpu/verify.hpp"

#include <algorithm>
#include <map>

#include "support/verify.hpp"

namespace spl::gpu {
namespace {

constexpr Size kMostCheckedAccesses = Size{1} << 18;
// A loop is checked on its first terms and on its last.
constexpr Size kMostCheckedTerms = 64;

int operand_count(const Instruction& instruction) {
  switch (instruction.code) {
    case Code::Store:
      return instruction.access.reals;
    case Code::Part:
    case Code::Negate:
    case Code::Keep:
      return 1;
    case Code::Add:
    case Code::Subtract:
    case Code::Multiply:
    case Code::Divide:
    case Code::Update:
      return 2;
    case Code::MultiplyAdd:
      return 3;
    default:
      return 0;
  }
}

void verify_instructions(const Launch& launch) {
  enum class Gives : std::uint8_t { Nothing, Real, Pair };
  std::vector<Gives> gives;
  std::optional<std::size_t> loop;
  for (const Instruction& instruction : launch.instructions) {
    const Code code = instruction.code;
    for (int i = 0; i < std::ssize(instruction.operands); ++i) {
      const int operand = instruction.operands[i];
      const bool is_right =
          i >= operand_count(instruction)
              ? operand == program::kNone
              : operand >= 0 && operand < std::ssize(gives) &&
                    gives[operand] == (code == Code::Part ? Gives::Pair : Gives::Real);
      require_invariant(is_right, "instruction {} has a wrong operand", gives.size());
    }
    const bool is_outside_loops =
        code == Code::Store || code == Code::Barrier || code == Code::Loop;
    const bool is_in_a_loop = code == Code::Update || code == Code::EndLoop;
    require_invariant(loop ? !is_outside_loops : !is_in_a_loop,
                      "instruction {} is on the wrong side of a loop", gives.size());
    if (code == Code::EndLoop) {
      std::fill(gives.begin() + static_cast<std::ptrdiff_t>(loop.value_or(0)), gives.end(),
                Gives::Nothing);
      loop.reset();
    } else if (code == Code::Loop) {
      loop = gives.size();
    }
    const bool is_pair = code == Code::Load && instruction.access.reals == 2;
    const Gives value = is_pair ? Gives::Pair : Gives::Real;
    gives.push_back(is_outside_loops || is_in_a_loop ? Gives::Nothing : value);
  }
  require_invariant(!loop, "a loop has no end");
}

// Who has touched a real since the last barrier, or in this launch.
struct Touches {
  static constexpr Size kNobody = -1;
  static constexpr Size kSeveral = -2;

  Size writer = kNobody;
  Size reader = kNobody;

  // Returns false for a race.
  bool note(Size who, bool writes) {
    const auto is_other = [&](Size one) { return one != kNobody && one != who; };
    if (is_other(writer) || (writes && is_other(reader))) {
      return false;
    }
    (writes ? writer : reader) = !writes && is_other(reader) ? kSeveral : who;
    return true;
  }
};

class RaceCheck {
 public:
  RaceCheck(const Launch& launch, bool checks_global)
      : launch_(launch), checks_global_(checks_global) {}

  void run_group(Size group) {
    values_[kGroup] = group;
    values_[kVectors] = launch_.vectors;
    local_.assign(launch_.local_reals, {});
    is_written_.assign(launch_.local_reals, false);
    Size terms = 1;
    for (const Instruction& instruction : launch_.instructions) {
      if (instruction.code == Code::Barrier) {
        std::ranges::fill(local_, Touches{});
      } else if (instruction.code == Code::Loop || instruction.code == Code::EndLoop) {
        terms = std::max<Size>(instruction.terms, 1);
      } else if (is_checked(instruction)) {
        for (Size term = 0; term < std::min(terms, kMostCheckedTerms); ++term) {
          values_[kTerm] = term + 1 < kMostCheckedTerms ? term : terms - 1;
          run_items(instruction);
        }
      }
    }
  }

 private:
  [[nodiscard]] bool is_checked(const Instruction& instruction) const {
    const Array array = instruction.access.array;
    return (instruction.code == Code::Load || instruction.code == Code::Store) &&
           (array == Array::Local ||
            (checks_global_ && (array == Array::Output || array == Array::Scratch)));
  }

  void run_items(const Instruction& instruction) {
    const Access& access = instruction.access;
    const bool writes = instruction.code == Code::Store;
    const bool is_local = access.array == Array::Local;
    for (Size item = 0; item < launch_.items; ++item) {
      values_[kItem] = item;
      if (!loops::hold_at(instruction.guards, values_)) {
        continue;
      }
      const Size start = access.address.at(values_);
      for (Size real = start; real < start + access.reals; ++real) {
        Touches& touches = is_local ? local_.at(real) : global_[{access.array, real}];
        require_invariant(touches.note(values_[kGroup] * launch_.items + item, writes),
                          "two items race for {}[{}]", name_of(access.array), real);
        if (is_local) {
          require_invariant(writes || is_written_[real], "local[{}] is read before it is written",
                            real);
          is_written_[real] = true;
        }
      }
    }
  }

  const Launch& launch_;
  bool checks_global_;
  std::vector<Size> values_ = std::vector<Size>(kTerm + 1);
  std::vector<Touches> local_;
  std::vector<bool> is_written_;
  std::map<std::pair<Array, Size>, Touches> global_;
};

void verify_no_races(const Launch& launch) {
  const Size accesses = std::ranges::count_if(launch.instructions, [](const Instruction& one) {
    return one.code == Code::Load || one.code == Code::Store;
  });
  const bool is_small = accesses * launch.items <= kMostCheckedAccesses / launch.groups;
  RaceCheck check(launch, is_small);
  const Size step = is_small ? 1 : std::max<Size>(launch.groups - 1, 1);
  for (Size group = 0; group < launch.groups; group += step) {
    check.run_group(group);
  }
}

}  // namespace

void verify_program(const GpuProgram& program, const Limits& limits) {
  for (const Launch& launch : program.launches) {
    require_invariant(
        launch.items <= limits.group_items &&
            launch.local_reals * program.low.machine.real_bytes() <= limits.local_bytes,
        "a launch exceeds the limits of a work-group");
    verify_instructions(launch);
    verify_no_races(launch);
  }
}

}  // namespace spl::gpu
