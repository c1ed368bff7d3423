// Where contenders meet: shared arrays, a reference result, and the clock.
#pragma once

#include "bench/problem.hpp"

namespace race {

// Uniform in ±1/2; for an inverse real transform, the spectrum of such values.
std::vector<double> random_input(const Problem& problem, unsigned seed);

Array array_of(const std::vector<double>& values, bool single, std::size_t offset = 0);

// Runs the contender once on x, rounded to the problem's precision.
std::vector<double> result_of(const Contender& contender, const Problem& problem,
                              const std::vector<double>& x);

struct Lap {
  std::string name;
  std::function<void(long repeats)> run;
  std::function<void()> prepare = [] {};  // before each turn, off the clock
};

class Track {
 public:
  // The arrays lie `offset` bytes past the start of a cache line.
  explicit Track(const Problem& problem, std::size_t offset = 0);

  // Returns the contender's run on this track's arrays. The first to enter gives the reference
  // result. Throws where a later one differs by more than rounding can explain.
  Lap enter(const std::string& name, const Contender& contender);

  // Moves as many bytes as any transform must.
  [[nodiscard]] Lap copy() const;

 private:
  Problem problem_;
  Array original_;
  Array x_;
  Array y_;
  std::vector<std::byte> reference_;
};

struct Figure {
  std::string name;
  double value;
};

struct Schedule {
  int rounds;  // at most; slow laps get fewer
  double seconds_a_turn = 0.002;
  double seconds_between_turns = 0;
};

// The best time of one run under each name, in seconds, over rounds in which the laps take turns.
// Taking turns spreads a noisy neighbour or a change of clock speed over all of them.
std::vector<Figure> best_times(const std::vector<Lap>& laps, const Schedule& schedule);

double seconds_for(const std::function<void()>& action);

}  // namespace race
