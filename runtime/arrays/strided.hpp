// Where the vectors of a caller's array lie in memory.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>

#include "compiler/formula/roots.hpp"

namespace spl::runtime {

inline constexpr std::size_t kLargestRank = 64;

// A list on the stack, since a call must not allocate. Only the part in use is ever touched.
template <class Item, std::size_t kCapacity>
class ShortList {
 public:
  ShortList() {}  // NOLINT(modernize-use-equals-default): that would zero the items under {}
  ShortList(const ShortList& other) : size_(other.size_) {
    std::copy_n(other.begin(), size_, begin());
  }
  ShortList& operator=(const ShortList&) = delete;

  void push_back(const Item& item) { items_[size_++] = item; }
  void pop_back() { --size_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  Item* begin() { return items_.data(); }
  Item* end() { return items_.data() + size_; }
  Item& back() { return items_[size_ - 1]; }
  [[nodiscard]] const Item* begin() const { return items_.data(); }
  [[nodiscard]] const Item* end() const { return items_.data() + size_; }
  [[nodiscard]] const Item& operator[](std::size_t i) const { return items_[i]; }

 private:
  std::array<Item, kCapacity> items_;
  std::size_t size_ = 0;
};

struct Axis {
  Size length;
  Size stride;  // in bytes
};

// The last axis comes first, and none has length 1.
using Axes = ShortList<Axis, kLargestRank>;

// An axis that two arrays share.
struct JointAxis {
  Size length;
  Size y_stride;
  Size x_stride;
};

using JointAxes = ShortList<JointAxis, kLargestRank>;

struct StridedArray {
  std::array<std::byte*, 2> planes{};  // the second holds the imaginary parts of split data
  Size element_bytes = 0;              // within one plane
  Size length = 0;                     // of one vector
  Axes vector;                         // axes that continue each other are merged
  Axes batch;

  // Adds the axis that comes before those so far.
  void add_vector_axis(const Axis& axis) {
    if (!vector.empty() && axis.stride == vector.back().stride * vector.back().length) {
      vector.back().length *= axis.length;
    } else if (axis.length != 1) {
      vector.push_back(axis);
    }
  }

  [[nodiscard]] std::span<std::byte* const> used_planes() const {
    return {planes.data(), planes[1] == nullptr ? std::size_t{1} : 2};
  }

  [[nodiscard]] bool has_packed_vectors() const {
    return vector.empty() || (vector.size() == 1 && vector[0].stride == element_bytes);
  }
};

}  // namespace spl::runtime
