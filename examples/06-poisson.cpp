// Solves Poisson's equation, ∇²u = f, in a periodic cube of side 2π.
#include <cmath>
#include <cstdio>
#include <numbers>
#include <splc/splc.hpp>

constexpr int kSide = 32;
constexpr int kBins = kSide / 2 + 1;

int main() {
  // The division by -|k|² and the scale need no pass over the spectrum of their own.
  const splc::Plan<double> solve(
      "n := 32; IRDFT([n, n, n]) * Param(g, n * n * (n/2 + 1)) * RDFT([n, n, n]) / n^3");

  // A parameter has the type of the data that it scales, so g is complex.
  std::vector<std::complex<double>> green;
  const auto squared_wave = [](int i) { return std::pow(std::min(i, kSide - i), 2); };
  for (int i = 0; i < kSide * kSide * kBins; ++i) {
    const double k2 =
        squared_wave(i / kBins / kSide) + squared_wave(i / kBins % kSide) + squared_wave(i % kBins);
    green.emplace_back(i == 0 ? 0 : -1 / k2);  // the mean of u is free, and we take 0
  }

  // u = exp(sin x) · sin 2y · cos(3z + 1) has mean 0, and a Laplacian that is known.
  std::vector<double> exact;
  std::vector<double> f;
  const auto place = [](int i) { return 2 * std::numbers::pi * (i % kSide) / kSide; };
  for (int i = 0; i < kSide * kSide * kSide; ++i) {
    const double x = place(i / kSide / kSide);
    const double u =
        std::exp(std::sin(x)) * std::sin(2 * place(i / kSide)) * std::cos(3 * place(i) + 1);
    exact.push_back(u);
    f.push_back((std::cos(x) * std::cos(x) - std::sin(x) - 4 - 9) * u);
  }

  std::vector<double> u(f.size());
  solve.execute(u, f, {green});

  double squares = 0;
  for (std::size_t i = 0; i < u.size(); ++i) {
    squares += (u[i] - exact[i]) * (u[i] - exact[i]);
  }
  const double error = std::sqrt(squares / static_cast<double>(u.size()));
  std::printf("On %d³ points, u differs from the exact solution by %.1e, RMS.\n", kSide, error);
  return error < 1e-14 ? 0 : 1;
}
