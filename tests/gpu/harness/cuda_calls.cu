// Calls CUDA's host code on the shim in the ways that can go wrong. tests/cli/test_gpu.py generates
// the transforms.
#include <sys/mman.h>

#include <numeric>

#include "longer.cu"
#include "plain.cu"
#include "planes.cu"
#include "shorter.cu"
#include "sparse.cu"
#include "weighed.cu"

#undef NDEBUG
#include <cassert>

void check_arguments() {
  alignas(16) double data[16] = {};
  assert(plain(nullptr, nullptr, 0, nullptr, nullptr) == cudaSuccess);
  assert(plain(data, nullptr, 1, nullptr, nullptr) == cudaErrorInvalidValue);
  assert(plain(data + 1, data + 1, 1, nullptr, nullptr) == cudaErrorInvalidValue);
  assert(longer(data, data, 1, nullptr, nullptr) == cudaErrorInvalidValue);
  assert(longer(data, data + 8, 1, data, nullptr) == cudaErrorInvalidValue);
  assert(planes(data, data + 4, data + 4, data, 1, nullptr, nullptr) == cudaErrorInvalidValue);
  assert(planes(data, data, data + 4, data + 8, 1, nullptr, nullptr) == cudaErrorInvalidValue);
  assert(shim::calls == 0);
}

// The shim refuses a grid that is too large.
void check_a_huge_count() {
  alignas(16) double data[16] = {};
  shim::runs_kernels = false;
  assert(plain(data, data + 8, 1 << 20, nullptr, nullptr) == cudaSuccess);
  const unsigned long long threads = std::exchange(shim::threads_launched, 0);
  assert(plain(data, data + 8, 1ULL << 42, nullptr, nullptr) == cudaSuccess);
  assert(shim::threads_launched == threads << 22);
  shim::runs_kernels = true;
}

// Two vectors of 2^33 reals, of which only the pages that should be read can be.
void check_a_huge_vector() {
  constexpr size_t kStep = size_t{1} << 30;
  constexpr size_t kRead = 2 * 8;
  void* const memory = mmap(nullptr, kRead * kStep * sizeof(double), PROT_NONE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  assert(memory != MAP_FAILED);
  double* const x = static_cast<double*>(memory);
  for (size_t i = 0; i < kRead; ++i) {
    assert(mprotect(&x[i * kStep], sizeof(double), PROT_READ | PROT_WRITE) == 0);
    x[i * kStep] = i + 1.0;
  }
  double y[kRead] = {};
  assert(sparse(y, x, 2, nullptr, nullptr) == cudaSuccess);
  for (size_t i = 0; i < kRead; ++i) {
    assert(y[i] == i + 1.0);
  }
}

// Each failure is returned, and leaves the next call right. A real array may start anywhere.
void check_failures_and_uploads() {
  std::vector<double> x(20001, 1);
  std::vector<double> y(20001);
  const auto call = [&] { return weighed(&y[1], &x[1], 1, nullptr, nullptr); };
  for (int failing = 0; failing < 4; ++failing) {
    shim::device = failing;
    shim::failing_call = shim::calls + failing;
    assert(call() == cudaErrorUnknown);
    const int uploads = shim::uploads;
    assert(call() == cudaSuccess && y[20000] == 19999.5);
    assert(shim::uploads == uploads + (failing < 3 ? 1 : 0));
  }
}

// In place, and on more vectors than one chunk has.
template <class Transform>
void check_chunks(Transform transform, size_t (*scratch_bytes)(size_t), size_t rows) {
  constexpr size_t kColumns = 1 << 16;
  constexpr size_t kCount = 131;
  assert(scratch_bytes(kCount) == scratch_bytes(kCount - 1));
  std::vector<char> scratch(scratch_bytes(kCount) + 1);
  std::vector<double> data(kCount * std::max(rows, kColumns));
  std::iota(data.begin(), data.end(), 1);
  assert(transform(data.data(), data.data(), kCount, &scratch[1], nullptr) == cudaSuccess);
  for (size_t i = 0; i < kCount * rows; ++i) {
    assert(data[i] == (i % rows < kColumns ? i / rows * kColumns + i % rows + 1 : 0));
  }
}

int main() {
  check_arguments();
  check_a_huge_count();
  check_a_huge_vector();
  check_failures_and_uploads();
  check_chunks(longer, longer_scratch_bytes, (1 << 16) + 1);
  check_chunks(shorter, shorter_scratch_bytes, (1 << 16) - 1);
}
