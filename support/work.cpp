#include "support/work.hpp"

#include <algorithm>
#include <limits>

#include "support/error.hpp"
#include "support/interruption.hpp"

namespace spl {
namespace {

struct WorkMeter {
  std::int64_t done = 0;
  std::int64_t end = std::numeric_limits<std::int64_t>::max();
  std::int64_t spare_end = end;
};

constinit thread_local WorkMeter meter;

}  // namespace

WorkBudget::WorkBudget(std::int64_t units)
    : start_(meter.done), outer_end_(meter.end), outer_spare_end_(meter.spare_end) {
  meter.end = std::min(meter.end, start_ + units);
  meter.spare_end = std::min(meter.spare_end, start_ + std::min(units, kMostCompilationWork) / 4);
}

WorkBudget::~WorkBudget() {
  meter.end = outer_end_;
  meter.spare_end = outer_spare_end_;
}

std::int64_t WorkBudget::spent() const { return meter.done - start_; }

bool can_spare_work(std::int64_t units) { return meter.spare_end - meter.done > units; }

void count_work(std::int64_t units) { meter.done += units; }

void spend_work(std::int64_t units) {
  stop_if_interrupted();
  count_work(units);
  if (meter.done > meter.end) {
    throw Error(
        "compiling this formula takes more than its limit of 2^30 units of work, and 2^16 for each "
        "node\n"
        "write equal blocks as I(n) ⊗ A, and run a long product or sum as several plans");
  }
}

}  // namespace spl
