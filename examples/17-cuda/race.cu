// Races generated source against cuFFT, on 128 MiB of complex floats, and checks that they agree.
//
// The last row is a convolution. splc's is one kernel, and cuFFT needs three: a transform, a
// product, and a transform back.
#include <cufft.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <random>
#include <vector>

#include "fft1000.cu"
#include "fft1m.cu"
#include "fft256.cu"
#include "fft4096.cu"
#include "filter1024.cu"

constexpr int kPoints = 1 << 24;

// For CUDA's errors and for cuFFT's.
void check(int status) {
  if (status != 0) {
    std::fprintf(stderr, "A call failed with the status %d.\n", status);
    std::exit(1);
  }
}

__global__ void multiply(float2* data, const float2* h, int n) {
  const int i = blockIdx.x * blockDim.x + threadIdx.x;
  const float2 a = data[i];
  const float2 b = h[i % n];
  data[i] = make_float2(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

template <class Value>
Value* allocate(size_t count) {
  Value* memory = nullptr;
  check(cudaMalloc(&memory, count * sizeof(Value)));
  return memory;
}

float milliseconds_of(const std::function<void()>& run) {
  constexpr int kRepeats = 10;
  cudaEvent_t start;
  cudaEvent_t stop;
  check(cudaEventCreate(&start));
  check(cudaEventCreate(&stop));
  check(cudaEventRecord(start));
  for (int i = 0; i < kRepeats; ++i) {
    run();
  }
  check(cudaEventRecord(stop));
  check(cudaEventSynchronize(stop));
  float all = 0;
  check(cudaEventElapsedTime(&all, start, stop));
  check(cudaEventDestroy(start));
  check(cudaEventDestroy(stop));
  return all / kRepeats;
}

// Relative, in the L2 norm.
double difference(const float* found, const float* expected, size_t reals) {
  std::vector<float> a(reals);
  std::vector<float> b(reals);
  check(cudaMemcpy(a.data(), found, reals * sizeof(float), cudaMemcpyDeviceToHost));
  check(cudaMemcpy(b.data(), expected, reals * sizeof(float), cudaMemcpyDeviceToHost));
  double error = 0;
  double size = 0;
  for (size_t i = 0; i < reals; ++i) {
    error += std::pow(a[i] - b[i], 2);
    size += std::pow(b[i], 2);
  }
  return std::sqrt(error / size);
}

class Race {
 public:
  Race() {
    std::mt19937 random(1);
    std::vector<float> noise(2 * kPoints);
    std::generate(noise.begin(), noise.end(), [&] { return random() / 4294967296.0f - 0.5f; });
    check(cudaMemcpy(x_, noise.data(), noise.size() * sizeof(float), cudaMemcpyHostToDevice));
  }

  template <class Transform>
  bool transform(const char* name, int n, Transform ours, size_t (*scratch_bytes)(size_t)) {
    char* scratch = allocate<char>(scratch_bytes(kPoints / n));
    const bool agrees = run(
        name, n, [&] { check(ours(ours_, x_, kPoints / n, scratch, nullptr)); },
        [&](cufftHandle plan) {
          check(cufftExecC2C(plan, pairs(x_), pairs(theirs_), CUFFT_FORWARD));
        });
    check(cudaFree(scratch));
    return agrees;
  }

  // The first vector of x serves as the filter.
  bool convolution() {
    return run(
        "convolution of 1024", 1024,
        [&] { check(filter1024(ours_, x_, x_, kPoints / 1024, nullptr, nullptr)); },
        [&](cufftHandle plan) {
          check(cufftExecC2C(plan, pairs(x_), pairs(theirs_), CUFFT_FORWARD));
          multiply<<<kPoints / 256, 256>>>(pairs(theirs_), pairs(x_), 1024);
          check(cudaGetLastError());
          check(cufftExecC2C(plan, pairs(theirs_), pairs(theirs_), CUFFT_INVERSE));
        });
  }

 private:
  static float2* pairs(float* reals) { return reinterpret_cast<float2*>(reals); }

  // The two take turns, and each keeps its best time.
  bool run(const char* name, int n, const std::function<void()>& ours,
           const std::function<void(cufftHandle)>& theirs) {
    cufftHandle plan;
    check(cufftPlan1d(&plan, n, CUFFT_C2C, kPoints / n));
    float our_time = INFINITY;
    float their_time = INFINITY;
    for (int round = 0; round < 5; ++round) {
      our_time = std::min(our_time, milliseconds_of(ours));
      their_time = std::min(their_time, milliseconds_of([&] { theirs(plan); }));
    }
    check(cufftDestroy(plan));
    const double apart = difference(ours_, theirs_, 2 * (kPoints / n * n));
    std::printf("%-20s %9.3f %9.3f %9.2f %11.1e\n", name, our_time, their_time,
                their_time / our_time, apart);
    return apart < 2e-6;
  }

  float* x_ = allocate<float>(2 * kPoints);
  float* ours_ = allocate<float>(2 * kPoints);
  float* theirs_ = allocate<float>(2 * kPoints);
};

int main() {
  Race race;
  std::printf("%-20s %9s %9s %9s %11s\n", "", "splc, ms", "cuFFT, ms", "speed-up", "difference");
  bool agrees = race.transform("DFT(256)", 256, fft256, fft256_scratch_bytes);
  agrees &= race.transform("DFT(1000)", 1000, fft1000, fft1000_scratch_bytes);
  agrees &= race.transform("DFT(4096)", 4096, fft4096, fft4096_scratch_bytes);
  agrees &= race.transform("DFT(2^20)", 1 << 20, fft1m, fft1m_scratch_bytes);
  agrees &= race.convolution();
  return agrees ? 0 : 1;
}
