// A first plan: find the pitch of a tone, then get the samples back.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <splc/splc.hpp>

int main() {
  // Making a plan compiles its formula, so make it once and run it often. RDFT(n) takes n real
  // samples to the n/2 + 1 bins from 0 to half the sampling rate.
  const splc::Plan<double> forward("RDFT(1000)");

  std::vector<double> samples(forward.input_size());  // one second of a 440 Hz tone
  for (std::size_t i = 0; i < samples.size(); ++i) {
    samples[i] = std::sin(2 * std::numbers::pi * 440 * static_cast<double>(i) / 1000);
  }
  std::vector<std::complex<double>> bins(forward.output_size());
  forward(bins, samples);  // the output comes first, as in y = M x

  const auto power = [](std::complex<double> bin) { return std::norm(bin); };
  const auto pitch = std::ranges::max_element(bins, {}, power) - bins.begin();

  // No transform is normalised. Write the scale in the formula, where it needs no pass of its own.
  const splc::Plan<double> inverse("IRDFT(1000) / 1000");
  std::vector<double> restored(samples.size());
  inverse(restored, bins);
  const auto close = [](double a, double b) { return std::abs(a - b) < 1e-14; };
  const bool same = std::ranges::equal(restored, samples, close);
  std::printf("The pitch is %td Hz, and the samples %s.\n", pitch, same ? "return" : "differ");

  // A mistake throws, before anything is written.
  bool refused = false;
  try {
    samples.pop_back();
    forward(bins, samples);
  } catch (const splc::Error& error) {
    std::printf("With one sample too few: %s\n", error.what());
    refused = true;
  }
  return pitch == 440 && same && refused ? 0 : 1;
}
