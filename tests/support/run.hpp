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

using Runner = std::function<void(void* y, const void* x, void* y_imag, const void* x_imag)>;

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

// One array, or two for the split layout.
template <class Real>
struct UserArray {
  UserArray(Size length, DataFormat data_format, Size skew)
      : format(data_format),
        first(length * (format.complex_input && !format.split ? 2 : 1), skew),
        second(format.split ? length : 0, skew) {}

  Real& part(Size i, int imaginary) {
    if (format.split) {
      return (imaginary == 0 ? first : second).data()[i];
    }
    return first.data()[format.complex_input ? 2 * i + imaginary : i];
  }
  Real* imaginary() { return format.split ? second.data() : nullptr; }

  DataFormat format;
  Fenced<Real> first;
  Fenced<Real> second;
};

template <class Real>
void expect_call_right(const std::vector<Complex>& input, const std::vector<Complex>& expected,
                       DataFormat format, const Runner& run, bool in_place, Size skew) {
  SCOPED_TRACE(testing::Message() << (in_place ? "in place" : "out of place") << ", skew " << skew);
  UserArray<Real> x(
      in_place ? std::max(std::ssize(input), std::ssize(expected)) : std::ssize(input), format,
      skew);
  UserArray<Real> apart(std::ssize(expected), format, skew);
  UserArray<Real>& y = in_place ? x : apart;
  for (Size i = 0; i < std::ssize(input); ++i) {
    x.part(i, 1) = static_cast<Real>(input[i].imag());
    x.part(i, 0) = static_cast<Real>(input[i].real());
  }
  const UserArray<Real> before = x;
  run(y.first.data(), x.first.data(), y.imaginary(), x.imaginary());

  EXPECT_TRUE(y.first.intact() && y.second.intact());
  EXPECT_TRUE(in_place ||
              (x.first.all() == before.first.all() && x.second.all() == before.second.all()));
  long double error = 0;
  long double size = 0;
  for (Size i = 0; i < std::ssize(expected); ++i) {
    error +=
        std::norm(Complex(y.part(i, 0), format.complex_input ? y.part(i, 1) : 0) - expected[i]);
    size += std::norm(expected[i]);
  }
  // An FFT stays below 2 epsilon. The rest is for random formulas, whose terms partly cancel.
  EXPECT_LE(std::sqrt(error), 12 * std::numeric_limits<Real>::epsilon() * std::sqrt(size));
}

inline void expect_right(const Formula& formula, const LowProgram& program, const Runner& run) {
  std::mt19937_64 random(formula.cols());
  std::uniform_real_distribution<float> uniform(-1, 1);
  std::vector<Complex> input(formula.cols());
  for (Complex& value : input) {
    value.real(uniform(random));
    value.imag(program.format.complex_input ? uniform(random) : 0);
  }
  const std::vector<Complex> expected = evaluate(formula, input);
  const auto check = program.machine.precision == Precision::F32 ? expect_call_right<float>
                                                                 : expect_call_right<double>;
  check(input, expected, program.format, run, false, 0);
  check(input, expected, program.format, run, false, 1);
  check(input, expected, program.format, run, true, 3);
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
  expect_right(formula, compilation.program,
               [&](void* y, const void* x, void* y_imag, const void* x_imag) {
                 executable.run(y, x, y_imag, x_imag);
               });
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
