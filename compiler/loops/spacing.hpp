// Gaps in the caller's arrays, such as a stride between points or padding after rows.
//
// All passes are planned as if the arrays were packed. Gaps keep distinct addresses distinct, so
// that planning holds for them too, and they enter only when a pass becomes a kernel. With complex
// rows of 8 points, 10 apart,
//
//   x[16·i + 4·j + 2·lane + part]    becomes    x[20·i + 4·j + 2·lane + part]
//
// A kernel touches only the reals that its addresses name, so no gap is ever read or written.
#pragma once

#include "compiler/loops/lower.hpp"

namespace spl::loops {

// In elements, from the first of the array to just after its last.
Size extent_of(const Spacing& spacing, Size length);

// Whether an address of the input and one of the output are equal exactly when they would be
// without gaps. Only then does the analysis of calls in place hold.
bool has_like_spacings(const DataFormat& format);

// Gives the intermediate results a packed temporary in place of the work buffer.
void work_in_a_temporary(LoopProgram& program);

Pass with_gaps(Pass pass, const DataFormat& format);

}  // namespace spl::loops
