// Threads should keep the same data for as many passes as they can. Each change costs a barrier,
// and moves data between their caches. So tasks are chosen as a *partition* of the addresses that a
// pass writes, and the passes after it take the same partition for as long as they have a digit for
// it. This is DFT(65536) on two threads with AVX2, in reals:
//
//   kernels 0 to 3   task t writes the half that starts at 65536·t
//   kernel 4         combines the halves, so task t takes every other run of 8192 instead
//
// The threads meet once, before kernel 4. For Cooley-Tukey this is the multicore FFT.
#include "rules/strategy/tasks.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "rules/cost/pass_cost.hpp"

namespace spl::strategy {
namespace {

// These are rules of thumb, and were not fitted.
// Once threads work for this share of their time, a better balance is not worth more tasks.
constexpr double kGoodBalance = 0.85;
constexpr Size kMostTasksPerThread = 8;
// Threads divide a supply of lanes only if each gets this many vectors.
constexpr Size kFewestVectorsPerThread = 8;
// With shorter runs, the processor prefetches lines that another task is writing, and unaligned
// arrays make the tasks share many.
constexpr Size kLongRunBytes = 1 << 10;

// The share of their time in which the threads work, on equal tasks.
double balance(Size tasks, Size threads) { return cost::fill(tasks, threads); }

// The fewest tasks that keep the threads busy, or else the number that comes closest.
Size task_count(Size iterations, Size threads) {
  Size best = 1;
  for (Size tasks = 2; tasks <= std::min(iterations, kMostTasksPerThread * threads); ++tasks) {
    if (iterations % tasks == 0 && balance(best, threads) < kGoodBalance &&
        balance(tasks, threads) > balance(best, threads)) {
      best = tasks;
    }
  }
  // A large prime is shared out one iteration at a time.
  return best == 1 ? iterations : best;
}

// What the lanes leave of a digit.
struct FreeDigit {
  DigitPart part;
  Size write_step = 0;  // in reals, or 0 if its steps are uneven
  Size read_step = 0;
};

using FreeDigits = std::vector<FreeDigit>;

// The longest step comes first.
FreeDigits free_digits(const loops::PassAccess& pass, const LaneChoice& lanes) {
  FreeDigits free;
  for (std::size_t i = 0; i < pass.digits.size(); ++i) {
    const loops::AccessDigit& digit = pass.digits[i];
    const auto in_lanes = std::ranges::find(lanes.parts, i, &DigitPart::digit);
    const Size taken = in_lanes == lanes.parts.end() ? 1 : in_lanes->count;
    if (digit.count > taken) {
      free.push_back(
          {{i, taken, digit.count / taken}, digit.write_step * taken, digit.read_step * taken});
    }
  }
  std::ranges::sort(free, std::greater<>(), [](const FreeDigit& digit) {
    return std::pair(digit.write_step, digit.part.digit);
  });
  return free;
}

std::vector<FreeDigits> free_digits(std::span<const loops::PassAccess> passes,
                                    std::span<const LaneChoice> lanes) {
  std::vector<FreeDigits> free;
  free.reserve(passes.size());
  for (std::size_t i = 0; i < passes.size(); ++i) {
    free.push_back(free_digits(passes[i], lanes[i]));
  }
  return free;
}

// The part of a free digit whose value is (address / step) mod count, if there is one. `side` says
// whether that address is read or written.
std::optional<FreeDigit> part_at(const FreeDigits& free, Size FreeDigit::* side, Size step,
                                 Size count) {
  for (const FreeDigit& digit : free) {
    const Size own = digit.*side;
    if (step != 0 && own != 0 && step % own == 0 && own * digit.part.count % (step * count) == 0) {
      const Size below = step / own;
      return FreeDigit{{digit.part.digit, digit.part.divisor * below, count},
                       digit.write_step * below,
                       digit.read_step * below};
    }
  }
  return std::nullopt;
}

struct Partition {
  std::vector<DigitPart> parts;  // one for each pass that keeps to it
  bool separates_lines = false;  // no two tasks write to one cache line
  bool has_long_runs = false;
  double balance = 0;  // at most kGoodBalance

