// ducc as a peer. It picks its vectors when compiled, so it is built once for each width.
#include <complex>

#include "bench/problem.hpp"
#include "ducc0/fft/fft.h"
#include "ducc0/fft/fft1d_impl.h"
#include "ducc0/fft/fftnd_impl.h"

namespace race {
namespace {

using Shape = std::vector<std::size_t>;

Shape shape_of(const Problem& problem, const std::vector<int>& axes) {
  Shape shape(axes.begin(), axes.end());
  if (problem.batch > 1) {
    shape.insert(problem.interleaved ? shape.end() : shape.begin(), problem.batch);
  }
  return shape;
}

// Through the functions on whole arrays, which keep their plans in a cache.
template <class Y, class X, class Function>
Contender on_arrays(const Problem& problem, Function function) {
  Shape axes(problem.axes.size());
  std::iota(axes.begin(), axes.end(), problem.batch > 1 && !problem.interleaved ? 1 : 0);
  return [=](void* y, const void* x, long repeats) {
    const ducc0::cfmav<X> in(static_cast<const X*>(x), shape_of(problem, problem.input_axes()));
    const ducc0::vfmav<Y> out(static_cast<Y*>(y), shape_of(problem, problem.output_axes()));
    for (long i = 0; i < repeats; ++i) {
      function(in, out, axes);
    }
  };
}

// A plan that is held, with its buffer, spares a short transform the look-up and the allocation.
template <class Real>
Contender held_plan(std::size_t n, bool forward) {
  using Complex = ducc0::Cmplx<Real>;
  const auto plan = std::make_shared<ducc0::pocketfft_c<Real>>(n, true);
  const Array buffer = aligned_array(plan->bufsize() * sizeof(Complex));
  return repeating([=](void* y, const void* x) {
    std::memcpy(y, x, n * sizeof(Complex));
    plan->exec_copyback(static_cast<Complex*>(y), reinterpret_cast<Complex*>(buffer.get()), 1,
                        forward);
  });
}

template <class Real>
std::vector<Contender> plan(const Problem& problem) {
  using Complex = std::complex<Real>;
  constexpr Real kUnscaled = 1;
  const int type = problem.type;
  switch (problem.transform) {
    case Transform::Dft:
    case Transform::Idft: {
      const bool forward = problem.is(Transform::Dft);
      std::vector ways = {on_arrays<Complex, Complex>(problem, [=](auto& x, auto& y, auto& axes) {
        ducc0::c2c(x, y, axes, forward, kUnscaled);
      })};
      if (problem.axes.size() == 1 && problem.batch == 1 && problem.points() <= 1 << 16) {
        ways.push_back(held_plan<Real>(problem.points(), forward));
      }
      return ways;
    }
    case Transform::Rdft:
      return {on_arrays<Complex, Real>(
          problem, [=](auto& x, auto& y, auto& axes) { ducc0::r2c(x, y, axes, true, kUnscaled); })};
    case Transform::Irdft:
      return {on_arrays<Real, Complex>(problem, [=](auto& x, auto& y, auto& axes) {
        ducc0::c2r(x, y, axes, false, kUnscaled);
      })};
    case Transform::Dct:
      return {on_arrays<Real, Real>(problem, [=](auto& x, auto& y, auto& axes) {
        ducc0::dct(x, y, axes, type, kUnscaled, false);
      })};
    case Transform::Dst:
      return {on_arrays<Real, Real>(problem, [=](auto& x, auto& y, auto& axes) {
        ducc0::dst(x, y, axes, type, kUnscaled, false);
      })};
    case Transform::Dht:
      return {on_arrays<Real, Real>(problem, [=](auto& x, auto& y, auto& axes) {
        ducc0::r2r_separable_fht(x, y, axes, kUnscaled);
      })};
    default:
      return {};
  }
}

}  // namespace

extern "C" [[gnu::visibility("default")]] void race_join(Peer& peer, bool /*only_avx2*/) {
  peer = {"ducc", RACE_BUILD, [](const Problem& problem) {
            return problem.single ? plan<float>(problem) : plan<double>(problem);
          }};
}

}  // namespace race
