// Checks contenders against a higher-precision transform, and times them in turns.
#include "bench/track.hpp"

#include <fftw3.h>
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstring>
#include <limits>
#include <random>

namespace race {
namespace {

using Exact = std::complex<long double>;

constexpr std::size_t kCacheLine = 64;

template <class Real>
void fill_randomly(void* array, std::vector<Exact>& copy, unsigned seed) {
  std::mt19937_64 random(seed);
  std::uniform_real_distribution<double> uniform(-0.5, 0.5);
  auto* const values = static_cast<std::complex<Real>*>(array);
  for (std::size_t i = 0; i < copy.size(); ++i) {
    values[i] = {static_cast<Real>(uniform(random)), static_cast<Real>(uniform(random))};
    copy[i] = values[i];
  }
}

template <class Real>
double checked_error(const void* array, const std::vector<Exact>& reference) {
  const auto* const values = static_cast<const std::complex<Real>*>(array);
  long double difference = 0;
  long double norm = 0;
  for (std::size_t i = 0; i < reference.size(); ++i) {
    difference += std::norm(Exact(values[i]) - reference[i]);
    norm += std::norm(reference[i]);
  }
  const auto error = static_cast<double>(std::sqrt(difference / norm));
  if (!(error <= 16 * std::numeric_limits<Real>::epsilon())) {
    throw std::runtime_error(fmt::format("a wrong result at n = {}: the relative error is {:.3g}",
                                         reference.size(), error));
  }
  return error;
}

double seconds_for(const Track::Lap& lap, long repeats) {
  const auto start = std::chrono::steady_clock::now();
  lap(repeats);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace

Array aligned_array(std::size_t bytes) {
  const std::size_t rounded = (bytes + kCacheLine - 1) / kCacheLine * kCacheLine;
  Array array(std::aligned_alloc(kCacheLine, rounded), std::free);
  if (!array) {
    throw std::bad_alloc();
  }
  std::memset(array.get(), 0, rounded);
  return array;
}

Track::Track(Problem problem, unsigned seed)
    : problem_(std::move(problem)),
      x_(aligned_array(problem_.bytes())),
      y_(aligned_array(problem_.bytes())),
      reference_(problem_.size()) {
  (problem_.single() ? fill_randomly<float> : fill_randomly<double>)(x_.get(), reference_, seed);
  auto* const data = reinterpret_cast<fftwl_complex*>(reference_.data());
  const fftwl_plan plan =
      fftwl_plan_dft(static_cast<int>(problem_.axes.size()), problem_.axes.data(), data, data,
                     FFTW_FORWARD, FFTW_ESTIMATE);
  fftwl_execute(plan);
  fftwl_destroy_plan(plan);
}

double Track::check(const Contender& contender) {
  std::memset(y_.get(), 0, problem_.bytes());  // or the last contender's result would pass
  contender(y_.get(), x_.get(), 1);
  return (problem_.single() ? checked_error<float> : checked_error<double>)(y_.get(), reference_);
}

Track::Lap Track::enter(Contender contender) {
  check(contender);
  return [contender = std::move(contender), y = y_.get(), x = x_.get()](long repeats) {
    contender(y, x, repeats);
  };
}

std::vector<double> best_times(const std::vector<Track::Lap>& laps, int rounds,
                               double seconds_a_turn) {
  std::vector<long> repeats(laps.size(), 1);
  for (std::size_t i = 0; i < laps.size(); ++i) {
    // Twice, so that one interruption cannot end the calibration early.
    while (std::min(seconds_for(laps[i], repeats[i]), seconds_for(laps[i], repeats[i])) <
           seconds_a_turn) {
      repeats[i] *= 2;
    }
  }
  std::vector<double> best(laps.size(), std::numeric_limits<double>::infinity());
  for (int round = 0; round < rounds; ++round) {
    for (std::size_t i = 0; i < laps.size(); ++i) {
      laps[i](1);  // brings its code and tables back into the caches
      best[i] =
          std::min(best[i], seconds_for(laps[i], repeats[i]) / static_cast<double>(repeats[i]));
    }
  }
  return best;
}

}  // namespace race
