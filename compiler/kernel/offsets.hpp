// Replaces costly address arithmetic by a table of offsets.
//
// Rader's permutation, or a remainder as in the prime-factor algorithm, gives each point of a
// kernel a base of its own, such as x + (5·i + 3) mod 15. Working out all of those in every
// iteration can take longer than the kernel. Instead, one table has a row for each iteration and a
// column for each base.
#pragma once

#include <vector>

#include "compiler/program/program.hpp"

namespace spl::kernel {

// Changes the bases, unless too few are costly or the table would be too long.
void tabulate_offsets(std::vector<program::Base>& bases, const loops::Pass& pass);

}  // namespace spl::kernel
