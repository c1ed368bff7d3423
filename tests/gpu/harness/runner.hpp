// The main part of the programs that tests/gpu/unit.hpp writes. It reads each case's arrays from
// the file `inputs`, runs the case, and appends its results to the file `outputs`. It is a program
// of its own so that it can run under Oclgrind or ThreadSanitizer.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <vector>

// cuda.hpp and opencl.hpp define these. A buffer has exactly the bytes asked for.
void* to_device(const std::vector<char>& bytes);
void from_device_and_free(void* buffer, std::vector<char>& bytes);

inline void require(bool holds, const char* what, int status = 0) {
  if (!holds) {
    std::fprintf(stderr, "failed: %s (%d)\n", what, status);
    std::exit(1);
  }
}

// `arrays` has y, x, the parameters, and the scratch or null. A split array is two.
using Transform = int (*)(void* const* arrays, std::size_t count);

struct Arrays {
  std::vector<std::size_t> bytes;  // of each, in that order
  std::size_t y_planes;
  std::size_t x_planes;
};

class Runner {
 public:
  void run(Transform transform, std::size_t count, const Arrays& arrays, bool also_in_place) {
    std::vector<std::vector<char>> host;
    for (const std::size_t bytes : arrays.bytes) {
      host.emplace_back(bytes, '\xff');  // which is no number
    }
    for (std::size_t i = arrays.y_planes; i + 1 < host.size(); ++i) {
      require(std::fread(host[i].data(), host[i].size(), 1, inputs_) == 1, "reading the inputs");
    }
    run_once(transform, count, host, arrays.y_planes, 0);
    if (also_in_place) {
      run_once(transform, count, host, arrays.y_planes, std::min(arrays.y_planes, arrays.x_planes));
    }
  }

 private:
  // So many planes of x lie in those of y.
  void run_once(Transform transform, std::size_t count, const std::vector<std::vector<char>>& given,
                std::size_t y_planes, std::size_t shared_planes) {
    std::vector<std::vector<char>> host = given;
    for (std::size_t i = 0; i < shared_planes; ++i) {
      host[i].resize(std::max(host[i].size(), host[y_planes + i].size()));
      std::ranges::copy(host[y_planes + i], host[i].begin());
    }
    std::vector<void*> buffers;
    for (const std::vector<char>& bytes : host) {
      buffers.push_back(bytes.empty() ? nullptr : to_device(bytes));
    }
    std::vector<void*> arrays = buffers;
    std::copy_n(buffers.begin(), shared_planes, arrays.begin() + y_planes);
    const int status = transform(arrays.data(), count);
    require(status == 0, "the transform", status);
    for (std::size_t i = 0; i < host.size(); ++i) {
      if (buffers[i] != nullptr) {
        from_device_and_free(buffers[i], host[i]);
      }
      if (i < y_planes) {
        std::fwrite(host[i].data(), 1, given[i].size(), outputs_);
      } else {
        require(i + 1 == host.size() || host[i] == given[i], "leaving the inputs alone");
      }
    }
    std::fflush(outputs_);
  }

  std::FILE* inputs_ = std::fopen("inputs", "rb");
  std::FILE* outputs_ = std::fopen("outputs", "wb");
};
