// Runs CUDA source on the CPU, in place of the toolkit's header. Each thread of a block is a thread
// of the process, and __syncthreads is a std::barrier, so ThreadSanitizer sees a missing one.
// Blocks run one after another, and device memory is the host's.
//
// It refuses the launches that a GPU would, and a test can make any call fail.
#pragma once

#include <math.h>

#include <algorithm>
#include <barrier>
#include <cstdlib>
#include <cstring>
#include <map>
#include <thread>
#include <utility>
#include <vector>

// NOLINTBEGIN: the names are CUDA's
#define __global__
#define __device__
#define __shared__ static
#define __align__(bytes) __attribute__((aligned(bytes)))
#define __launch_bounds__(threads)

enum cudaError_t {
  cudaSuccess = 0,
  cudaErrorInvalidValue = 1,
  cudaErrorInvalidConfiguration = 9,
  cudaErrorUnknown = 999
};
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost, cudaMemcpyDeviceToDevice };
enum cudaFuncAttribute { cudaFuncAttributeMaxDynamicSharedMemorySize };
using cudaStream_t = struct CUstream_st*;

struct dim3 {
  dim3(unsigned count = 1) : x(count) {}
  unsigned x;
};
// With the implicit assignment, GCC would hide the store of a returned pair from ThreadSanitizer.
template <class Real>
struct alignas(2 * sizeof(Real)) Pair {
  void operator=(const Pair& other) {
    x = other.x;
    y = other.y;
  }
  Real x, y;
};
using float2 = Pair<float>;
using double2 = Pair<double>;
inline float2 make_float2(float x, float y) { return {x, y}; }
inline double2 make_double2(double x, double y) { return {x, y}; }
using std::max;
using std::min;

inline thread_local dim3 threadIdx;
inline thread_local dim3 blockIdx;

namespace shim {

inline int device = 0;
inline int calls = 0;          // to the runtime, so far
inline int failing_call = -1;  // the number of the one that fails
inline int uploads = 0;
inline bool runs_kernels = true;
inline unsigned long long threads_launched = 0;

// A test puts this in the place of an `extern __shared__` array.
inline void* dynamic_shared = nullptr;
inline std::map<void*, std::size_t> shared_bytes_allowed;
inline std::barrier<>* block_barrier = nullptr;

template <class Action>
cudaError_t call(const Action& action) {
  if (calls++ == failing_call) {
    return cudaErrorUnknown;
  }
  action();
  return cudaSuccess;
}

template <class Body>
void run_blocks(unsigned blocks, unsigned threads, std::size_t shared_bytes, const Body& body) {
  std::vector<double2> shared((shared_bytes + sizeof(double2) - 1) / sizeof(double2));
  std::barrier<> barrier(threads);
  dynamic_shared = shared.data();
  block_barrier = &barrier;
  std::vector<std::jthread> team;
  for (unsigned thread = 0; thread < threads; ++thread) {
    team.emplace_back([&, thread] {
      threadIdx = thread;
      for (unsigned block = 0; block < blocks; ++block) {
        blockIdx = block;
        body();
        barrier.arrive_and_wait();  // the next block has the same shared memory
      }
    });
  }
}

}  // namespace shim

inline void __syncthreads() { shim::block_barrier->arrive_and_wait(); }

template <class... Parameters>
cudaError_t cudaLaunchKernel(void (*kernel)(Parameters...), dim3 grid, dim3 block, void** arguments,
                             std::size_t shared_bytes, cudaStream_t) {
  const std::size_t allowed = shim::shared_bytes_allowed[reinterpret_cast<void*>(kernel)];
  if (grid.x == 0 || grid.x >= 1U << 31 || block.x == 0 || block.x > 1024 ||
      shared_bytes > std::max<std::size_t>(allowed, 48 << 10)) {
    return cudaErrorInvalidConfiguration;
  }
  const auto call_kernel = [&]<std::size_t... kNumbers>(std::index_sequence<kNumbers...>) {
    kernel(*static_cast<Parameters*>(arguments[kNumbers])...);
  };
  return shim::call([&] {
    shim::threads_launched += 1ULL * grid.x * block.x;
    if (shim::runs_kernels) {
      shim::run_blocks(grid.x, block.x, shared_bytes,
                       [&] { call_kernel(std::index_sequence_for<Parameters...>()); });
    }
  });
}

template <class Kernel>
cudaError_t cudaFuncSetAttribute(Kernel* kernel, cudaFuncAttribute, int bytes) {
  return shim::call([&] { shim::shared_bytes_allowed[reinterpret_cast<void*>(kernel)] = bytes; });
}

template <class Symbol>
cudaError_t cudaMemcpyToSymbolAsync(Symbol& symbol, const void* from, std::size_t bytes,
                                    std::size_t offset, cudaMemcpyKind, cudaStream_t) {
  if (offset + bytes > sizeof symbol) {
    return cudaErrorInvalidValue;
  }
  return shim::call([&] {
    std::memcpy(reinterpret_cast<char*>(&symbol) + offset, from, bytes);
    ++shim::uploads;
  });
}

inline cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind) {
  return shim::call([&] { std::memcpy(to, from, bytes); });
}

inline cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes,
                                   cudaMemcpyKind kind, cudaStream_t) {
  return cudaMemcpy(to, from, bytes, kind);
}

template <class Value>
cudaError_t cudaMalloc(Value** pointer, std::size_t bytes) {
  return shim::call([&] { *pointer = static_cast<Value*>(std::malloc(bytes)); });
}

inline cudaError_t cudaFree(void* pointer) {
  return shim::call([&] { std::free(pointer); });
}

inline cudaError_t cudaGetDevice(int* device) {
  return shim::call([&] { *device = shim::device; });
}

inline cudaError_t cudaGetDeviceCount(int* count) {
  return shim::call([&] { *count = 1; });
}

inline cudaError_t cudaStreamSynchronize(cudaStream_t) {
  return shim::call([] {});
}

inline const char* cudaGetErrorString(cudaError_t error) {
  return error == cudaSuccess ? "no error" : "the shim refused a call";
}
// NOLINTEND
