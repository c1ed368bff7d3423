// A spectrogram of the band below 4 kHz, from windowed, overlapping and zero-padded frames.
#include <cmath>
#include <cstdio>
#include <numbers>
#include <splc/splc.hpp>

constexpr double kTurn = 2 * std::numbers::pi;
constexpr int kRate = 16000;
constexpr int kFrame = 400;  // 25 ms
constexpr int kHop = 160;    // 10 ms
constexpr int kPadded = 512;
constexpr int kBins = 128;

int main() {
  // The window, the padding and the crop all become part of the transform's own passes.
  const splc::Plan<float> spectrum("Crop(128, 257) * RDFT(512) * Pad(512, 400) * Hann(400)");

  std::vector<float> signal(kRate);  // one second that sweeps from 500 Hz to 3500 Hz
  for (int i = 0; i < kRate; ++i) {
    const double time = static_cast<double>(i) / kRate;
    signal[i] = static_cast<float>(std::sin(kTurn * (500 + 1500 * time) * time));
  }

  // The frames are rows that start kHop samples apart, so one call reads them where they lie.
  // That serves a signal of any length. For a fixed one, lesson 12 puts Frames in the formula.
  constexpr int kFrames = (kRate - kFrame) / kHop + 1;
  std::vector<std::complex<float>> bins(kFrames * kBins);
  spectrum.execute({bins.data(), {kFrames, kBins}}, {signal.data(), {kFrames, kFrame}, {kHop, 1}});

  bool right = true;
  for (int frame = 0; frame < kFrames; frame += 16) {
    const std::complex<float>* const row = &bins[frame * kBins];
    int loudest = 0;
    for (int bin = 0; bin < kBins; ++bin) {
      std::complex<double> sum = 0;
      for (int i = 0; i < kFrame; ++i) {
        const double sample = (0.5 - 0.5 * std::cos(kTurn * i / kFrame)) * signal[frame * kHop + i];
        sum += sample * std::polar(1.0, -kTurn * bin * i / kPadded);
      }
      right &= std::abs(sum - std::complex<double>(row[bin])) < 1e-4;
      loudest = std::abs(row[bin]) > std::abs(row[loudest]) ? bin : loudest;
    }
    std::printf("%3d ms: %4d Hz\n", frame * kHop * 1000 / kRate, loudest * kRate / kPadded);
  }
  std::puts(right ? "The bins match the direct sums." : "The bins are WRONG.");
  return right ? 0 : 1;
}
