// Finds out whether a formula gives frequency bins, and which, by trying its plan.
//
// Output r is a bin at frequency f if moving an impulse one sample on turns it by exp(-2πi·f),
// apart from a real factor that a window may add. So the responses to impulses at 4 and 5 show that
// output r of RDFT(8) * Hann(8) lies at r/8. This holds however the formula is written: with
// padding, cropping, a shift, a chirp z-transform, or the factors of an FFT of one's own.
#pragma once

#include <optional>

#include "cli/plot/plot_sink.hpp"
#include "cli/run/transform.hpp"

namespace spl::cli {

// Nothing unless the frequencies rise evenly, and through at most one cycle.
std::optional<Bins> find_bins(Transform& transform);

}  // namespace spl::cli
