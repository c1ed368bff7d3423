// Intel IPP as a peer: 1-D transforms, looped over a contiguous batch, and complex 2-D ones in f32.
#include <ipp.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <stdexcept>

#include "bench/problem.hpp"

namespace race {
namespace {

constexpr int kUnscaled = IPP_FFT_NODIV_BY_ANY;
constexpr IppHintAlgorithm kHint = ippAlgHintFast;

void require(IppStatus status) {
  if (status < ippStsNoErr) {
    throw std::runtime_error(ippGetStatusString(status));
  }
}

// IPP's caller owns all memory: the plan's, what planning needs, and what a run needs.
struct Memory {
  template <class GetSize, class... Arguments>
  explicit Memory(GetSize get_size, Arguments... arguments) {
    int bytes[3] = {};
    require(get_size(arguments..., &bytes[0], &bytes[1], &bytes[2]));
    for (int i = 0; i < 3; ++i) {
      blocks[i] = aligned_array(bytes[i]);
    }
  }

  [[nodiscard]] Ipp8u* plan() const { return reinterpret_cast<Ipp8u*>(blocks[0].get()); }
  [[nodiscard]] Ipp8u* planning() const { return reinterpret_cast<Ipp8u*>(blocks[1].get()); }
  [[nodiscard]] Ipp8u* work() const { return reinterpret_cast<Ipp8u*>(blocks[2].get()); }

