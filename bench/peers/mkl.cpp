// Intel MKL as a peer, through its DFTI interface, which has no cosine or Hartley transform.
#include <mkl_dfti.h>
#include <mkl_service.h>

#include <stdexcept>

#include "bench/problem.hpp"

namespace race {
namespace {

void require(MKL_LONG status) {
  if (status != DFTI_NO_ERROR) {
    throw std::runtime_error(DftiErrorMessage(status));
  }
}

// The offset of the first element, then the stride of each axis.
std::vector<MKL_LONG> strides_of(const Problem& problem, const std::vector<int>& axes) {
  std::vector<MKL_LONG> strides(axes.size() + 1);
  MKL_LONG stride = problem.interleaved ? problem.batch : 1;
  for (std::size_t i = axes.size(); i > 0; stride *= axes[--i]) {
    strides[i] = stride;
  }
  return strides;
}

std::vector<Contender> plan(const Problem& problem) {
  if (!problem.complex_input() && !problem.complex_output()) {
    return {};
  }
  const auto precision = problem.single ? DFTI_SINGLE : DFTI_DOUBLE;
  const auto domain = problem.is_complex() ? DFTI_COMPLEX : DFTI_REAL;
  std::vector<MKL_LONG> axes(problem.axes.begin(), problem.axes.end());
  const auto rank = static_cast<MKL_LONG>(axes.size());
  DFTI_DESCRIPTOR_HANDLE handle = nullptr;
  require(rank == 1 ? DftiCreateDescriptor(&handle, precision, domain, 1, axes[0])
                    : DftiCreateDescriptor(&handle, precision, domain, rank, axes.data()));
  const std::shared_ptr<DFTI_DESCRIPTOR> owner(
      handle, [](DFTI_DESCRIPTOR_HANDLE owned) { DftiFreeDescriptor(&owned); });

  require(DftiSetValue(handle, DFTI_PLACEMENT, DFTI_NOT_INPLACE));
  if (domain == DFTI_REAL) {
    require(DftiSetValue(handle, DFTI_CONJUGATE_EVEN_STORAGE, DFTI_COMPLEX_COMPLEX));
  }
  if (problem.is(Transform::Irdft)) {
    require(DftiSetValue(handle, DFTI_DESTROY_INPUT, DFTI_ALLOW));  // as FFTW may
  }
  // MKL names the two sides by their domain, whichever way the transform goes.
  const bool forward = problem.is(Transform::Dft) || problem.is(Transform::Rdft);
  const std::vector<int> bins = forward ? problem.output_axes() : problem.input_axes();
  require(DftiSetValue(handle, DFTI_FWD_STRIDES, strides_of(problem, problem.axes).data()));
  require(DftiSetValue(handle, DFTI_BWD_STRIDES, strides_of(problem, bins).data()));
  if (problem.batch > 1) {
    const auto distance = [&](std::size_t length) {
      return static_cast<MKL_LONG>(problem.interleaved ? 1 : length);
    };
    require(DftiSetValue(handle, DFTI_NUMBER_OF_TRANSFORMS, static_cast<MKL_LONG>(problem.batch)));
    require(DftiSetValue(handle, DFTI_FWD_DISTANCE, distance(problem.points())));
    require(DftiSetValue(handle, DFTI_BWD_DISTANCE,
                         distance(forward ? problem.output_length() : problem.input_length())));
  }
  require(DftiCommitDescriptor(handle));

  const auto compute = forward ? DftiComputeForward : DftiComputeBackward;
  return {repeating(
      [owner, compute](void* y, const void* x) { compute(owner.get(), const_cast<void*>(x), y); })};
}

}  // namespace

extern "C" [[gnu::visibility("default")]] void race_join(Peer& peer, bool only_avx2) {
  mkl_set_threading_layer(MKL_THREADING_SEQUENTIAL);
  if (only_avx2) {
    mkl_enable_instructions(MKL_ENABLE_AVX2);
  }
  MKLVersion version;
  mkl_get_version(&version);
  peer = {"MKL",
          std::to_string(version.MajorVersion) + "." + std::to_string(version.UpdateVersion) +
              ", " + version.Processor,
          plan};
}

}  // namespace race
