// Runs compiled code on seeded data, the ways a user may, and compares it with the reference.
#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <limits>
#include <random>
#include <vector>

#include "backends/isa/isa.hpp"
#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/print.hpp"
#include "runtime/compilation.hpp"
#include "runtime/executable.hpp"

namespace spl {

using Runner = std::function<void(void* y, const void* x, void* y_imag, const void* x_imag,
                                  const void* const* parameters)>;

// An array between two margins, which show any write outside it.
template <class Real>
class Fenced {
 public:
  // `skew` reals off a cache line.
  Fenced(Size reals, Size skew) : memory_(reals + 3 * kMargin, kFence), reals_(reals) {
    const auto address = reinterpret_cast<std::uintptr_t>(memory_.data()) / sizeof(Real);
    start_ = 2 * kMargin - static_cast<Size>(address % kMargin) - skew;
  }

  Real* data() { return memory_.data() + start_; }
  [[nodiscard]] const std::vector<Real>& all() const { return memory_; }

  [[nodiscard]] bool intact() const {
    const auto is_fence = [](Real value) { return value == kFence; };
    return std::all_of(memory_.begin(), memory_.begin() + start_, is_fence) &&
           std::all_of(memory_.begin() + start_ + reals_, memory_.end(), is_fence);
  }

 private:
  static constexpr Size kMargin = 32;
  static constexpr Real kFence = 1e30F;
  std::vector<Real> memory_;
  Size reals_;
  Size start_;
};

// One array, or two for complex data in the split layout.
template <class Real>
struct UserArray {
  // The first array has room for at least `least_reals`.
  UserArray(Size length, bool is_complex, bool split, Size skew, Size least_reals = 0)
      : complex(is_complex),
        has_planes(is_complex && split),
        first(std::max(length * (is_complex && !split ? 2 : 1), least_reals), skew),
        second(has_planes ? std::max(length, least_reals) : 0, skew) {}

  void fill(const std::vector<Complex>& values) {
    for (Size i = 0; i < std::ssize(values); ++i) {
      (has_planes ? second.data()[i] : first.data()[complex ? 2 * i + 1 : i]) =
          static_cast<Real>(values[i].imag());
      first.data()[complex && !has_planes ? 2 * i : i] = static_cast<Real>(values[i].real());
    }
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
};

template <class Real>
void expect_close(const Real* y, const Real* y_imag, bool complex,
                  const std::vector<Complex>& expected) {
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
  EXPECT_LE(std::sqrt(error), 12 * std::numeric_limits<Real>::epsilon() * std::sqrt(size));
}

template <class Real>
void expect_call_right(const Sample& sample, const DataFormat& format, const Runner& run,
                       bool in_place, Size skew) {
  SCOPED_TRACE(testing::Message() << (in_place ? "in place" : "out of place") << ", skew " << skew);
  const Size rows = std::ssize(sample.expected);
  const Size reals = rows * (format.complex_output && !format.split ? 2 : 1);
  UserArray<Real> x(std::ssize(sample.input), format.complex_input, format.split, skew,
                    in_place ? reals : 0);
  UserArray<Real> y(rows, format.complex_output, format.split, skew);
  x.fill(sample.input);
  std::vector<UserArray<Real>> parameters;
  std::vector<const void*> pointers;
  parameters.reserve(format.parameters.size());
  for (const Parameter& parameter : format.parameters) {
    auto& array = parameters.emplace_back(parameter.length, parameter.complex, format.split, skew);
    array.fill(sample.parameters.at(parameter.name));
    pointers.push_back(array.first.data());
    if (array.has_planes) {
      pointers.push_back(array.imaginary());
    }
  }
  const UserArray<Real> before = x;
  Real* const first = (in_place ? x : y).first.data();
  Real* const second = in_place && x.has_planes && y.has_planes ? x.imaginary() : y.imaginary();
  run(first, x.first.data(), second, x.imaginary(), pointers.data());

  EXPECT_TRUE(x.first.intact() && x.second.intact() && y.first.intact() && y.second.intact());
  EXPECT_TRUE(in_place ||
              (x.first.all() == before.first.all() && x.second.all() == before.second.all()));
  expect_close(first, second, format.complex_output, sample.expected);
}

inline void expect_right(const Formula& formula, const LowProgram& program, const Runner& run) {
  std::mt19937_64 random(formula.cols());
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
  const DataFormat& format = program.format;
  Sample sample{draw(formula.cols(), format.complex_input, 0), {}, {}};
  for (const Parameter& parameter : format.parameters) {
    sample.parameters[parameter.name] = draw(parameter.length, parameter.complex, 0.5F);
  }
  sample.expected = evaluate(settle_types(formula, format.complex_input).formula, sample.input,
                             sample.parameters);
  const auto check = program.machine.precision == Precision::F32 ? expect_call_right<float>
                                                                 : expect_call_right<double>;
  check(sample, format, run, false, 0);
  check(sample, format, run, false, 1);
  check(sample, format, run, true, 3);
}

inline std::string describe_case(const Formula& formula, const std::string& options) {
  return options + ": " + to_string(formula).substr(0, 1500);
}

// Where the host lacks the instruction set, LLVM runs the same program on narrower vectors.
inline void expect_jit_right(const Formula& formula, const std::string& options) {
  SCOPED_TRACE(describe_case(formula, options));
  const Compilation compilation = compile(formula, parse_options(options));
  const Isa& host = compilation.isa->runs_here() ? *compilation.isa : find_isa("native");
  const Executable executable(compilation, host);
  expect_right(formula, compilation.program, [&](auto... arrays) { executable.run(arrays...); });
}

// Every instruction set in both precisions, as options.
inline std::vector<std::string> every_target() {
  std::vector<std::string> targets;
  for (const Isa& isa : instruction_sets()) {
    for (const char* precision : {"f32", "f64"}) {
      targets.push_back("isa=" + std::string(isa.name) + " precision=" + precision);
    }
  }
  return targets;
}

}  // namespace spl
