// The suite of short-time spectra and MDCTs, each beside what a C program would do with FFTW.
#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "bench/contenders.hpp"
#include "bench/fftw.hpp"
#include "bench/suites.hpp"
#include "bench/vectors.hpp"

namespace race {
namespace {

// Copies the frames out through the window, and gives them all to one plan.
Contender windowed_batch(const Session& session, const Problem& batch, std::size_t hop) {
  const std::size_t n = batch.points();
  const std::size_t parts = batch.complex_input() ? 2 : 1;
  std::vector<double> hann(n * parts);
  for (std::size_t i = 0; i < hann.size(); ++i) {
    const std::size_t sample = i / parts;
    hann[i] = 0.5 - 0.5 * std::cos(2 * std::numbers::pi * static_cast<double>(sample) /
                                   static_cast<double>(n));
  }
  const Framing framing = {static_cast<std::size_t>(batch.batch), n * parts, hop * parts};
  return repeating([framing, transform = session.peers[0].plan(batch).at(0),
                    window = array_of(hann, batch.single),
                    frames = aligned_array(batch.input_reals() * batch.real_bytes()),
                    single = batch.single, wide = session.isa == "avx512"](void* y, const void* x) {
    cut_frames(frames.get(), x, window.get(), framing, single, wide);
    transform(y, frames.get(), 1);
  });
}

void race_frames(Session& session, const Problem& batch, std::size_t hop) {
  const std::string& effort = session.settings.efforts.back();
  const std::string formula =
      fmt::format("(I({0}) ⊗ {1}({2}) * Hann({2})) * Frames({0}, {2}, {3})", batch.batch,
                  batch.is_complex() ? "DFT" : "RDFT", batch.points(), hop);
  Track track(batch);
  const std::vector<Figure> figures =
      best_times({track.enter("plain", windowed_batch(session, batch, hop)),
                  track.enter(effort, splc_jit(batch, formula, session.options(batch, effort)))},
                 {session.settings.rounds});
  session.record({"frames", batch, formula}, figures,
                 fmt::format("{:10.3f} µs  window and FFTW {:.2f}×", figures[1].value * 1e6,
                             figures[0].value / figures[1].value));
}

// Sample j of the folded input, which a DCT4 takes, is a signed sum of two of the 2n samples.
template <class Real>
Contender folded_dct(const Problem& dct, bool inverse) {
  const std::size_t n = dct.points();
  const Array scratch = aligned_array(n * sizeof(Real));
  return repeating([=, transform = fftw_unmeasured(dct)](void* to, const void* from) {
    const auto* const x = static_cast<const Real*>(from);
    auto* const y = static_cast<Real*>(to);
    auto* const folded = reinterpret_cast<Real*>(scratch.get());
    const std::size_t q = n / 2;
    if (inverse) {
      transform(folded, x, 1);
      for (std::size_t j = 0; j < q; ++j) {
        y[3 * q - 1 - j] = y[3 * q + j] = -folded[j] / 2;
        y[j] = folded[q + j] / 2;
        y[n - 1 - j] = -y[j];
      }
      return;
    }
    for (std::size_t j = 0; j < q; ++j) {
      folded[j] = -(x[3 * q - 1 - j] + x[3 * q + j]) / 2;
      folded[q + j] = (x[j] - x[n - 1 - j]) / 2;
    }
    transform(y, folded, 1);
  });
}

// FFTW checks the result, and splc's own DCT4 sets the pace.
void race_mdct(Session& session, const Problem& dct, bool inverse) {
  const std::string& effort = session.settings.efforts.back();
  const std::string options = session.options(dct, effort);
  const std::string formula = fmt::format("{}({})", inverse ? "IMDCT" : "MDCT", dct.points());
  Problem twice_as_long = dct;
  twice_as_long.batch = 2;
  Track track(twice_as_long);
  track.enter("reference", (dct.single ? folded_dct<float> : folded_dct<double>)(dct, inverse));
  const std::vector<Figure> figures =
      best_times({Track(dct).enter("plain", splc_jit(dct, formula_of(dct), options)),
                  track.enter(effort, splc_jit(dct, formula, options))},
                 {session.settings.rounds});
  session.record({"mdct", dct, formula}, figures,
                 fmt::format("{:10.3f} µs  {} {:.2f}×", figures[1].value * 1e6, formula_of(dct),
                             figures[0].value / figures[1].value));
}

}  // namespace

void signals(Session& session) {
  for (const std::string& precision : session.settings.precisions) {
    const bool single = precision == "f32";
    const auto batch = [&](Transform transform, int count, int n) {
      return Problem{.transform = transform, .axes = {n}, .batch = count, .single = single};
    };
    race_frames(session, batch(Transform::Rdft, 1000, 400), 160);
    race_frames(session, batch(Transform::Rdft, 500, 512), 128);
    race_frames(session, batch(Transform::Rdft, 100, 2048), 441);
    race_frames(session, batch(Transform::Dft, 500, 256), 64);
    for (const int n : {256, 960, 1024, 4096}) {
      const Problem dct = {.transform = Transform::Dct, .axes = {n}, .type = 4, .single = single};
      race_mdct(session, dct, false);
      race_mdct(session, dct, true);
    }
  }
}

}  // namespace race
