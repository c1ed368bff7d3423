// Runs compiled code on seeded data, the ways a user may, and compares it with the reference.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <limits>
#include <list>
#include <random>
#include <vector>

#include "backends/isa/isa.hpp"
#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/factors.hpp"
#include "compiler/formula/print.hpp"
#include "planner/compilation.hpp"
#include "planner/compiled/image.hpp"
#include "runtime/executable.hpp"
#include "tests/support/fenced.hpp"

namespace spl {

using Runner = std::function<void(void* y, const void* x, void* y_imag, const void* x_imag,
                                  const void* const* parameters)>;

// One array, or two for complex data in the split layout.
template <class Real>
struct UserArray {
  // The first array has room for at least `least_reals`.
  UserArray(Size length, bool is_complex, bool split, Position place, Size least_reals = 0)
      : complex(is_complex),
        has_planes(is_complex && split),
        first(std::max(length * (is_complex && !split ? 2 : 1), least_reals), place),
        second(has_planes ? std::max(length, least_reals) : 0, place) {}

  void fill(const std::vector<Complex>& values) {
    for (Size i = 0; i < std::ssize(values); ++i) {
      (has_planes ? second.data()[i] : first.data()[complex ? 2 * i + 1 : i]) =
          static_cast<Real>(values[i].imag());
      first.data()[complex && !has_planes ? 2 * i : i] = static_cast<Real>(values[i].real());
    }
  }
  void forbid_writing() {
    first.forbid_writing();
    second.forbid_writing();
  }
  Real* imaginary() { return has_planes ? second.data() : nullptr; }

