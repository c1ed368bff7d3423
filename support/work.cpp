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
};

constinit thread_local WorkMeter meter;

}  // namespace

WorkBudget::WorkBudget(std::int64_t units) : start_(meter.done), outer_end_(meter.end) {
  meter.end = std::min(meter.end, start_ + units);
}

WorkBudget::~WorkBudget() { meter.end = outer_end_; }

std::int64_t WorkBudget::spent() const { return meter.done - start_; }

bool can_spare_work(std::int64_t units) {
  return meter.end - meter.done - units > kMostCompilationWork / 4 * 3;
}

void count_work(std::int64_t units) { meter.done += units; }

void spend_work(std::int64_t units) {
  stop_if_interrupted();
  count_work(units);
  if (meter.done > meter.end) {
    throw Error(
        "compiling this formula takes more than the limit of 2^30 units of work\n"
        "write equal blocks as I(n) ⊗ A, and run a long product or sum as several plans");
  }
}

}  // namespace spl
