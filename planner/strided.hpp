// Plans a formula for arrays whose strides are known beforehand.
#pragma once

#include "driver/options.hpp"
#include "runtime/arrays/strided.hpp"
#include "runtime/executable.hpp"

namespace spl::planner {

// The strides of a call. Of the planes it only matters which exist.
struct Layouts {
  runtime::StridedArray y;
  runtime::StridedArray x;
  bool in_place = false;  // the two start together, and are otherwise apart
};

// The plan takes the first elements of such arrays, and runs their whole batch. Its signature is
// that of one vector. No output overlaps another, and the batch is not empty.
//
// In place, an output may overlap the inputs of other vectors only if y is x transposed. Throws
// Error for any other such overlap, and as `make_executable` does.
runtime::Executable make_strided_executable(const Formula& formula, const driver::Options& options,
                                            const Layouts& layouts);

}  // namespace spl::planner
