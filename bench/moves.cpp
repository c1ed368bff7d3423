// The suite of formulas that leave out work, or only move data, each beside a plainer one.
#include <fmt/format.h>

#include <cstring>

#include "bench/contenders.hpp"
#include "bench/fftw.hpp"
#include "bench/suites.hpp"

namespace race {
namespace {

struct Variation {
  Problem problem;  // whose arrays are long enough for both
  std::string formula;
  Contender reference;
  std::string plain;
};

std::size_t element_bytes(const Problem& problem) { return 2 * problem.real_bytes(); }

Variation cropped(const Problem& whole, std::size_t kept) {
  const std::size_t n = whole.points();
  const std::size_t bytes = element_bytes(whole);
  const auto reference = [=, dft = fftw_unmeasured(whole)](void* y, const void* x) {
    dft(y, x, 1);
    std::memset(static_cast<std::byte*>(y) + kept * bytes, 0, (n - kept) * bytes);
  };
  return {whole, fmt::format("Crop({0}, {1}) * DFT({1})", kept, n), repeating(reference),
          formula_of(whole)};
}

Variation padded(const Problem& whole, std::size_t given) {
  const std::size_t n = whole.points();
  const std::size_t bytes = element_bytes(whole);
  const auto reference = [=, dft = fftw_unmeasured(whole)](void* y, const void* x) {
    const Array longer = aligned_array(n * bytes);
    dft(y, std::memcpy(longer.get(), x, given * bytes), 1);
  };
  return {whole, fmt::format("DFT({1}) * Pad({1}, {0})", given, n), repeating(reference),
          formula_of(whole)};
}

Variation transposed(const Problem& whole, std::size_t columns) {
  const std::size_t n = whole.points();
  const std::size_t bytes = element_bytes(whole);
  const auto reference = [=](void* y, const void* x) {
    for (std::size_t i = 0; i < n; ++i) {
      std::memcpy(static_cast<std::byte*>(y) + (i % columns * (n / columns) + i / columns) * bytes,
                  static_cast<const std::byte*>(x) + i * bytes, bytes);
    }
  };
  return {whole, fmt::format("L({}, {})", n, columns), repeating(reference),
          fmt::format("2 * I({})", n)};
}

}  // namespace

void moves(Session& session) {
  const std::string& effort = session.settings.efforts.back();
  for (const std::string& precision : session.settings.precisions) {
    const auto of = [&](int n) { return Problem{.axes = {n}, .single = precision == "f32"}; };
    for (const auto& [problem, formula, reference, plain] :
         {cropped(of(1 << 16), 16), padded(of(1 << 16), 64), cropped(of(48000), 300),
          padded(of(48000), 1000), transposed(of(1 << 20), 1024), transposed(of(600000), 750)}) {
      const std::string options = session.options(problem, effort) + " data=complex";
      Track track(problem);
      Track plain_track(problem);
      track.enter("reference", reference);
      const std::vector<Figure> figures =
          best_times({plain_track.enter("plain", splc_jit(problem, plain, options)),
                      track.enter(effort, splc_jit(problem, formula, options))},
                     {session.settings.rounds});
      session.record({"moves", problem, formula}, figures,
                     fmt::format("{:10.3f} µs  {} {:.2f}×", figures[1].value * 1e6, plain,
                                 figures[0].value / figures[1].value));
    }
  }
}

}  // namespace race
