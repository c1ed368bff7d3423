// Fits the weights of the cost model to timings. `scripts/fit-costs` runs both of its commands:
//
//   fit_costs time TRANSFORMS ORDERS [ISA] > FILE
//   fit_costs fit FILE
//
// The model only has to rank the orders of radices of one transform. So for each timing we take
// log(seconds / cost), and make that as even as possible among the timings of the same transform.
// The cost is not linear in the weights, so they are moved one at a time, in ever smaller steps. A
// weak pull towards the present values keeps those that the timings say little about.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <tuple>

#include "bench/fit/timings.hpp"
#include "driver/target.hpp"
#include "rules/cost/pass_cost.hpp"
#include "support/error.hpp"
#include "support/file.hpp"

namespace fit {
namespace {

using namespace spl;

struct Parameter {
  const char* name;
  double cost::Weights::* member;
};

constexpr std::array kParameters = {
    Parameter{"straddling", &cost::Weights::straddling},
    Parameter{"gather_step", &cost::Weights::gather_step},
    Parameter{"uneven_gather", &cost::Weights::uneven_gather},
    Parameter{"eviction_on_read", &cost::Weights::eviction_on_read},
    Parameter{"eviction_on_write", &cost::Weights::eviction_on_write},
    Parameter{"overfull_set", &cost::Weights::overfull_set},
    Parameter{"full_set", &cost::Weights::full_set},
    Parameter{"beyond_first_cache", &cost::Weights::beyond_first_cache},
    Parameter{"beyond_second_cache", &cost::Weights::beyond_second_cache},
    Parameter{"beyond_third_cache", &cost::Weights::beyond_third_cache},
    Parameter{"scattering", &cost::Weights::scattering},
    Parameter{"distant_scattering", &cost::Weights::distant_scattering},
    Parameter{"split_twiddle", &cost::Weights::split_twiddle},
    Parameter{"interleaved_twiddle", &cost::Weights::interleaved_twiddle},
    Parameter{"long_table", &cost::Weights::long_table},
    Parameter{"second_twiddle", &cost::Weights::second_twiddle},
    Parameter{"mirrored_bins", &cost::Weights::mirrored_bins},
    Parameter{"spill", &cost::Weights::spill},
    Parameter{"large_kernel", &cost::Weights::large_kernel},
    Parameter{"largest_kernel", &cost::Weights::largest_kernel},
    Parameter{"merged_large_kernel", &cost::Weights::merged_large_kernel},
    Parameter{"loop_iteration", &cost::Weights::loop_iteration},
    Parameter{"unrolled_iteration", &cost::Weights::unrolled_iteration},
    Parameter{"unpacking", &cost::Weights::unpacking},
    Parameter{"late_unpacking", &cost::Weights::late_unpacking},
    Parameter{"packing", &cost::Weights::packing},
    Parameter{"batch_transposition", &cost::Weights::batch_transposition},
    Parameter{"ragged_transposition", &cost::Weights::ragged_transposition},
    Parameter{"unrolled_ragged_radix", &cost::Weights::unrolled_ragged_radix},
    Parameter{"unrolled_long_radix", &cost::Weights::unrolled_long_radix},
    Parameter{"ragged_last_radix", &cost::Weights::ragged_last_radix},
};
static_assert(sizeof(cost::Weights) == kParameters.size() * sizeof(double), "a weight is missing");

// To be multiplied by e, a weight must mend as much as one timing that is 10% off.
constexpr double kPull = 0.01;
constexpr std::array kSteps = {1.5, 1.2, 1.05, 1.01};

// The timings of one transform.
struct Group {
  cost::Target target;
  std::vector<Timing> timings;
};

std::vector<Group> grouped(const std::vector<Timing>& timings) {
  std::map<std::tuple<std::string, std::string, std::string, Size, Size, Size>, Group> by_transform;
  for (const Timing& timing : timings) {
    Group& group = by_transform[{timing.transform, timing.isa, timing.precision, timing.before,
                                 timing.n(), timing.after}];
    const driver::Options options =
        driver::parse_options(fmt::format("isa={} precision={}", timing.isa, timing.precision));
    group.target = driver::choose_target({dft(timing.n()), options}, {});
    group.timings.push_back(timing);
  }
  std::vector<Group> groups;
  groups.reserve(by_transform.size());
  for (auto& [transform, group] : by_transform) {
    groups.push_back(std::move(group));
  }
  return groups;
}

double cost_of(const Timing& timing, cost::Target target, const cost::Weights& weights) {
  target.lanes = timing.lanes;
  double total = 0;
  Size done = 1;
  for (const Size radix : timing.radices) {
    const bool in_pairs = timing.transform == "IRDFT"
                              ? done == 1
                              : timing.transform == "RDFT" && done * radix == timing.n();
    total += cost::pass_cost({.n = timing.n(), .done = done, .radix = radix, .in_pairs = in_pairs},
                             {timing.before, timing.after, true}, target, weights);
    done *= radix;
  }
  return total;
}

// The sum of the squared errors of log(cost), once each transform has the unit that suits it best.
double misfit(const std::vector<Group>& groups, const cost::Weights& weights) {
  double total = 0;
  for (const Group& group : groups) {
    double sum = 0;
    for (const Timing& timing : group.timings) {
      const double error = std::log(timing.seconds / cost_of(timing, group.target, weights));
      sum += error;
      total += error * error;
    }
    total -= sum * sum / static_cast<double>(group.timings.size());
  }
  return std::max(total, 0.0);
}

const cost::Weights& present_weights(const std::vector<Group>& groups) {
  return cost::fitted_weights(groups.front().target);
}

double objective(const std::vector<Group>& groups, const cost::Weights& weights) {
  double pull = 0;
  for (const auto& [name, member] : kParameters) {
    pull += kPull * std::pow(std::log(weights.*member / present_weights(groups).*member), 2);
  }
  return misfit(groups, weights) + pull;
}

cost::Weights best_weights(const std::vector<Group>& groups) {
  cost::Weights best = present_weights(groups);
  double least = objective(groups, best);
  for (const double step : kSteps) {
    for (bool has_moved = true; has_moved;) {
      has_moved = false;
      for (const auto& [name, member] : kParameters) {
        for (const double factor : {step, 1 / step}) {
          cost::Weights trial = best;
          trial.*member *= factor;
          if (const double value = objective(groups, trial); value < least) {
            best = trial;
            least = value;
            has_moved = true;
          }
        }
      }
    }
  }
  return best;
}

void print_fit(const std::vector<Timing>& timings) {
  if (timings.empty()) {
    throw Error("there are no timings");
  }
  const std::vector<Group> groups = grouped(timings);
  if (std::ranges::count(timings, timings.front().isa, &Timing::isa) < std::ssize(timings)) {
    throw Error("the timings must all be of one instruction set");
  }
  const cost::Weights fitted = best_weights(groups);
  const auto percent = [&](const cost::Weights& weights) {
    return 100 * std::sqrt(misfit(groups, weights) / static_cast<double>(timings.size()));
  };
  fmt::print("{:22} {:>8} {:>8}\n", "weight", "present", "fitted");
  for (const auto& [name, member] : kParameters) {
    fmt::print("{:22} {:8.3g} {:8.3g}\n", name, present_weights(groups).*member, fitted.*member);
  }
  fmt::print("{:22} {:8.1f} {:8.1f}\n", "rms_error_percent", percent(present_weights(groups)),
             percent(fitted));
}

void run(const std::vector<std::string>& arguments) {
  if ((arguments.size() == 3 || arguments.size() == 4) && arguments[0] == "time" &&
      std::stoi(arguments[2]) > 0) {
    const std::string isa = arguments.size() == 4 ? arguments[3] : "native";
    fmt::print("{}", to_text(take_timings(isa, std::stoi(arguments[1]), std::stoi(arguments[2]))));
  } else if (arguments.size() == 2 && arguments[0] == "fit") {
    print_fit(from_text(read_file(arguments[1])));
  } else {
    throw Error("usage: fit_costs time TRANSFORMS ORDERS [ISA] | fit_costs fit FILE");
  }
}

}  // namespace
}  // namespace fit

int main(int argc, char** argv) {
  try {
    fit::run({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "fit_costs: %s\n", error.what());
    return 2;
  }
}
