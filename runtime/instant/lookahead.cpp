#include "runtime/instant/lookahead.hpp"

#include <algorithm>

#include "support/divide.hpp"

namespace spl::instant {
namespace {

constexpr Size kInstructionsInASlice = 1000;

}  // namespace

void Lookahead::aim_at(std::span<const std::byte> input, std::span<const std::byte> output) {
  const auto stream_of = [&](std::span<const std::byte> bytes) {
    return Stream{bytes, instructions_ == 0 ? 0
                                            : static_cast<double>(bytes.size()) /
                                                  static_cast<double>(instructions_)};
  };
  streams_ = {stream_of(input), input.data() == output.data() ? Stream{} : stream_of(output)};
  instructions_ = 0;
}

void Lookahead::prefetch_for(Size instructions) {
  instructions_ += instructions;
  for (Stream& stream : streams_) {
    const Size size = std::ssize(stream.bytes);
    const Size due = std::min(
        size, static_cast<Size>(stream.bytes_an_instruction * static_cast<double>(instructions_)));
    Size done = stream.done;
    if (size <= kLargestNearPrefetchBytes) {
      for (; done < due; done += kCacheLineBytes) {
        __builtin_prefetch(&stream.bytes[done], 0, 3);
      }
    } else {
      for (; done < due; done += kCacheLineBytes) {
        __builtin_prefetch(&stream.bytes[done], 0, 2);
      }
    }
    stream.done = done;
  }
}

// A slice is several short repeats, or whole tiles of a long one. The last takes any ragged end.
void Lookahead::run(const prebuilt::Kernel& kernel, const prebuilt::Call& call) {
  const Size tiles = divide_up(call.count, kernel.lanes);
  const Size slice_tiles = divide_up(kInstructionsInASlice, kernel.instructions);
  const Size slice_items = slice_tiles * kernel.lanes;
  const Size repeats = std::max<Size>(slice_tiles / std::max<Size>(tiles, 1), 1);
  prebuilt::Call slice = call;
  for (Size repeat = 0; repeat < call.repeats; repeat += repeats) {
    slice.y = call.y + repeat * call.out.jump;
    slice.x = call.x + repeat * call.in.jump;
    slice.u = call.u + repeat * call.u_jump;
    slice.repeats = std::min(repeats, call.repeats - repeat);
    Size first = 0;
    Size tiles_left = tiles;
    for (; first + slice_items + kernel.lanes <= call.count; first += slice_items) {
      prefetch_for(slice_tiles * kernel.instructions);
      slice.count = first + slice_items;
      kernel.function(slice, first);
      tiles_left -= slice_tiles;
    }
    prefetch_for(slice.repeats * tiles_left * kernel.instructions);
    slice.count = call.count;
    kernel.function(slice, first);
  }
}

}  // namespace spl::instant
