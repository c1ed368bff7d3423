// Puts priced options in order, and lets a search choose among them.
#pragma once

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "rules/cost/target.hpp"

namespace spl::cost {

template <class Choice>
struct Priced {
  double cost = 0;
  Choice option{};
};

template <class Choice>
using Ranking = std::vector<Priced<Choice>>;

template <class Choice>
Ranking<Choice> best_of(Ranking<Choice> ranking, std::size_t most) {
  std::ranges::sort(ranking, [](const Priced<Choice>& a, const Priced<Choice>& b) {
    return std::tie(a.cost, a.option) < std::tie(b.cost, b.option);
  });
  ranking.resize(std::min(ranking.size(), most));
  return ranking;
}

// `rank(most)` gives at most so many options, the cheapest first.
template <class Choice, class Rank>
Choice decide_by(Question question, Surroundings around, const Target& target, const Rank& rank) {
  const auto alternatives = [&](std::size_t most) {
    std::vector<Option> options;
    for (Priced<Choice>& priced : rank(most + 1)) {
      options.emplace_back(std::move(priced.option));
    }
    options.erase(options.begin());
    return options;
  };
  question.before = around.before;
  question.after = around.after;
  return std::get<Choice>(
      target.decide({std::move(question), rank(1).front().option, alternatives}));
}

template <class Choice>
Choice decide(Question question, Surroundings around, const Target& target,
              const Ranking<Choice>& ranking) {
  return decide_by<Choice>(std::move(question), around, target,
                           [&](std::size_t most) { return best_of(ranking, most); });
}

}  // namespace spl::cost
