// The decisions that are made for a whole problem, before it is rewritten.
#pragma once

#include "driver/problem.hpp"
#include "rules/algorithms/algorithms.hpp"
#include "rules/cost/target.hpp"

namespace spl::driver {

// With an empty chooser, each of these takes the cost model's answers.

// Asks how many threads to use. The target refers to the chooser, for the strategy's questions.
cost::Target choose_target(const Problem& problem, const cost::Chooser& chooser);

// Asks how to walk through memory, which the terminal formula does not show.
loops::Walk choose_walk(const Problem& problem, const cost::Chooser& chooser);

// The size of the team that runs the program. An smp tag may ask for more than the options do.
int team_size(const Problem& problem, const cost::Target& target);

algorithms::AlgorithmRequest algorithm_request(const Options& options, const cost::Target& target,
                                               algorithms::Depth depth);

}  // namespace spl::driver
