// Runs a plan's code over each vector of strided arrays.
#pragma once

#include "runtime/arrays/strided.hpp"
#include "runtime/executable.hpp"

namespace spl::runtime {

// The arrays have been checked. `overlapping` says that some output overlaps its own input.
// Throws std::bad_alloc, with nothing written, if this thread's buffers cannot grow.
void run_batch(const Executable& executable, int threads, const StridedArray& y,
               const StridedArray& x, bool overlapping, const void* const* parameters);

// The same on this thread alone, and on so much scratch that starts on a cache line. That much is
// enough for any arrays.
std::size_t batch_scratch_bytes(const Executable& executable);
void run_batch_on(std::byte* scratch, const Executable& executable, const StridedArray& y,
                  const StridedArray& x, bool overlapping, const void* const* parameters);

// The same for strides that are known beforehand, as code that takes the arrays' first elements.
// Their planes are null but for the second of split data, which may be anything else. `in_place`
// says that each output will start at its input.
std::unique_ptr<const Code> make_batch_code(Executable executable, int threads,
                                            const StridedArray& y, const StridedArray& x,
                                            bool in_place);

}  // namespace spl::runtime
