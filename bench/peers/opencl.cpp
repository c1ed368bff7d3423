// Races generated OpenCL against VkFFT and clFFT; scripts/race-opencl builds and runs it.
//
// Each transforms the same 2^20 complex numbers, out of place, between buffers on the device. They
// take turns, and each keeps its best time. Errors are against FFTW in long double. splc keeps to
// its default limits, which are a GPU's, and the other two use what the device offers.
#define CL_TARGET_OPENCL_VERSION 120
#define CL_USE_DEPRECATED_OPENCL_1_2_APIS
#define VKFFT_BACKEND 3
#include <clFFT.h>
#include <dlfcn.h>
#include <fftw3.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <vkFFT.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <functional>
#include <memory>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

constexpr int kPoints = 1 << 20;
constexpr int kRounds = 9;

void check(int status, const char* what) {
  if (status != 0) {
    throw std::runtime_error(fmt::format("{} failed with {}", what, status));
  }
}

struct Device {
  Device() {
    check(clGetPlatformIDs(1, &platform, nullptr), "clGetPlatformIDs");
    check(clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 1, &id, nullptr), "clGetDeviceIDs");
    cl_int status = 0;
    context = clCreateContext(nullptr, 1, &id, nullptr, nullptr, &status);
    check(status, "clCreateContext");
    queue = clCreateCommandQueue(context, id, 0, &status);
    check(status, "clCreateCommandQueue");
  }

  [[nodiscard]] cl_mem buffer(std::size_t bytes) const {
    cl_int status = 0;
    cl_mem made = clCreateBuffer(context, CL_MEM_READ_WRITE, bytes, nullptr, &status);
    check(status, "clCreateBuffer");
    return made;
  }

  cl_platform_id platform = nullptr;
  cl_device_id id = nullptr;
  cl_context context = nullptr;
  cl_command_queue queue = nullptr;
};

// VkFFT keeps pointers into this.
struct Problem {
  std::vector<int> shape;
  bool doubles = false;
  int length = 1;
  int count = 1;
  std::uint64_t bytes = 0;
  cl_mem x = nullptr;
  cl_mem y = nullptr;

  [[nodiscard]] std::string formula() const {
    return shape.size() == 1 ? fmt::format("DFT({})", length) : fmt::format("DFT({})", shape);
  }
  [[nodiscard]] const char* precision() const { return doubles ? "f64" : "f32"; }
};

using Contender = std::function<void()>;

Contender splc(Device& device, Problem& problem) {
  const std::string file =
      fmt::format("./dft{}-{}", fmt::join(problem.shape, "x"), problem.precision());
  check(
      std::system(fmt::format("splc gen '{0}' --target opencl --precision {1} --name f -o {2}.c && "
                              "cc -O1 -shared -fPIC {2}.c -o {2}.so",
                              problem.formula(), problem.precision(), file)
                      .c_str()),
      "generating the source");
  void* const library = dlopen((file + ".so").c_str(), RTLD_NOW);
  check(library == nullptr ? 1 : 0, "dlopen");
  const auto create = (cl_int(*)(void**, cl_context, cl_device_id))dlsym(library, "f_create");
  const auto scratch_bytes = (size_t (*)(size_t))dlsym(library, "f_scratch_bytes");
  const auto run =
      (cl_int(*)(void*, cl_mem, cl_mem, size_t, cl_mem, cl_command_queue))dlsym(library, "f");
  void* plan = nullptr;
  check(create(&plan, device.context, device.id), "f_create");
  cl_mem scratch = device.buffer(scratch_bytes(problem.count) + 1);
  return [=] { check(run(plan, problem.y, problem.x, problem.count, scratch, device.queue), "f"); };
}

Contender vkfft(Device& device, Problem& problem) {
  VkFFTConfiguration settings{};
  settings.FFTdim = problem.shape.size();
  std::ranges::reverse_copy(problem.shape, settings.size);
  settings.numberBatches = problem.count;
  settings.doublePrecision = problem.doubles;
  settings.makeForwardPlanOnly = 1;
  settings.platform = &device.platform;
  settings.device = &device.id;
  settings.context = &device.context;
  settings.isInputFormatted = 1;
  settings.inputBuffer = &problem.x;
  settings.buffer = &problem.y;
  settings.inputBufferSize = settings.bufferSize = &problem.bytes;
  const auto plan = std::make_shared<VkFFTApplication>();
  check(initializeVkFFT(plan.get(), settings), "initializeVkFFT");
  return [plan, &device] {
    VkFFTLaunchParams launch{};
    launch.commandQueue = &device.queue;
    check(VkFFTAppend(plan.get(), -1, &launch), "VkFFTAppend");
  };
}

Contender clfft(Device& device, Problem& problem) {
  const std::vector<std::size_t> lengths(problem.shape.rbegin(), problem.shape.rend());
  clfftPlanHandle plan = 0;
  check(clfftCreateDefaultPlan(&plan, device.context, clfftDim(lengths.size()), lengths.data()),
        "clfftCreateDefaultPlan");
  check(clfftSetPlanPrecision(plan, problem.doubles ? CLFFT_DOUBLE : CLFFT_SINGLE) |
            clfftSetResultLocation(plan, CLFFT_OUTOFPLACE) |
            clfftSetPlanBatchSize(plan, problem.count) |
            clfftSetPlanDistance(plan, problem.length, problem.length),
        "setting up clFFT");
  check(clfftBakePlan(plan, 1, &device.queue, nullptr, nullptr), "clfftBakePlan");
  return [plan, &device, &problem] {
    check(clfftEnqueueTransform(plan, CLFFT_FORWARD, 1, &device.queue, 0, nullptr, nullptr,
                                &problem.x, &problem.y, nullptr),
          "clfftEnqueueTransform");
  };
}

