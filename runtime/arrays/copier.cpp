// Where both arrays are densest along the same axis, a copy goes line by line. Otherwise it is a
// transposition of the two densest axes, and goes tile by tile, so that it uses every cache line of
// both arrays while that is at hand.
#include "runtime/arrays/copier.hpp"

#include <cstring>

namespace spl::runtime {
namespace {

// A tile is tall, so that it writes long runs. These sizes were the best on a Zen 5.
constexpr Size kTileHeight = 256;
constexpr Size kWidthBytes = 512;
constexpr Size kWidthOfWideElements = 8;
constexpr Size kRowsAhead = 32;

// With 0 for the size, it is known only at run time.
template <Size kBytes>
void copy_elements(std::byte* y, const std::byte* x, JointAxis inner, JointAxis outer, Size bytes) {
  for (Size line = 0; line < outer.length; ++line) {
    std::byte* const to = y + line * outer.y_stride;
    const std::byte* const from = x + line * outer.x_stride;
#pragma GCC unroll 4
    for (Size i = 0; i < inner.length; ++i) {
      std::memcpy(to + i * inner.y_stride, from + i * inner.x_stride, kBytes != 0 ? kBytes : bytes);
    }
  }
}

// Tuples of a few reals are not worth a library call. Their two halves may overlap.
template <Size kHalfBytes>
void copy_tuples(std::byte* y, const std::byte* x, JointAxis inner, JointAxis outer, Size bytes) {
  const Size second = bytes - kHalfBytes;
  for (Size line = 0; line < outer.length; ++line) {
    for (Size i = 0; i < inner.length; ++i) {
      std::byte* const to = y + line * outer.y_stride + i * inner.y_stride;
      const std::byte* const from = x + line * outer.x_stride + i * inner.x_stride;
      std::memcpy(to, from, kHalfBytes);
      std::memcpy(to + second, from + second, kHalfBytes);
    }
  }
}

auto element_copier(Size bytes) {
  return bytes == 4    ? copy_elements<4>
         : bytes == 8  ? copy_elements<8>
         : bytes == 16 ? copy_elements<16>
         : bytes < 16  ? copy_tuples<8>
         : bytes <= 32 ? copy_tuples<16>
         : bytes <= 64 ? copy_tuples<32>
                       : copy_elements<0>;
}

// Whether rows at this pitch share one or two sets of the first cache.
bool collide(Size pitch) { return pitch % (kCacheWayBytes / 2) == 0; }

JointAxis part_of(JointAxis axis, Size first, Size most) {
  return {std::min(most, axis.length - first), axis.y_stride, axis.x_stride};
}

// Calls copy(first row) for each few rows of a strip, while the next few are on their way.
template <class Copy>
void walk_strip(instant::Input rows, Size count, Size row_bytes, const Copy& copy) {
  for (Size row = 0; row < count; row += kRowsAhead) {
    if (const Size next = row + kRowsAhead; next < count) {
      prefetch_rows(rows.from_row(next), std::min(kRowsAhead, count - next), row_bytes);
    }
    copy(row);
  }
}

}  // namespace

void Copier::use_vectors(std::string_view isa, Precision precision) {
  // The kernels only move bits, so a pair of complex floats passes for a complex double.
  const Precision moved = element_bytes_ == 2 * sizeof(double) ? Precision::F64 : precision;
  const instant::Kit kit(isa, moved, instant::Kit::Purpose::Run);
  vector_bytes_ =
      static_cast<int>(kit.kernel(instant::Family::WeighReal, 0).lanes * kit.real_bytes());
  if (element_bytes_ == kit.real_bytes() || element_bytes_ == kit.complex_bytes()) {
    transposer_.emplace(kit, element_bytes_);
  }
}

void Copier::copy(std::byte* y, const std::byte* x, const JointAxes& axes) const {
  ShortList<JointAxis, kLargestRank + 2> loops;
  for (const JointAxis& axis : axes) {
    if (axis.length > 1) {
      loops.push_back(axis);
    }
  }
  std::ranges::sort(loops, {}, [](const JointAxis& axis) { return std::abs(axis.y_stride); });
  JointAxis* const densest = std::ranges::min_element(
      loops, {}, [](const JointAxis& axis) { return std::abs(axis.x_stride); });
  const bool transposes = densest != loops.begin();
  if (transposes) {
    std::rotate(loops.begin() + 1, densest, densest + 1);
  }
  while (loops.size() < 2) {
    loops.push_back({1, 0, 0});
  }
  copy_loops(y, x, {loops.begin(), loops.size()}, transposes);
}

void Copier::transpose(instant::Output y, instant::Input x, Size rows, Size columns) const {
  copy_tile(y.at, x.at, {rows, element_bytes_, x.pitch}, {columns, y.pitch, element_bytes_});
}

// The innermost loop comes first.
void Copier::copy_loops(std::byte* y, const std::byte* x, std::span<const JointAxis> loops,
                        bool transposes) const {
  if (loops.size() == 2) {
    return transposes ? copy_plane(y, x, loops[0], loops[1]) : copy_lines(y, x, loops[0], loops[1]);
  }
  const JointAxis& outer = loops.back();
  for (Size i = 0; i < outer.length; ++i) {
    copy_loops(y + i * outer.y_stride, x + i * outer.x_stride, loops.first(loops.size() - 1),
               transposes);
  }
}

// y is densest along the one axis, and x along the other.
void Copier::copy_plane(std::byte* y, const std::byte* x, JointAxis along_y,
                        JointAxis along_x) const {
  if (along_x.length * std::abs(along_x.y_stride) < kFirstCacheBytes &&
      along_y.length * std::abs(along_y.x_stride) < kFirstCacheBytes) {
    return copy_rectangle(y, x, along_y, along_x);
  }
  if (is_far_strip(along_x.length, along_x.x_stride, along_y.length, along_y.x_stride)) {
    const instant::Input rows{x, along_y.x_stride};
    return walk_strip(rows, along_y.length, along_x.length * element_bytes_, [&](Size row) {
      copy_rectangle(y + row * along_y.y_stride, rows.from_row(row).at,
                     part_of(along_y, row, kRowsAhead), along_x);
    });
  }
  if (is_far_strip(along_y.length, along_y.y_stride, along_x.length, along_x.y_stride)) {
    const instant::Output rows{y, along_x.y_stride};
    return walk_strip(rows, along_x.length, along_y.length * element_bytes_, [&](Size row) {
      copy_tile(rows.from_row(row).at, x + row * along_x.x_stride, along_y,
                part_of(along_x, row, kRowsAhead));
    });
  }
  // Wide elements gain little from vectors, so each row of x is best read in one go.
  if (element_bytes_ == kChunkBytes && !collide(along_x.y_stride)) {
    return copy_by_rows(y, x, along_y, along_x);
  }
  // The tiles of a thin rectangle are longer, so that each is worth its calls.
  const Size usual_width =
      element_bytes_ >= kChunkBytes ? kWidthOfWideElements : kWidthBytes / element_bytes_;
  const Size height = kTileHeight * std::max<Size>(1, usual_width / along_x.length);
  const Size width = usual_width * std::max<Size>(1, kTileHeight / along_y.length);
  for (Size column = 0; column < along_x.length; column += width) {
    const JointAxis across = part_of(along_x, column, width);
    for (Size row = 0; row < along_y.length; row += height) {
      copy_tile(y + column * across.y_stride + row * along_y.y_stride,
                x + column * across.x_stride + row * along_y.x_stride,
                part_of(along_y, row, height), across);
    }
  }
}

void Copier::copy_by_rows(std::byte* y, const std::byte* x, JointAxis along_y,
                          JointAxis along_x) const {
  constexpr Size kColumns = 64;
  // A kernel goes row by row itself, over half as many columns.
  if (2 * along_x.length <= kColumns) {
    return copy_rectangle(y, x, along_y, along_x);
  }
  for (Size column = 0; column < along_x.length; column += kColumns) {
    for (Size row = 0; row < along_y.length; row += kCacheWays) {
      copy_rectangle(y + column * along_x.y_stride + row * along_y.y_stride,
                     x + column * along_x.x_stride + row * along_y.x_stride,
                     part_of(along_y, row, kCacheWays), part_of(along_x, column, kColumns));
    }
  }
}

// So many rows of a few columns, out of a matrix that is beyond the nearer caches.
bool Copier::is_far_strip(Size columns, Size step, Size rows, Size pitch) const {
  return step == element_bytes_ && columns * step <= kWidthBytes && pitch >= 2 * kWidthBytes &&
         rows * pitch > kSecondCacheBytes;
}

// Stores that miss wait for each other. So it takes one cache line of x at a time, which keeps them
// to a few rows of y; and to fewer still where those share their cache sets.
void Copier::copy_tile(std::byte* y, const std::byte* x, JointAxis along_y,
                       JointAxis along_x) const {
  const Size most = std::min<Size>(kCacheLineBytes / element_bytes_,
                                   collide(along_x.y_stride) ? kCacheWays : kCacheLineBytes);
  for (Size column = 0; column < along_x.length;) {
    const Size left = along_x.length - column;
    const Size width = !transposer_ || left < 2 * most ? left : most;
    copy_rectangle(y + column * along_x.y_stride, x + column * along_x.x_stride, along_y,
                   part_of(along_x, column, width));
    column += width;
  }
}

void Copier::copy_rectangle(std::byte* y, const std::byte* x, JointAxis along_y,
                            JointAxis along_x) const {
  if (transposer_ && along_y.y_stride == element_bytes_ && along_x.x_stride == element_bytes_) {
    return (*transposer_)({y, along_x.y_stride}, {x, along_y.x_stride}, along_y.length,
                          along_x.length);
  }
  // The inner loop takes the side whose rows lie further apart, and finishes each cache line there.
  const bool y_first = std::abs(along_x.y_stride) > std::abs(along_y.x_stride);
  constexpr Size kShortestInnerLoop = 4;
  if (y_first ? along_y.length < kShortestInnerLoop : along_x.length >= kShortestInnerLoop) {
    std::swap(along_y, along_x);
  }
  element_copier(element_bytes_)(y, x, along_y, along_x, element_bytes_);
}

void Copier::copy_lines(std::byte* y, const std::byte* x, JointAxis inner, JointAxis outer) const {
  const bool is_dense = inner.y_stride == element_bytes_ && inner.x_stride == element_bytes_;
  const Size bytes = element_bytes_ * (is_dense ? inner.length : 1);
  element_copier(bytes)(y, x, is_dense ? outer : inner, is_dense ? JointAxis{1, 0, 0} : outer,
                        bytes);
}

}  // namespace spl::runtime
