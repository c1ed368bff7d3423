// splc bench: checks compiled code against the reference evaluator, and times it.
#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <random>

#include "cli/bench_core.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/memory.hpp"
#include "cli/progress.hpp"
#include "cli/vector.hpp"
#include "compiler/formula/evaluate.hpp"
#include "planner/planner.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

// Returns the values as `x` holds them, after rounding.
std::vector<Complex> fill_randomly(Vector& x, std::size_t length, std::mt19937_64& random) {
  std::uniform_real_distribution<double> uniform(-0.5, 0.5);
  std::vector<Complex> values(length);
  for (std::size_t i = 0; i < length; ++i) {
    x.set(i, {uniform(random), uniform(random)});
    values[i] = x.get(i);
  }
  return values;
}

long double length_of(const std::vector<Complex>& values) {
  long double squares = 0;
  for (const Complex& value : values) {
    squares += std::norm(value);
  }
  return std::sqrt(squares);
}

double relative_error(const Formula& formula, const std::vector<Complex>& x,
                      const ParameterValues& parameters, const Vector& y) {
  std::vector<Complex> residual = evaluate(formula, x, parameters);
  const long double expected = length_of(residual);
  for (std::size_t i = 0; i < residual.size(); ++i) {
    residual[i] -= Complex(y.get(i));
  }
  // Where terms cancel, as in A - A, the result is too small to measure by, and the input serves.
  const long double error = length_of(residual);
  const bool cancels = expected < 1e-14L * length_of(x) && error >= expected;
  return static_cast<double>(error / (cancels ? length_of(x) : expected));
}

// The best of several rounds, each long enough for the clock.
double seconds_a_run(const Operands& operands) {
  constexpr double kSecondsARound = 0.005;
  constexpr double kSecondsInAll = 0.25;
  constexpr int kLeastRounds = 3;
  const auto start = Clock::now();
  double best = HUGE_VAL;
  long repeats = 1;
  for (int rounds = 0; rounds < kLeastRounds || seconds_since(start) < kSecondsInAll;) {
    const auto round_start = Clock::now();
    for (long i = 0; i < repeats; ++i) {
      operands.run();
    }
    const double seconds = seconds_since(round_start);
    if (seconds < kSecondsARound) {
      repeats *= 2;
    } else {
      best = std::min(best, seconds / static_cast<double>(repeats));
      ++rounds;
    }
  }
  return best;
}

// The sum of n log2(n) over the Fourier transforms that one run applies. An FFT written out in
// butterflies has the same sum as its DFT.
double fourier_work(const Formula& formula) {
  switch (formula.kind()) {
    case Kind::Dft:
    case Kind::MultiDft:
    case Kind::Rdft:
    case Kind::Irdft:
    case Kind::Dct:
    case Kind::Dst:
    case Kind::Dht: {
      const auto n = static_cast<double>(std::max(formula.rows(), formula.cols()));
      return n * std::log2(n);
    }
    case Kind::Mdct:
    case Kind::Imdct:
      return fourier_work(leaf(Kind::Dct, {formula.arg(0), 4}));
    case Kind::Spectrum:
      return 0;  // a table, which is computed beforehand
    default:
      break;
  }
  double work = 0;
  double rows_so_far = 1;
  for (const Formula& child : formula.children()) {
    if (formula.is(Kind::Tensor)) {
      work = work * static_cast<double>(child.cols()) + rows_so_far * fourier_work(child);
      rows_so_far *= static_cast<double>(child.rows());
    } else {
      work += fourier_work(child);
    }
  }
  return work;
}

// The customary rate of an FFT, which compares algorithms whatever each really computes. A formula
// with no FFT in it is rated by the data that it moves.
std::string rate_text(const Formula& formula, const runtime::Signature& signature, double seconds) {
  const double work = fourier_work(formula);
  if (work == 0) {
    const auto reals =
        static_cast<double>(signature.input_length * (signature.complex_input ? 2 : 1) +
                            signature.output_length * (signature.complex_output ? 2 : 1));
    const double bytes = reals * (signature.precision == Precision::F32 ? 4 : 8);
    return fmt::format("{:.2f} GB/s, counting the bytes of input and output",
                       bytes / seconds * 1e-9);
  }
  const double factor = signature.complex_input && signature.complex_output ? 5 : 2.5;
  return fmt::format("{:.2f} Gflop/s, counting {} n log2(n) as for an FFT",
                     factor * work / seconds * 1e-9, factor);
}

const char* types_text(const Types& types) {
  if (types.complex_input) {
    return types.complex_output ? "complex" : "complex to real";
  }
  return types.complex_output ? "real to complex" : "real";
}

std::string code_text(const runtime::Executable& executable, const driver::Options& options) {
  const std::string types = fmt::format("{} {}", types_text(executable.signature()),
                                        options.precision == Precision::F32 ? "f32" : "f64");
  if (executable.is_on_a_device()) {
    return fmt::format("opencl, {}, on {}; the time includes copying there and back", types,
                       executable.traits().device);
  }
  return fmt::format("{}, {}, {} thread{}", executable.isa(), types, options.threads,
                     options.threads == 1 ? "" : "s");
}

const char* origin_text(const runtime::Executable& executable) {
  if (executable.is_instant()) {
    return "from prebuilt kernels";
  }
  return executable.is_tuned() ? "with a tuned plan" : "by the cost model";
}

}  // namespace

Status bench_command(const Request& request) {
  const driver::Options& options = request.options;
  const Formula formula = load_formula(request.formula, request);
  if (options.target == driver::Backend::Verilog) {
    print(bench_core(formula, options));
    return Status::Done;
  }
  constexpr double kBytesAValue = 64;  // the arrays, and the evaluator's copies in long double
  require_memory(kBytesAValue * live_values(formula), "checking", formula);
  const auto start = Clock::now();
  const runtime::Executable executable = planner::make_executable(formula, options);
  const double planning = seconds_since(start);

  const runtime::Signature& signature = executable.signature();
  Operands operands(executable);
  std::mt19937_64 random(1);
  const std::vector<Complex> input = fill_randomly(operands.x, signature.input_length, random);
  ParameterValues parameters;
  for (std::size_t i = 0; i < signature.parameters.size(); ++i) {
    const Parameter& parameter = signature.parameters[i];
    parameters[parameter.name] = fill_randomly(operands.parameters[i], parameter.length, random);
  }
  operands.run();
  const double error = relative_error(formula, input, parameters, operands.y);

  // Loose enough for a formula that amplifies rounding, and far below any wrong constant.
  const bool single = options.precision == Precision::F32;
  if (!(error <= (single ? 1e-4 : 1e-11))) {
    throw Error(fmt::format("the result is off by a relative error of {:.2g}: either the formula "
                            "overflows or loses its digits in {}, or splc has a fault",
                            error, single ? "f32" : "f64"),
                Fault::System);
  }
  const double seconds = seconds_a_run(operands);
  print(
      fmt::format("code      {}\n"
                  "time      {}\n"
                  "rate      {}\n"
                  "error     {:.2g}, relative to the reference in the L2 norm\n"
                  "planning  {}, {}\n",
                  code_text(executable, options), duration_text(seconds),
                  rate_text(formula, signature, seconds), error, duration_text(planning),
                  origin_text(executable)));
  return Status::Done;
}

}  // namespace spl::cli
