// The core of an audio codec: an MDCT on overlapping frames, and the way back, which is exact.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <splc/splc.hpp>
#include <string>

constexpr int kBins = 256;  // of each frame, which is twice as long
constexpr int kFrames = 40;
constexpr int kSamples = (kFrames - 1) * kBins;

// Every sample lies in two frames, once there are zeros at both ends. The squares of the window add
// up to 1 there, and the aliases of the two frames cancel. So the decoder is just the transpose.
const std::string kDefinitions = R"(
    n := 256;
    count := 40;
    samples := (count - 1)*n;
    Window := Diag(j, 2*n, sin(pi*(j + 1/2)/(2*n)));
    Margins := VStack(O(n, samples), I(samples), O(n, samples));
    Encoder := (I(count) ⊗ sqrt(2/n) * MDCT(n) * Window) * Frames(count, 2*n, n) * Margins;
)";

double coefficient(const std::vector<double>& sound, int frame, int bin) {
  double sum = 0;
  for (int j = 0; j < 2 * kBins; ++j) {
    const int at = (frame - 1) * kBins + j;
    const double sample = at >= 0 && at < kSamples ? sound[at] : 0;
    sum += sample * std::sin(std::numbers::pi * (j + 0.5) / (2 * kBins)) *
           std::cos(std::numbers::pi / kBins * (j + 0.5 + kBins / 2.0) * (bin + 0.5));
  }
  return sum * std::sqrt(2.0 / kBins);
}

double distance(const std::vector<double>& a, const std::vector<double>& b) {
  double squares = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    squares += (a[i] - b[i]) * (a[i] - b[i]);
  }
  return std::sqrt(squares / static_cast<double>(a.size()));
}

int main() {
  const splc::Plan<double> encode(kDefinitions + "Encoder");
  const splc::Plan<double> decode(kDefinitions + "Encoder^T");

  std::vector<double> sound(kSamples);  // a chord that dies away
  for (int i = 0; i < kSamples; ++i) {
    sound[i] =
        std::exp(-i / 4000.0) * (std::sin(0.11 * i) + std::sin(0.14 * i) + std::sin(0.17 * i));
  }
  std::vector<double> coefficients(encode.output_size());
  encode(coefficients, sound);

  std::vector<double> direct(coefficients.size());
  for (int i = 0; i < kFrames * kBins; ++i) {
    direct[i] = coefficient(sound, i / kBins, i % kBins);
  }
  const double wrong = distance(coefficients, direct);
  std::printf("The coefficients differ from the direct sums by %.1e, RMS.\n", wrong);

  std::vector<double> decoded(kSamples);
  decode(decoded, coefficients);
  const double lost = distance(decoded, sound);
  std::printf("Decoding them returns the sound to within %.1e.\n", lost);

  // Quantising is what compresses. The decoder amplifies no error, so none exceeds half a step,
  // RMS.
  constexpr double kStep = 0.01;
  for (double& value : coefficients) {
    value = kStep * std::round(value / kStep);
  }
  decode(decoded, coefficients);
  const double noise = distance(decoded, sound);
  const auto zeros = std::ranges::count(coefficients, 0);
  std::printf("In steps of %g, %td of %zu are zero, and the noise is %.1e.\n", kStep, zeros,
              coefficients.size(), noise);
  return wrong < 1e-12 && lost < 1e-15 && noise < kStep / 2 ? 0 : 1;
}
