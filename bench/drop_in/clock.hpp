// The clock of the drop-in's benchmarks.
#pragma once

#include <chrono>

template <class Once>
double seconds_a_call(long repeats, const Once& once) {
  const auto start = std::chrono::steady_clock::now();
  for (long i = 0; i < repeats; ++i) {
    once();
  }
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
  return time.count() / static_cast<double>(repeats);
}
