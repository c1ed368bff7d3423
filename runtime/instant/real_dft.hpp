// The transforms of real data, at any size. `rows` is about how many vectors a call will take.
#pragma once

#include "runtime/instant/kit.hpp"

namespace spl::instant {

NodePointer real_dft_node(Kit& kit, Size n, Size rows);
NodePointer inverse_real_dft_node(Kit& kit, Size n, Size rows);

enum class Wave { Cosine, Sine };

// DCT or DST of type 1 to 4.
NodePointer wave_node(Kit& kit, Wave wave, Size type, Size n, Size rows);
NodePointer hartley_node(Kit& kit, Size n, Size rows);
// From the bins of RDFT(n) to the results of DHT(n).
NodePointer to_hartley(const Kit& kit, Size n);

}  // namespace spl::instant
