// Where contenders meet: shared arrays, a reference result, and the clock.
#pragma once

#include <complex>
#include <cstdlib>
#include <memory>
#include <vector>

#include "bench/contenders.hpp"

namespace race {

using Array = std::unique_ptr<void, decltype(&std::free)>;

// Zeroed, and aligned to a cache line.
Array aligned_array(std::size_t bytes);

class Track {
 public:
  // Draws an input, uniform in ±1/2, and transforms it with FFTW in long double.
  explicit Track(Problem problem, unsigned seed = 1);

  // The relative L2 error. Throws where rounding cannot explain it.
  double check(const Contender& contender);

  // Returns the contender's run on this track's arrays, once it has passed `check`.
  using Lap = std::function<void(long repeats)>;
  Lap enter(Contender contender);

 private:
  Problem problem_;
  Array x_;
  Array y_;
  std::vector<std::complex<long double>> reference_;
};

// The best time of each lap's transform, in seconds, over rounds in which the laps take turns.
// Taking turns spreads a noisy neighbour or a change of clock speed over all of them.
std::vector<double> best_times(const std::vector<Track::Lap>& laps, int rounds,
                               double seconds_a_turn = 0.002);

}  // namespace race
