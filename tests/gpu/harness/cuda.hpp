// The runner's device, on the shim.
#pragma once

#include <cuda_runtime_api.h>

#include "runner.hpp"

inline void* to_device(const std::vector<char>& bytes) {
  return std::memcpy(std::malloc(bytes.size()), bytes.data(), bytes.size());
}

inline void from_device_and_free(void* buffer, std::vector<char>& bytes) {
  std::memcpy(bytes.data(), buffer, bytes.size());
  std::free(buffer);
}
