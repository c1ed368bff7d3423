// Prefetches the next block of a large array while the kernels work on this one, as compiled code
// does (compiler/kernel/next_block.hpp).
//
// Prefetches overlap with arithmetic only if they come a few at a time. So each call of a kernel is
// cut into slices of about a thousand instructions, with a few prefetches before each. All blocks
// take the same work, so the first one shows how many that must be.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "compiler/formula/roots.hpp"
#include "prebuilt/kernel.hpp"
#include "support/machine.hpp"

namespace spl::instant {

class Lookahead {
 public:
  // A smaller array is likely to be in a cache, and then the slices cost a fifth for nothing.
  static constexpr Size kLeastArrayBytes = 2 * kThirdCacheBytes;

  // Starts on a block, and names the bytes of the next. Both may be the same, or empty.
  void aim_at(std::span<const std::byte> input, std::span<const std::byte> output);

  // Gives the same results as kernel.run(call).
  void run(const prebuilt::Kernel& kernel, const prebuilt::Call& call);

 private:
  struct Stream {
    std::span<const std::byte> bytes;
    double bytes_an_instruction = 0;
    Size done = 0;
  };

  void prefetch_for(Size instructions);

  std::array<Stream, 2> streams_;
  Size instructions_ = 0;  // so far in this block
};

// `ahead` is null where nothing is to be prefetched.
inline void run_kernel(const prebuilt::Kernel& kernel, const prebuilt::Call& call,
                       Lookahead* ahead) {
  if (ahead != nullptr) [[unlikely]] {
    return ahead->run(kernel, call);
  }
  kernel.run(call);
}

}  // namespace spl::instant
