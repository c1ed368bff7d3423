// The index function of a Gather, as an address.
#pragma once

#include <optional>

#include "compiler/formula/formula.hpp"
#include "compiler/loops/index.hpp"

namespace spl::loops {

// The e of Gather(j, m, n, e) at j = from, if e is made of sums, constant multiples, quotients and
// remainders by constants, min, max, abs and items of lists.
std::optional<Index> symbolic_index(const Formula& gather, const Index& from);

// The same for any e. Where it has no symbolic form, this looks it up in a table of m entries.
Index gathered_index(const Formula& gather, const Index& from);

// The j at which e is `to`, if e only reorders or reverses the digits of j.
std::optional<Index> gathering_index(const Formula& gather, const Index& to);

// How many copies of j the index may hold.
Size copies_of_index(const Formula& gather);

}  // namespace spl::loops
