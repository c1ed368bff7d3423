#include "driver/target.hpp"

#include <algorithm>

namespace spl::driver {
namespace {

// Tables that are not split into factors take about as much memory as the data.
constexpr Size kMostValuesWithWholeTables = Size{1} << 20;

Size most_threads_asked(const Formula& formula) {
  Size most = formula.is(Kind::Smp) ? formula.arg(0) : 1;
  for (const Formula& child : formula.children()) {
    most = std::max(most, most_threads_asked(child));
  }
  return most;
}

Size value_count(const Problem& problem) {
  return std::max(problem.formula().rows(), problem.formula().cols());
}

// What the options alone say.
cost::Target plain_target(const Problem& problem) {
  Machine machine = problem.isa().machine(problem.options().precision);
  machine.is_small = problem.options().small_machine;
  const algorithms::AlgorithmDemands demands =
      algorithms::algorithm_demands(problem.options().algorithm, machine.width());
  return {.machine = machine,
          .complex = problem.format().complex_input,
          .storage = demands.as_written ? loops::Storage::AsWritten : loops::Storage::InPlace,
          .lanes = demands.lanes,
          .insists_on_lanes = demands.lanes > 0,
          .threads = problem.options().threads,
          .insists_on_threads = demands.threads};
}

// One thread, then all, half of them, and so on.
std::vector<cost::Option> other_threadings(Size allowed, std::size_t most) {
  std::vector<cost::Option> options = {cost::Threading{1, true}};
  for (Size count = allowed; count > 1; count /= 2) {
    options.emplace_back(cost::Threading{count, true});
  }
  options.resize(std::min(options.size(), most));
  return options;
}

std::vector<cost::Option> other_walks(loops::Traversal traversal, std::size_t most) {
  std::vector<cost::Option> options = {
      loops::Walk{.traversal = traversal, .follows_output = false, .prefetches_stores = false},
      loops::Walk{.traversal = traversal, .follows_output = true, .prefetches_stores = true},
      loops::Walk{.traversal = traversal, .follows_output = true, .prefetches_stores = false}};
  if (traversal != loops::Traversal::PassByPass) {
    options.emplace_back(loops::Walk{.traversal = loops::Traversal::PassByPass});
  }
  options.resize(std::min(options.size(), most));
  return options;
}

}  // namespace

cost::Target choose_target(const Problem& problem, const cost::Chooser& chooser) {
  cost::Target target = plain_target(problem);
  target.chooser = chooser ? &chooser : nullptr;
  if (const Size allowed = target.threads; allowed > 1 && !target.insists_on_threads) {
    const auto threading = std::get<cost::Threading>(
        target.decide({{cost::Topic::Threads, value_count(problem)},
                       cost::Threading{allowed, false},
                       [allowed](std::size_t most) { return other_threadings(allowed, most); }}));
    target.threads = threading.count;
    target.insists_on_threads = threading.insists;
  }
  return target;
}

loops::Walk choose_walk(const Problem& problem, const cost::Chooser& chooser) {
  const cost::Target target = plain_target(problem);
  const bool pass_by_pass =
      algorithms::algorithm_demands(problem.options().algorithm, target.machine.width())
          .pass_by_pass;
  const loops::Walk usual{
      .traversal = pass_by_pass ? loops::Traversal::PassByPass : loops::Traversal::DepthFirst,
      .saves_arithmetic = problem.names_algorithm() && target.machine.width() == 1 &&
                          !target.machine.is_small &&
                          value_count(problem) <= kMostValuesWithWholeTables};
  const bool fits_first_cache = value_count(problem) < kFirstCacheBytes / target.element_bytes();
  if (!chooser || fits_first_cache || usual.saves_arithmetic) {
    return usual;
  }
  return std::get<loops::Walk>(
      chooser({{cost::Topic::Walk, value_count(problem)}, usual, [&](std::size_t most) {
                 return other_walks(usual.traversal, most);
               }}));
}

int team_size(const Problem& problem, const cost::Target& target) {
  const Size threads = std::max(target.threads, most_threads_asked(problem.formula()));
  return static_cast<int>(std::min<Size>(threads, kLargestTeam));
}

algorithms::AlgorithmRequest algorithm_request(const Options& options, const cost::Target& target,
                                               algorithms::Depth depth) {
  const Size lanes = target.lanes > 0 ? target.lanes : std::max(target.machine.width() / 2, 1);
  return {options.algorithm,   options.radix, lanes,         options.threads,
          target.cache_line(), depth,         target.complex};
}

}  // namespace spl::driver
