// What the compiler's decisions need to know about an instruction set.
#pragma once

#include "support/precision.hpp"

namespace spl {

// Shuffles are cheap within blocks of this size and between whole blocks. It is also the narrowest
// vector.
inline constexpr int kChunkBytes = 16;

// Fixed, so that the same options give the same code on every host.
inline constexpr int kCacheLineBytes = 64;
inline constexpr int kFirstCacheBytes = 32 << 10;
inline constexpr int kSecondCacheBytes = 256 << 10;
inline constexpr int kThirdCacheBytes = 4 << 20;
// Addresses a multiple of a way apart share a set of the first cache, which holds so many lines.
inline constexpr int kCacheWays = 8;
inline constexpr int kCacheWayBytes = kFirstCacheBytes / kCacheWays;

// The largest block to prefetch: it and the one before must fit the second cache, for both input
// and output. Up to the second size, it goes into the first cache.
inline constexpr int kLargestPrefetchedBytes = kSecondCacheBytes / 2;
inline constexpr int kLargestNearPrefetchBytes = kFirstCacheBytes / 2;

// The most points of one transform that a kernel takes. A larger one would spill most of its
// registers. A DFT with a larger prime factor than the second therefore becomes a convolution.
inline constexpr int kLargestRadix = 32;
inline constexpr int kLargestKernelPrime = 31;

// The most threads that share one call.
inline constexpr int kLargestTeam = 256;

struct Machine {
  Precision precision = Precision::F64;
  int vector_bytes = 0;  // 0 for scalar code
  int registers = 16;
  bool fused_multiply_add = false;
  bool fuses_any_signs = true;  // a multiply-add may subtract its addend, in all lanes or by turns
  // A microcontroller: it has no caches, and little room for code and tables.
  bool is_small = false;

  [[nodiscard]] int real_bytes() const { return bytes_per_real(precision); }
  // Reals in the widest and the narrowest register.
  [[nodiscard]] int width() const { return vector_bytes == 0 ? 1 : vector_bytes / real_bytes(); }
  [[nodiscard]] int chunk() const { return vector_bytes == 0 ? 1 : kChunkBytes / real_bytes(); }

  // AMD's processors take a dozen cycles for a masked store of AVX2, so it pays to branch around
  // it wherever all lanes agree.
  [[nodiscard]] bool masks_stores_slowly() const { return vector_bytes == 2 * kChunkBytes; }

  // A kernel keeps complex lanes as (re, im) pairs while these fit one register. With more lanes
  // it keeps real and imaginary parts in a register each, where arithmetic needs no shuffles.
  [[nodiscard]] bool interleaves(long lanes) const { return 2 * lanes <= width(); }
};

}  // namespace spl