  bool complex;
  bool has_planes;
  Fenced<Real> first;
  Fenced<Real> second;
};

struct Sample {
  std::vector<Complex> input;
  ParameterValues parameters;
  std::vector<Complex> expected;
  long double condition = 1;  // how much more the formula amplifies rounding errors than the input
};

template <class Real>
void expect_close(const Real* y, const Real* y_imag, bool complex,
                  const std::vector<Complex>& expected, long double condition = 1) {
  long double error = 0;
  long double size = 0;
  for (Size i = 0; i < std::ssize(expected); ++i) {
    const Complex found = y_imag != nullptr ? Complex(y[i], y_imag[i])
                          : complex         ? Complex(y[2 * i], y[2 * i + 1])
                                            : Complex(y[i]);
    error += std::norm(found - expected[i]);
    size += std::norm(expected[i]);
  }
  // An FFT stays below 2 epsilon. The rest is for random formulas, whose terms partly cancel.
  EXPECT_LE(std::sqrt(error),
            12 * std::numeric_limits<Real>::epsilon() * condition * std::sqrt(size));
}

template <class Real>
void expect_call_right(const Sample& sample, const loops::DataFormat& format, const Runner& run,
                       bool in_place, Position place) {
  SCOPED_TRACE(testing::Message() << (in_place ? "in place" : "out of place") << ", place "
                                  << static_cast<int>(place));
  const Size rows = std::ssize(sample.expected);
  const Size reals = rows * (format.complex_output && !format.split ? 2 : 1);
  UserArray<Real> x(std::ssize(sample.input), format.complex_input, format.split, place,
                    in_place ? reals : 0);
  UserArray<Real> y(rows, format.complex_output, format.split, place);
  x.fill(sample.input);
  std::list<UserArray<Real>> parameters;
  std::vector<const void*> pointers;
  for (const Parameter& parameter : format.parameters) {
    auto& array = parameters.emplace_back(parameter.length, parameter.complex, format.split, place);
    array.fill(sample.parameters.at(parameter.name));
    array.forbid_writing();
    pointers.push_back(array.first.data());
    if (array.has_planes) {
      pointers.push_back(array.imaginary());
    }
  }
  if (!in_place) {
    x.forbid_writing();
  }
  Real* const first = (in_place ? x : y).first.data();
  Real* const second = in_place && x.has_planes && y.has_planes ? x.imaginary() : y.imaginary();
  run(first, x.first.data(), second, x.imaginary(), pointers.data());

  EXPECT_TRUE(x.first.intact() && x.second.intact() && y.first.intact() && y.second.intact());
  expect_close(first, second, format.complex_output, sample.expected, sample.condition);
}

inline Sample sample_of(const Formula& formula, const Types& format, Size variant = 0) {
  std::mt19937_64 random(formula.cols() + variant);
  // Away from zero, so that a parameter can be divided by.
  const auto draw = [&](Size count, bool complex, float least) {
    std::uniform_real_distribution<float> magnitude(least, 1);
    const auto real = [&] { return random() % 2 == 0 ? magnitude(random) : -magnitude(random); };
    std::vector<Complex> values(count);
    for (Complex& value : values) {
      value.real(real());
      value.imag(complex ? real() : 0);
    }
    return values;
  };
  Sample sample{draw(formula.cols(), format.complex_input, 0), {}, {}};
  for (const Parameter& parameter : format.parameters) {
    sample.parameters[parameter.name] = draw(parameter.length, parameter.complex, 0.5F);
  }
  sample.expected = evaluate(settle_types(formula, format.complex_input).formula, sample.input,
                             sample.parameters);
  return sample;
}

inline long double energy(const std::vector<Complex>& values) {
  long double total = 0;
  for (const Complex& value : values) {
    total += std::norm(value);
  }
  return total;
}

// Errors are measured against the output. A few values may all be small by chance, so a short
// output is the largest of several.
inline Sample telling_sample(const Formula& formula, const Types& types) {
  Sample best = sample_of(formula, types);
  for (Size variant = 1; variant < 4 && formula.rows() < 16; ++variant) {
    Sample other = sample_of(formula, types, variant);
    best = energy(other.expected) > energy(best.expected) ? std::move(other) : best;
  }
  return best;
}

// A stage's rounding errors spread over all its results. The later stages may then keep more of
// them than of the data, as where a Crop leaves out the largest values. So this sends noise as
// strong as the data through those stages, and compares it with the output.
inline long double condition_of_product(const Formula& formula, const Sample& sample) {
  const std::span<const Formula> stages = factors_of(formula);
  std::vector<Complex> data = sample.input;
  long double most = energy(sample.expected);
  for (std::size_t later = stages.size() - 1; later > 0; --later) {
    data = evaluate(stages[later], data, sample.parameters);
    const Formula rest = product({stages.begin(), stages.begin() + static_cast<Size>(later)});
    const std::vector<Complex> noise = sample_of(identity(rest.cols()), {}).input;
    most = std::max(
        most, energy(evaluate(rest, noise, sample.parameters)) / energy(noise) * energy(data));
  }
  return energy(sample.expected) == 0 ? 1 : std::sqrt(most / energy(sample.expected));
}

inline void expect_right(const Sample& sample, const loops::DataFormat& format, Precision precision,
                         const Runner& run) {
  const auto check =
      precision == Precision::F32 ? expect_call_right<float> : expect_call_right<double>;
  check(sample, format, run, false, Position::Start);
  check(sample, format, run, false, Position::End);
  check(sample, format, run, false, Position::Skewed);
  check(sample, format, run, true, Position::End);
}

inline void expect_right(const Formula& formula, const program::LowProgram& program,
                         std::initializer_list<Runner> runners) {
  const Sample sample = sample_of(formula, program.format);
  for (const Runner& run : runners) {
    expect_right(sample, program.format, program.machine.precision, run);
  }
}

inline void expect_right(const Formula& formula, const program::LowProgram& program,
                         const Runner& run) {
  expect_right(formula, program, {run});
}

// Every other call is on guarded scratch, which ends within a cache line of its page.
inline Runner runner_of(const runtime::Executable& executable) {
  return [&, own = false](void* y, const void* x, auto... further) mutable {
    if ((own = !own)) {
      return executable.run(y, x, further...);
    }
    const auto bytes = static_cast<Size>(executable.scratch_bytes(y == x));
    Fenced<float> scratch((bytes + kCacheLineBytes - 1) / kCacheLineBytes * (kCacheLineBytes / 4),
                          Position::End);
    executable.run_on(reinterpret_cast<std::byte*>(scratch.data()), y, x, further...);
    EXPECT_TRUE(scratch.intact());
  };
}

inline std::string describe_case(const Formula& formula, const std::string& options) {
  return options + ": " + to_string(formula).substr(0, 1500);
}

// Where the host lacks the instruction set, LLVM runs the same program on narrower vectors.
inline void expect_jit_right(const Formula& formula, const std::string& options) {
  SCOPED_TRACE(describe_case(formula, options));
  const isa::Compilation compilation = planner::compile(formula, driver::parse_options(options));
  const isa::Isa& host = compilation.isa->runs_here() ? *compilation.isa : isa::find_isa("native");
  const runtime::Executable executable = planner::load(compilation, host);
  expect_right(formula, compilation.program, runner_of(executable));
}

// Every instruction set in both precisions, as options.
inline std::vector<std::string> every_target() {
  std::vector<std::string> targets;
  for (const isa::Isa& isa : isa::instruction_sets()) {
    for (const char* precision : {"f32", "f64"}) {
      targets.push_back("isa=" + std::string(isa.name) + " precision=" + precision);
    }
  }
  return targets;
}

}  // namespace spl
