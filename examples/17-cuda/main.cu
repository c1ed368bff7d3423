// A transform inside your own kernel. run.sh makes spectrum.cuh from
//
//     RDFT(512) * Hann(512)
//
// Each block converts one frame of 16-bit samples, transforms it in shared memory, and writes only
// the number of its strongest bin. No spectrum ever reaches global memory.
#include <cuda_runtime_api.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "spectrum.cuh"

constexpr int kFrames = 100;
constexpr int kSamples = 512;
constexpr int kBins = kSamples / 2 + 1;

__global__ void find_pitches(int* pitches, const short* samples) {
  __shared__ float frame[kSamples];
  __shared__ float2 bins[kBins];
  __shared__ __align__(8) float exchange[spectrum_LOCAL_REALS];

  for (int i = threadIdx.x; i < kSamples; i += spectrum_ITEMS) {
    frame[i] = samples[blockIdx.x * kSamples + i] / 32768.0f;
  }
  // All threads of the block call it. It has its own barriers, before and after too.
  spectrum(&bins[0].x, frame, exchange, threadIdx.x);

  if (threadIdx.x == 0) {
    const auto power = [&](int bin) {
      return bins[bin].x * bins[bin].x + bins[bin].y * bins[bin].y;
    };
    int strongest = 0;
    for (int bin = 1; bin < kBins; ++bin) {
      strongest = power(bin) > power(strongest) ? bin : strongest;
    }
    pitches[blockIdx.x] = strongest;
  }
}

void check(cudaError_t error) {
  if (error != cudaSuccess) {
    std::fprintf(stderr, "CUDA failed: %s\n", cudaGetErrorString(error));
    std::exit(1);
  }
}

int main() {
  if (int devices = 0; cudaGetDeviceCount(&devices) != cudaSuccess || devices == 0) {
    std::puts("Skipped: the lesson has compiled, but there is no GPU to run it on.");
    return 77;
  }
  // Frame f holds a tone in bin 2 f + 5.
  std::vector<short> samples(kFrames * kSamples);
  for (int i = 0; i < kFrames * kSamples; ++i) {
    const int bin = 2 * (i / kSamples) + 5;
    samples[i] = static_cast<short>(20000 * std::cos(2 * std::acos(-1) * bin * i / kSamples));
  }
  short* device_samples = nullptr;
  int* device_pitches = nullptr;
  check(cudaMalloc(&device_samples, samples.size() * sizeof(short)));
  check(cudaMalloc(&device_pitches, kFrames * sizeof(int)));
  check(cudaMemcpy(device_samples, samples.data(), samples.size() * sizeof(short),
                   cudaMemcpyHostToDevice));

  void* arguments[] = {&device_pitches, &device_samples};
  check(cudaLaunchKernel(find_pitches, kFrames, spectrum_ITEMS, arguments, 0, nullptr));

  int pitches[kFrames];
  check(cudaMemcpy(pitches, device_pitches, sizeof pitches, cudaMemcpyDeviceToHost));
  int found = 0;
  for (int frame = 0; frame < kFrames; ++frame) {
    found += pitches[frame] == 2 * frame + 5;
  }
  std::printf("Found the pitch of %d of %d frames.\n", found, kFrames);
  return found == kFrames ? 0 : 1;
}
