// The parser, printer and evaluator against a NumPy oracle that shares no code with them.
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>
#include <string>
#include <vector>

#include "tests/compiler/parse/parsing.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/random_formula.hpp"
#include "tests/support/shared_folder.hpp"

namespace spl {
namespace {

// Reads a formula from each line, and writes the entries of its matrix.
constexpr const char* kDriver = R"(
import sys
sys.path.insert(0, sys.argv[1])
import oracle
for line in sys.stdin.buffer:
    for z in oracle.evaluate(line.decode()).dense().astype(complex).ravel():
        print("%.17g %.17g" % (z.real, z.imag))
)";

std::string python_with_numpy() {
  for (std::string python : {"python3", "/usr/bin/python3"}) {
    if (std::system((python + " -c 'import numpy' 2>/dev/null").c_str()) == 0) {
      return python;
    }
  }
  return "";
}

// The oracle lacks computed matrices, and what only the rules need. The list is of what it has, so
// that a new kind of node in the random formulas stays out.
bool oracle_knows(const Formula& formula) {
  static constexpr std::array kKnown{
      Kind::Identity,    Kind::Reversal,  Kind::Shift,     Kind::Stride, Kind::DigitReversal,
      Kind::Permutation, Kind::Twiddle,   Kind::Diagonal,  Kind::Matrix, Kind::Pad,
      Kind::Crop,        Kind::Dft,       Kind::MultiDft,  Kind::Wht,    Kind::Product,
      Kind::Tensor,      Kind::DirectSum, Kind::Sum,       Kind::Scale,  Kind::Transpose,
      Kind::Adjoint,     Kind::Inverse,   Kind::Conjugate, Kind::Simd,   Kind::Smp};
  const bool general_twiddle = formula.is(Kind::Twiddle) && std::abs(formula.arg(2)) != 1;
  const bool one_digit = formula.is(Kind::DigitReversal) && formula.rows() == 1;
  return std::ranges::count(kKnown, formula.kind()) != 0 && formula.expression() == nullptr &&
         !general_twiddle && !one_digit && std::ranges::all_of(formula.children(), oracle_knows);
}

std::vector<std::string> formulas_to_compare() {
  std::vector<std::string> texts{
      "I(2) ⊗ DFT(3) * J(3) ⊕ -Z(4, -1) * 2 + WHT(2) (x) DFT(5, 2) - I(10) / 4",
      "D := T(6, 2); P := L(6, 2); D^P^T * -DFT([2, 3])^-1 * Crop(6, 8) * R(8, 2)",
      "n := 3; S(i) := Z(2^n, mod(-i, n)) * L(2^n, 2^floor(i/2)); Prod(i, 0, n, S(i))^H",
      "Diag([-2^2, 2^-1, 1e-3i, exp(1i), cos(pi/7), sin(2), sqrt(-3), W(9, -2), 1/3/2])",
      "IRDFT([3, 5]) * T(9, 3) * RDFT([3, 5]) - 2 * DCT2(15)^T * DST3(15)^-1 * DHT(15) / 64",
      "(I(2) ⊗ RDFT(5) ⊗ I(3) ⊕ DCT1(4)^H) * (IRDFT(4) * RDFT(4) ⊕ I(30))",
      "DFT(6) * IRDFT([2, 3]) / 2i"};
  for (const char* name :
       {"RDFT", "IRDFT", "DCT1", "DCT2", "DCT3", "DCT4", "DST1", "DST2", "DST3", "DST4", "DHT"}) {
    for (const int n : {2, 7, 12}) {
      texts.push_back(fmt::format("{}({})", name, n));
    }
  }
  texts.emplace_back("IRDFT(7) * Diag([1i, 2i, 3i, 4i]) ⊕ IRDFT([2, 4]) * (1i * I(6))");
  std::mt19937_64 random(7);
  for (int trial = 0; texts.size() < 240; ++trial) {
    const Formula formula = random_formula(random, 1 + trial % 12, 1 + trial / 2 % 12, 3, true);
    if (oracle_knows(formula)) {
      texts.push_back(to_string(formula));
    }
  }
  return texts;
}

TEST(Oracle, AgreesOnWhatTextMeans) {
  const std::filesystem::path tools = shared_folder() / "tools";
  const std::string python =
      std::filesystem::exists(tools / "oracle.py") ? python_with_numpy() : "";
  if (python.empty()) {
    GTEST_SKIP() << "no shared folder, or no python3 with NumPy";
  }
  const std::vector<std::string> texts = formulas_to_compare();
  const std::string stem = fmt::format("{}splc-oracle-{}", testing::TempDir(), getpid());
  std::ofstream questions(stem + ".in");
  for (const std::string& text : texts) {
    questions << text << std::endl;
  }
  const int status = std::system(fmt::format("{0} -B -c '{1}' '{2}' <'{3}.in' >'{3}.out'", python,
                                             kDriver, tools.string(), stem)
                                     .c_str());
  std::ifstream answers(stem + ".out");
  std::filesystem::remove(stem + ".in");
  std::filesystem::remove(stem + ".out");
  ASSERT_EQ(status, 0);
  for (const std::string& text : texts) {
    const Formula formula = parse::parse_formula(text);
    const Dense wanted(formula.rows(), formula.cols(), [&](Size, Size) {
      long double re = 0;
      long double im = 0;
      answers >> re >> im;
      return Complex(re, im);
    });
    ASSERT_TRUE(answers);
    EXPECT_LT(distance(Dense(formula), wanted), 1e-14) << text;
  }
}

}  // namespace
}  // namespace spl