std::vector<long double> reference(const Problem& problem, std::vector<long double> data) {
  auto* const pairs = reinterpret_cast<fftwl_complex*>(data.data());
  fftwl_plan plan = fftwl_plan_many_dft(
      static_cast<int>(problem.shape.size()), problem.shape.data(), problem.count, pairs, nullptr,
      1, problem.length, pairs, nullptr, 1, problem.length, FFTW_FORWARD, FFTW_ESTIMATE);
  fftwl_execute(plan);
  fftwl_destroy_plan(plan);
  return data;
}

template <class Real>
double relative_error(const std::vector<Real>& found, const std::vector<long double>& expected) {
  long double error = 0;
  long double size = 0;
  for (std::size_t i = 0; i < found.size(); ++i) {
    error += (found[i] - expected[i]) * (found[i] - expected[i]);
    size += expected[i] * expected[i];
  }
  return static_cast<double>(std::sqrt(error / size));
}

struct Score {
  double seconds = HUGE_VAL;
  double error = 0;
};

// In the order splc, VkFFT, clFFT.
template <class Real>
std::array<Score, 3> race(Device& device, Problem& problem) {
  std::vector<Real> x(2 * problem.length * problem.count);
  std::mt19937_64 random(1);
  std::ranges::generate(x, [&] { return std::uniform_real_distribution<Real>(-1, 1)(random); });
  const std::vector<long double> expected = reference(problem, {x.begin(), x.end()});
  problem.bytes = x.size() * sizeof(Real);
  problem.x = device.buffer(problem.bytes);
  problem.y = device.buffer(problem.bytes);
  const auto write = [&](cl_mem buffer) {
    check(clEnqueueWriteBuffer(device.queue, buffer, CL_TRUE, 0, problem.bytes, x.data(), 0,
                               nullptr, nullptr),
          "clEnqueueWriteBuffer");
  };
  const std::array contenders = {splc(device, problem), vkfft(device, problem),
                                 clfft(device, problem)};
  std::array<Score, 3> scores;
  for (std::size_t i = 0; i < contenders.size(); ++i) {
    write(problem.x);
    write(problem.y);  // over the results of the one before
    contenders[i]();
    std::vector<Real> y(x.size());
    check(clEnqueueReadBuffer(device.queue, problem.y, CL_TRUE, 0, problem.bytes, y.data(), 0,
                              nullptr, nullptr),
          "clEnqueueReadBuffer");
    scores[i].error = relative_error(y, expected);
  }
  for (std::size_t turn = 0; turn < kRounds * contenders.size(); ++turn) {
    const auto start = std::chrono::steady_clock::now();
    contenders[turn % 3]();
    check(clFinish(device.queue), "clFinish");
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    scores[turn % 3].seconds = std::min(scores[turn % 3].seconds, taken.count());
  }
  return scores;
}

void run_all(const std::string& wanted) {
  Device device;
  clfftSetupData set_up;
  check(clfftInitSetupData(&set_up) | clfftSetup(&set_up), "clfftSetup");
  std::array<char, 256> name{};
  check(clGetDeviceInfo(device.id, CL_DEVICE_NAME, name.size(), name.data(), nullptr),
        "clGetDeviceInfo");
  fmt::print(
      "On {}\n\n| Transform | splc, ms | VkFFT | clFFT | splc's error | VkFFT's | clFFT's |\n"
      "|---|---|---|---|---|---|---|\n",
      name.data());
  std::array<double, 3> log_speed_ups{};
  int rows = 0;
  for (const bool doubles : {false, true}) {
    for (const std::vector<int>& shape : std::vector<std::vector<int>>{
             {64}, {256}, {1000}, {1024}, {4096}, {16384}, {1 << 20}, {1024, 1024}}) {
      const int length = shape[0] * (shape.size() == 1 ? 1 : shape[1]);
      Problem problem{shape, doubles, length, kPoints / length};
      const std::string row = fmt::format("{} {}", problem.precision(), problem.formula());
      if (row.find(wanted) == std::string::npos) {
        continue;
      }
      const auto scores = doubles ? race<double>(device, problem) : race<float>(device, problem);
      fmt::print("| {} | {:.2f} | {:.2f} | {:.2f} | {:.2e} | {:.2e} | {:.2e} |\n", row,
                 1e3 * scores[0].seconds, 1e3 * scores[1].seconds, 1e3 * scores[2].seconds,
                 scores[0].error, scores[1].error, scores[2].error);
      std::fflush(stdout);
      for (std::size_t i = 1; i < scores.size(); ++i) {
        log_speed_ups[i] += std::log(scores[i].seconds / scores[0].seconds);
      }
      ++rows;
    }
  }
  check(rows == 0 ? 1 : 0, "finding a row of that name");
  fmt::print("\nSpeed-up, in the geometric mean: {:.2f} over VkFFT, {:.2f} over clFFT\n",
             std::exp(log_speed_ups[1] / rows), std::exp(log_speed_ups[2] / rows));
  check(clfftTeardown(), "clfftTeardown");
}

}  // namespace

int main(int count, char** arguments) {
  try {
    run_all(count > 1 ? arguments[1] : "");
  } catch (const std::exception& error) {
    fmt::print(stderr, "{}\n", error.what());
    return 1;
  }
}
