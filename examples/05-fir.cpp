// An FIR filter, twice: with taps that the plan knows, and with taps that each call may change.
#include <cmath>
#include <cstdio>
#include <numbers>
#include <splc/splc.hpp>
#include <sstream>

constexpr int kTaps = 129;
constexpr int kBlock = 1024;
constexpr int kHop = kBlock - (kTaps - 1);  // the outputs of a block that do not wrap around
constexpr int kBlocks = 20;

using Signal = std::vector<double>;

// splc chooses between direct sums and overlap-save, and the length of the blocks.
Signal with_fixed_taps(const Signal& taps, const Signal& x) {
  std::ostringstream formula;
  formula.precision(17);
  for (std::size_t k = 0; k < taps.size(); ++k) {
    formula << (k == 0 ? "FIR([" : ", ") << taps[k];
  }
  formula << "], " << x.size() << ")";
  const splc::Plan<double> filter(formula.str());
  Signal y(filter.output_size());
  filter(y, x);
  return y;
}

// Overlap-save written out, with the taps' spectrum as a Param. Z turns the 128 wrapped outputs to
// the end, where Crop drops them. Neither is a pass of its own, and nor is the product with h.
Signal with_any_taps(const Signal& taps, const Signal& x) {
  const splc::Plan<double> filter(
      "Crop(896, 1024) * Z(1024, 128) * IRDFT(1024) * Param(h, 513) * RDFT(1024) / 1024");
  std::vector<std::complex<double>> response(filter.params()[0].size);
  splc::Plan<double>("RDFT(1024) * Pad(1024, 129)")(response, taps);
  Signal y(kBlocks * kHop);
  filter.execute({y.data(), {kBlocks, kHop}}, {x.data(), {kBlocks, kBlock}, {kHop, 1}}, {response});
  return y;
}

int main() {
  Signal taps(kTaps);  // a windowed sinc, which passes a quarter of the band
  for (int i = 0; i < kTaps; ++i) {
    const int lag = i - kTaps / 2;
    const double angle = std::numbers::pi * lag;
    const double sinc = lag == 0 ? 0.25 : std::sin(angle / 4) / angle;
    taps[i] = sinc * (0.54 + 0.46 * std::cos(2 * angle / (kTaps - 1)));
  }
  Signal x(kTaps - 1 + kBlocks * kHop);  // it opens with the filter's history
  for (std::size_t i = kTaps - 1; i < x.size(); ++i) {
    x[i] = std::sin(0.05 * static_cast<double>(i)) + std::sin(2.5 * static_cast<double>(i));
  }

  bool right = true;
  for (const Signal& y : {with_fixed_taps(taps, x), with_any_taps(taps, x)}) {
    double squares = 0;
    for (std::size_t i = 0; i < y.size(); ++i) {
      double sum = 0;
      for (int k = 0; k < kTaps; ++k) {
        sum += taps[k] * x[i + kTaps - 1 - k];
      }
      squares += (y[i] - sum) * (y[i] - sum);
    }
    const double error = std::sqrt(squares / static_cast<double>(y.size()));
    std::printf("%zu samples differ from the direct filter's by %.1e, RMS.\n", y.size(), error);
    right &= error < 1e-14;
  }
  return right ? 0 : 1;
}