  Array blocks[3];
};

template <class Value, class Spec>
using Run = IppStatus (*)(const Value*, Value*, const Spec*, Ipp8u*);

template <class Value, class Row>
Contender each_row(const Problem& problem, Row row) {
  const int batch = problem.batch;
  const std::size_t x_step = problem.input_reals() * problem.real_bytes() / sizeof(Value) / batch;
  const std::size_t y_step = problem.output_reals() * problem.real_bytes() / sizeof(Value) / batch;
  return repeating([=](void* y, const void* x) {
    for (int i = 0; i < batch; ++i) {
      row(static_cast<Value*>(y) + i * y_step, static_cast<const Value*>(x) + i * x_step);
    }
  });
}

// IPP has one set of functions for powers of two, and one for any size.
template <class Value, class Spec>
Contender fft(const Problem& problem, auto get_size, auto init, Run<Value, Spec> run) {
  const int order = std::countr_zero(problem.points());
  const Memory memory(get_size, order, kUnscaled, kHint);
  Spec* spec = nullptr;
  require(init(&spec, order, kUnscaled, kHint, memory.plan(), memory.planning()));
  return each_row<Value>(problem,
                         [=](Value* y, const Value* x) { run(x, y, spec, memory.work()); });
}

template <class Value, class Spec>
Contender dft(const Problem& problem, auto get_size, auto init, Run<Value, Spec> run) {
  const Memory memory(get_size, problem.axes[0], kUnscaled, kHint);
  auto* const spec = reinterpret_cast<Spec*>(memory.plan());
  require(init(problem.axes[0], kUnscaled, kHint, spec, memory.planning()));
  return each_row<Value>(problem,
                         [=](Value* y, const Value* x) { run(x, y, spec, memory.work()); });
}

// IPP's cosine transforms are orthonormal, so one more vector pass gives them the usual scale.
template <class Real, class Spec>
Contender dct(const Problem& problem, auto get_size, auto init, Run<Real, Spec> run, auto multiply,
              auto add) {
  const int n = problem.axes[0];
  const Memory memory(get_size, n, kHint);
  Spec* spec = nullptr;
  require(init(&spec, n, kHint, memory.plan(), memory.planning()));
  const Real scale = std::sqrt(Real(2) * n);
  const Real root_two = std::sqrt(Real(2));
  return each_row<Real>(problem, [=, type = problem.type](Real* y, const Real* x) {
    run(x, y, spec, memory.work());
    multiply(scale, y, n);
    if (type == 2) {
      y[0] *= root_two;
    } else {
      add(x[0] * (1 - root_two), y, n);
    }
  });
}

Contender image(const Problem& problem) {
  const IppiSize size = {problem.axes[1], problem.axes[0]};
  const int step = size.width * static_cast<int>(sizeof(Ipp32fc));
  const auto rows = [&](const Memory& memory, auto* spec, auto run) {
    return each_row<Ipp32fc>(
        problem, [=](Ipp32fc* y, const Ipp32fc* x) { run(x, step, y, step, spec, memory.work()); });
  };
  if (std::has_single_bit(problem.points())) {
    const int across = std::countr_zero(static_cast<unsigned>(size.width));
    const int down = std::countr_zero(static_cast<unsigned>(size.height));
    const Memory memory(ippiFFTGetSize_C_32fc, across, down, kUnscaled, kHint);
    auto* const spec = reinterpret_cast<IppiFFTSpec_C_32fc*>(memory.plan());
    require(ippiFFTInit_C_32fc(across, down, kUnscaled, kHint, spec, memory.planning()));
    return rows(memory, spec, ippiFFTFwd_CToC_32fc_C1R);
  }
  const Memory memory(ippiDFTGetSize_C_32fc, size, kUnscaled, kHint);
  auto* const spec = reinterpret_cast<IppiDFTSpec_C_32fc*>(memory.plan());
  require(ippiDFTInit_C_32fc(size, kUnscaled, kHint, spec, memory.planning()));
  return rows(memory, spec, ippiDFTFwd_CToC_32fc_C1R);
}

// IPP spells the kind of data, the direction and the type into each name.
#define FOURIER(data, call, type)                                                                 \
  (std::has_single_bit(problem.points())                                                          \
       ? fft(problem, ippsFFTGetSize_##data##type, ippsFFTInit_##data##type, ippsFFT##call##type) \
       : dft(problem, ippsDFTGetSize_##data##type, ippsDFTInit_##data##type, ippsDFT##call##type))
#define COSINE(way, type)                                                                      \
  dct(problem, ippsDCT##way##GetSize_##type, ippsDCT##way##Init_##type, ippsDCT##way##_##type, \
      ippsMulC_##type##_I, ippsAddC_##type##_I)

std::vector<Contender> plan(const Problem& problem) {
  const bool single = problem.single;
  if (problem.interleaved) {
    return {};
  }
  if (problem.axes.size() == 2 && single && problem.is(Transform::Dft)) {
    return {image(problem)};
  }
  if (problem.axes.size() > 1) {
    return {};
  }
  switch (problem.transform) {
    case Transform::Dft:
      return {single ? FOURIER(C_, Fwd_CToC_, 32fc) : FOURIER(C_, Fwd_CToC_, 64fc)};
    case Transform::Idft:
      return {single ? FOURIER(C_, Inv_CToC_, 32fc) : FOURIER(C_, Inv_CToC_, 64fc)};
    case Transform::Rdft:
      return {single ? FOURIER(R_, Fwd_RToCCS_, 32f) : FOURIER(R_, Fwd_RToCCS_, 64f)};
    case Transform::Irdft:
      return {single ? FOURIER(R_, Inv_CCSToR_, 32f) : FOURIER(R_, Inv_CCSToR_, 64f)};
    case Transform::Dct:
      if (problem.type == 2) {
        return {single ? COSINE(Fwd, 32f) : COSINE(Fwd, 64f)};
      }
      if (problem.type == 3) {
        return {single ? COSINE(Inv, 32f) : COSINE(Inv, 64f)};
      }
      return {};
    default:
      return {};
  }
}

}  // namespace

extern "C" [[gnu::visibility("default")]] void race_join(Peer& peer, bool only_avx2) {
  ippInit();
  if (only_avx2) {
    Ipp64u features = 0;
    ippGetCpuFeatures(&features, nullptr);
    require(ippSetCpuFeatures(features & (ippCPUID_AVX512F - 1)));  // the later ones come after it
  }
  const IppLibraryVersion& version = *ippsGetLibVersion();
  peer = {"IPP", std::string(version.Version) + ", " + version.Name, plan};
}

}  // namespace race
