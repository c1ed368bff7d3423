// Each thread's scratch, for calls that need more than fits on the stack.
#pragma once

#include <cstddef>

namespace spl::runtime {

// Starts on a cache line. One block serves all plans, since a thread runs one at a time; its
// contents do not survive growing. It may be used from any destructor. Throws std::bad_alloc.
std::byte* thread_scratch(std::size_t size);

// A second such block, for the arrays that a call is given.
std::byte* thread_buffers(std::size_t size);

// Frees this thread's blocks, the larger first, until no more than `kept_bytes` remain.
void trim_thread_scratch(std::size_t kept_bytes);

// Frees this thread's blocks, and all shared tables that no plan uses.
void release_memory();

}  // namespace spl::runtime
