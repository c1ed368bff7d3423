// Copies elements between two arrays of one shape and any strides.
#pragma once

#include <optional>
#include <string_view>

#include "runtime/arrays/strided.hpp"
#include "runtime/instant/transposer.hpp"

namespace spl::runtime {

class Copier {
 public:
  // It moves one element at a time. An element may have any size.
  explicit Copier(Size element_bytes) : element_bytes_(element_bytes) {}

  // Lets it transpose in the registers of this instruction set, which takes a moment to set up.
  void use_vectors(std::string_view isa, Precision precision);

  [[nodiscard]] Size element_bytes() const { return element_bytes_; }

  [[nodiscard]] int vector_bytes() const { return vector_bytes_; }

  // y and x share no element. The order of the axes does not matter. It allocates nothing.
  void copy(std::byte* y, const std::byte* x, const JointAxes& axes) const;

  // Row i of x, of `columns` elements, becomes column i of y. It is for rectangles in cache.
  void transpose(instant::Output y, instant::Input x, Size rows, Size columns) const;

 private:
  void copy_loops(std::byte* y, const std::byte* x, std::span<const JointAxis> loops,
                  bool transposes) const;
  void copy_plane(std::byte* y, const std::byte* x, JointAxis along_y, JointAxis along_x) const;
  void copy_by_rows(std::byte* y, const std::byte* x, JointAxis along_y, JointAxis along_x) const;
  void copy_tile(std::byte* y, const std::byte* x, JointAxis along_y, JointAxis along_x) const;
  void copy_rectangle(std::byte* y, const std::byte* x, JointAxis along_y, JointAxis along_x) const;
  [[nodiscard]] bool is_far_strip(Size columns, Size step, Size rows, Size pitch) const;
  void copy_lines(std::byte* y, const std::byte* x, JointAxis inner, JointAxis outer) const;

  Size element_bytes_;
  int vector_bytes_ = 0;
  std::optional<instant::Transposer> transposer_;
};

}  // namespace spl::runtime
