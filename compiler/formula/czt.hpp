// The numbers of the chirp z-transform: powers of its w and a, to exponents in the millions.
#pragma once

#include "compiler/formula/formula.hpp"

namespace spl {

// log |z|, or exactly 0 where only rounding keeps z off the unit circle.
long double log_magnitude(const Scalar& z);

// Entry j of ZChirp(n, w, a), which is a^j · w^(j·(j - 1)/2).
Scalar chirp_entry(const Formula& chirp, Size j);

// The same entries as Diag(j, n, e), which is far quicker to tabulate, and which source can
// compute. The chirp stays as it is where machine arithmetic might overflow.
Formula chirp_as_diagonal(const Formula& chirp);

// Row r of CZT(m, n, w, a) holds the powers of this number, w^r / a.
Scalar row_ratio(const Formula& czt, Size r);

// The entry a^(-c) · w^(r·c).
Scalar czt_entry(const Formula& czt, Size r, Size c);

}  // namespace spl
