// Turns a stack overflow into an error.
#pragma once

namespace spl {

// Throws Error where the calling thread's stack is nearly used up. A recursive pass calls it once a
// level: the limits on nesting suit a usual stack, but a host's threads may have far less.
void require_stack();

}  // namespace spl
