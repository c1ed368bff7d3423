// Memory that starts on a cache line.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>

#include "compiler/machine.hpp"

namespace spl {

struct FreeBytes {
  void operator()(std::byte* bytes) const { std::free(bytes); }
};

using AlignedBytes = std::unique_ptr<std::byte, FreeBytes>;

// Not cleared, and never null. Throws std::bad_alloc.
inline AlignedBytes allocate_aligned(std::size_t size) {
  const std::size_t lines = size / kCacheLineBytes + 1;
  void* const memory = std::aligned_alloc(kCacheLineBytes, lines * kCacheLineBytes);
  if (memory == nullptr) {
    throw std::bad_alloc();
  }
  return AlignedBytes(static_cast<std::byte*>(memory));
}

}  // namespace spl