  [[nodiscard]] bool is_good() const { return separates_lines && balance >= kGoodBalance; }
  // The most important comes first.
  [[nodiscard]] auto merit() const {
    return std::tuple(separates_lines, balance, has_long_runs, parts.size());
  }
};

// By the top of a digit of the first pass.
Partition partition_by(const FreeDigit& digit, std::span<const FreeDigits> later_passes,
                       const cost::Target& target) {
  const Size tasks = task_count(digit.part.count, target.threads);
  const Size per_task = digit.part.count / tasks;
  Size step = digit.write_step * per_task;
  Partition partition{{{digit.part.digit, digit.part.divisor * per_task, tasks}},
                      step * target.machine.real_bytes() >= kCacheLineBytes,
                      step * target.machine.real_bytes() >= kLongRunBytes,
                      std::min(balance(tasks, target.threads), kGoodBalance)};
  for (const FreeDigits& free : later_passes) {
    // A pass that is not in place, such as one that crops, moves the tasks' data to other steps.
    std::optional<FreeDigit> same = part_at(free, &FreeDigit::read_step, step, tasks);
    same = same ? same : part_at(free, &FreeDigit::write_step, step, tasks);
    if (!same) {
      break;
    }
    partition.parts.push_back(same->part);
    step = same->write_step;
  }
  return partition;
}

// It has no parts if the first pass has no free digit.
Partition best_partition(std::span<const FreeDigits> passes, const cost::Target& target) {
  Partition best;
  for (const FreeDigit& digit : passes.front()) {
    Partition candidate = partition_by(digit, passes.subspan(1), target);
    if (candidate.merit() > best.merit()) {
      best = std::move(candidate);
    }
  }
  return best;
}

bool has_lanes_to_share(const LaneChoice& choice, Size threads) {
  return choice.supply() >= kFewestVectorsPerThread * threads * choice.lanes;
}

}  // namespace

LaneChoice lanes_beside_tasks(std::span<const loops::PassAccess> passes,
                              std::span<const LaneChoice> lanes, const cost::Target& target) {
  const LaneChoice& usual = lanes.front();
  const auto sets_apart = &loops::AccessDigit::sets_first_apart;
  if (target.threads == 1 || usual.lanes == 1 ||
      std::ranges::any_of(passes.front().digits, sets_apart)) {
    return usual;
  }
  std::vector<FreeDigits> free = free_digits(passes, lanes);
  const Partition beside_lanes = best_partition(free, target);
  free.front() = free_digits(passes.front(), {});
  const Partition unhindered = best_partition(free, target);
  if (!unhindered.is_good() || unhindered.merit() <= beside_lanes.merit()) {
    return usual;
  }
  loops::PassAccess share = passes.front();
  share.digits[unhindered.parts.front().digit].count = unhindered.parts.front().divisor;
  LaneChoice narrower = choose_lanes(share, target);
  if (narrower.parts.empty() || narrower.supply() % narrower.lanes != 0 ||
      2 * narrower.lanes < usual.lanes) {
    return usual;
  }
  // Tasks that read halves of the same lines each fetch all the data, which is cheap only nearby.
  const Size element_bytes = share.read.element_step * target.machine.real_bytes();
  const bool is_near = share.iterations * share.points * element_bytes <= 2 * kSecondCacheBytes;
  const Size shortest_run = is_near ? kCacheLineBytes / 2 : kCacheLineBytes;
  return narrower.parts[0].count * element_bytes >= shortest_run ? narrower : usual;
}

std::vector<TaskChoice> choose_tasks(std::span<const loops::PassAccess> passes,
                                     std::span<const LaneChoice> lanes,
                                     const cost::Target& target) {
  if (target.threads == 1) {
    return std::vector<TaskChoice>(passes.size());
  }
  const std::vector<FreeDigits> free = free_digits(passes, lanes);
  std::vector<TaskChoice> choices;
  while (choices.size() < passes.size()) {
    const std::size_t next = choices.size();
    const Partition best = best_partition(std::span(free).subspan(next), target);
    if (!best.is_good() && has_lanes_to_share(lanes[next], target.threads)) {
      choices.push_back({std::nullopt, true});
    } else if (best.parts.empty()) {
      choices.emplace_back();
    } else {
      for (const DigitPart& part : best.parts) {
        choices.push_back({part, false});
      }
    }
  }
  return choices;
}

}  // namespace spl::strategy
