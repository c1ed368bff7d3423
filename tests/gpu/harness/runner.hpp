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

// `arrays` has y, x, the parameters, and the scratch or null.
using Transform = int (*)(void* const* arrays, std::size_t count);

class Runner {
 public:
  // `sizes` has the bytes of the same arrays.
  void run(Transform transform, std::size_t count, const std::vector<std::size_t>& sizes,
           bool also_in_place) {
    std::vector<std::vector<char>> host;
    for (const std::size_t bytes : sizes) {
      host.emplace_back(bytes, '\xff');  // which is no number
    }
    for (std::size_t i = 1; i + 1 < host.size(); ++i) {
      require(std::fread(host[i].data(), 1, sizes[i], inputs_) == sizes[i], "reading the inputs");
    }
    run_once(transform, count, host, false);
    if (also_in_place) {
      run_once(transform, count, host, true);
    }
  }

 private:
  void run_once(Transform transform, std::size_t count, const std::vector<std::vector<char>>& given,
                bool in_place) {
    std::vector<std::vector<char>> host = given;
    if (in_place) {
      host[0].resize(std::max(host[0].size(), host[1].size()));
      std::ranges::copy(host[1], host[0].begin());
    }
    std::vector<void*> buffers;
    for (const std::vector<char>& bytes : host) {
      buffers.push_back(bytes.empty() ? nullptr : to_device(bytes));
    }
    std::vector<void*> arrays = buffers;
    arrays[1] = arrays[in_place ? 0 : 1];
    const int status = transform(arrays.data(), count);
    require(status == 0, "the transform", status);
    for (std::size_t i = 0; i < host.size(); ++i) {
      if (buffers[i] != nullptr) {
        from_device_and_free(buffers[i], host[i]);
      }
      require(i == 0 || i + 1 == host.size() || host[i] == given[i], "leaving the inputs alone");
    }
    std::fwrite(host[0].data(), 1, given[0].size(), outputs_);
    std::fflush(outputs_);
  }

  std::FILE* inputs_ = std::fopen("inputs", "rb");
  std::FILE* outputs_ = std::fopen("outputs", "wb");
};
