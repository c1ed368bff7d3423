// Code that only moves the elements of strided arrays, and code that is made of other code. Like
// that of `make_batch_code`, each takes the first elements of its arrays.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "runtime/arrays/strided.hpp"
#include "runtime/code.hpp"

namespace spl::runtime {

// All axes of two arrays with vectors of one length, where those can be cut alike. Axes that
// continue each other in both are merged.
std::optional<JointAxes> joint_axes(const StridedArray& y, const StridedArray& x);

// Copies x to y, which lie apart.
std::unique_ptr<const Code> make_copy_code(CodeTraits traits, Size element_bytes,
                                           const JointAxes& axes);

// The same in place. Null unless that transposes matrices, whose elements may be tuples.
std::unique_ptr<const Code> make_transposing_code(CodeTraits traits, Size element_bytes,
                                                  const JointAxes& axes);

// Code for some of the elements, which start so many bytes into the arrays.
struct CodePart {
  std::unique_ptr<const Code> code;
  Size y_offset = 0;
  Size x_offset = 0;
  bool reads_y = false;  // in place of x, since it goes on with the results of earlier parts
};

// Runs the parts in turn. The first has no offsets, and reads x.
std::unique_ptr<const Code> make_sequence_code(Signature signature, std::vector<CodePart> parts);

}  // namespace spl::runtime
