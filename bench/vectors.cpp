// Built with -O3, so that the compiler vectorises each loop for the function that it is part of.
#include "bench/vectors.hpp"

namespace race {
namespace {

template <class Real>
[[gnu::always_inline]] inline void products(Real* __restrict values, const Real* __restrict factors,
                                            std::size_t count) {
  for (std::size_t i = 0; i < 2 * count; i += 2) {
    const Real re = values[i] * factors[i] - values[i + 1] * factors[i + 1];
    const Real im = values[i] * factors[i + 1] + values[i + 1] * factors[i];
    values[i] = re;
    values[i + 1] = im;
  }
}

template <class Real>
[[gnu::always_inline]] inline void windowed(Real* __restrict frames, const Real* __restrict signal,
                                            const Real* __restrict window, Framing framing) {
  for (std::size_t frame = 0; frame < framing.count; ++frame) {
    for (std::size_t i = 0; i < framing.length; ++i) {
      frames[frame * framing.length + i] = signal[frame * framing.hop + i] * window[i];
    }
  }
}

template <class Real, int kBytes>
[[gnu::always_inline]] inline double chains(long repeats) {
  using Vector [[gnu::vector_size(kBytes)]] = Real;
  constexpr int kChains = 12;  // more than the units' count times their latency
  constexpr int kLanes = kBytes / sizeof(Real);
  volatile Real unknown = 0.5;
  const Vector half = Vector{} + Real{unknown};
  Vector sums[kChains];
  for (Vector& sum : sums) {
    sum = half * Real{unknown};
  }
  for (long i = 0; i < repeats; ++i) {
#pragma GCC unroll 12
    for (Vector& sum : sums) {
      sum = sum * half + half;
    }
  }
  Vector total = {};
  for (const Vector& sum : sums) {
    total += sum;
  }
  for (int lane = 0; lane < kLanes; ++lane) {
    unknown = total[lane];
  }
  return 2.0 * kChains * kLanes * static_cast<double>(repeats);
}

template <class Loop>
[[gnu::target("avx512f")]] auto with_avx512(Loop loop) {
  return loop.template operator()<64>();
}

template <class Loop>
[[gnu::target("avx2,fma")]] auto with_avx2(Loop loop) {
  return loop.template operator()<32>();
}

template <class Loop>
auto vectorised(bool wide, Loop loop) {
  if (wide) {
    return with_avx512(loop);
  }
  return __builtin_cpu_supports("avx2") ? with_avx2(loop) : loop.template operator()<16>();
}

}  // namespace

void multiply(void* values, const void* factors, std::size_t count, bool single, bool wide) {
  vectorised(wide, [=]<int>() __attribute__((always_inline)) {
    if (single) {
      products(static_cast<float*>(values), static_cast<const float*>(factors), count);
    } else {
      products(static_cast<double*>(values), static_cast<const double*>(factors), count);
    }
  });
}

void cut_frames(void* frames, const void* signal, const void* window, Framing framing, bool single,
                bool wide) {
  vectorised(wide, [=]<int>() __attribute__((always_inline)) {
    if (single) {
      windowed(static_cast<float*>(frames), static_cast<const float*>(signal),
               static_cast<const float*>(window), framing);
    } else {
      windowed(static_cast<double*>(frames), static_cast<const double*>(signal),
               static_cast<const double*>(window), framing);
    }
  });
}

double multiply_adds(long repeats, bool single, bool wide) {
  return vectorised(wide, [=]<int kBytes>() __attribute__((always_inline)) {
    return single ? chains<float, kBytes>(repeats) : chains<double, kBytes>(repeats);
  });
}

}  // namespace race
