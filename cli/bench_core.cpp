#include "cli/bench_core.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "compiler/formula/evaluate.hpp"
#include "compiler/stream/model.hpp"
#include "compiler/stream/summary.hpp"
#include "driver/hardware.hpp"

namespace spl::cli {
namespace {

// So many samples give the ratio to about 0.05 dB.
constexpr Size kNoiseSamples = 1 << 14;

struct Powers {
  long double signal = 0;
  long double noise = 0;
  long double rounding_noise = 0;  // of the exact result, rounded and saturated
  long double largest_error = 0;
};

Powers measure_noise(const Formula& formula, const stream::Netlist& netlist) {
  const auto half_scale = static_cast<Size>(netlist.input.range.low) / -2;
  const auto most = static_cast<long double>(netlist.output().range.high);
  const int input_parts = netlist.input.parts;
  const int output_parts = netlist.output().parts;
  std::mt19937_64 random(1);
  Powers powers;
  for (Size done = 0; done < kNoiseSamples; done += netlist.size) {
    std::vector<Size> frame(netlist.size * input_parts);
    std::ranges::generate(
        frame, [&] { return static_cast<Size>(random() % (2 * half_scale)) - half_scale; });
    std::vector<Complex> x;
    for (Size i = 0; i < netlist.size; ++i) {
      x.emplace_back(frame[i * input_parts], input_parts == 2 ? frame[2 * i + 1] : 0);
    }
    const std::vector<Complex> y = evaluate(formula, x);
    const std::vector<Size> bits = run_model(netlist, frame);
    for (Size i = 0; i < std::ssize(bits); ++i) {
      const Complex sample = y[i / output_parts];
      const long double exact =
          std::ldexp(i % output_parts == 0 ? sample.real() : sample.imag(), -netlist.shift);
      const long double error = static_cast<long double>(bits[i]) - exact;
      powers.signal += exact * exact;
      powers.noise += error * error;
      powers.rounding_noise += std::pow(std::clamp(std::round(exact), -most - 1, most) - exact, 2);
      powers.largest_error = std::max(powers.largest_error, std::abs(error));
    }
  }
  return powers;
}

std::string ratio_text(long double signal, long double noise) {
  return noise == 0
             ? "no noise"
             : fmt::format("{:.1f} dB", static_cast<double>(10 * std::log10(signal / noise)));
}

}  // namespace

std::string bench_core(const Formula& formula, const driver::Options& options) {
  const stream::Netlist netlist = driver::compile_for_hardware({formula, options});
  const Powers powers = measure_noise(formula, netlist);
  return fmt::format(
      "code      verilog, {} bits {} in, {} bits {} out, shift {}\n"
      "rate      a frame every {}, at a width of {}\n"
      "latency   {}\n"
      "SQNR      {}, for uniform noise at half scale; rounding the exact result gives {}\n"
      "error     at most {:.3g} of the last bit, on that noise\n",
      netlist.input.range.bits(), netlist.input.type_name(), netlist.output().range.bits(),
      netlist.output().type_name(), netlist.shift, stream::counted(netlist.period, "clock"),
      netlist.input.lanes, stream::counted(netlist.latency(), "clock"),
      ratio_text(powers.signal, powers.noise), ratio_text(powers.signal, powers.rounding_noise),
      static_cast<double>(powers.largest_error));
}

}  // namespace spl::cli
