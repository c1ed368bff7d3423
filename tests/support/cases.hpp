// The formulas that every back end must get right.
#pragma once

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "compiler/parse/parse.hpp"
#include "tests/support/mixed_formula.hpp"

namespace spl {

// Parses text that may use the definitions of algorithms.spl.
inline Formula with_algorithms(const std::string& text) {
  std::stringstream file;
  file << std::ifstream(SPLC_SOURCE_DIR "/tests/data/algorithms.spl").rdbuf() << text;
  return parse::parse_formula(file.str());
}

inline std::vector<Formula> classical_formulas() {
  std::vector<Formula> formulas;
  for (const char* text :
       {"Dit(16, 16)", "Dif(8, 12)", "IterativeDit(4, 3)", "IterativeDif(2, 5)", "Pease(4, 3)",
        "PeaseTransposed(3, 3)", "KornLambiotte(4, 3)", "Stockham(4, 4)",
        "StockhamTransposed(2, 5)", "FourStep(16, 8)", "SixStep(8, 16)", "Multicore(8, 16, 2, 4)",
        "ShortVector(16, 16, 4)", "VectorRecursion(4, 4, 8)", "RowColumn(8, 6)",
        "VectorRadix(2, 4, 4, 4)"}) {
    formulas.push_back(with_algorithms(text));
  }
  return formulas;
}

inline unsigned setting(const char* name, unsigned usual) {
  const char* const text = std::getenv(name);
  return text == nullptr ? usual : std::stoul(text);
}

// SPLC_TEST_SCALE multiplies the number of random cases, for a longer run than CI's.
inline int scaled_count(int count) {
  const char* const scale = std::getenv("SPLC_TEST_SCALE");
  return scale == nullptr ? count : count * std::stoi(scale);
}

struct RandomCase {
  Formula formula;
  std::string options;  // all but the instruction set and precision
};

// Small formulas are too small for threads to pay, so a tag insists on them.
inline RandomCase random_case(std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const std::vector<Size> sizes = {1,  2,  3,  4,  5,  6,  7,  8,  9,  12,  15,  16, 20,
                                   21, 24, 32, 36, 37, 45, 48, 64, 96, 128, 135, 256};
  const Size rows = sizes[random() % sizes.size()];
  const Size cols = random() % 4 == 0 ? sizes[random() % sizes.size()] : rows;
  const bool complex = random() % 4 != 0;
  const auto depth = static_cast<int>(1 + random() % 3);
  const auto threads = static_cast<Size>(1 + random() % 4);
  const Formula formula = random_formula(random, rows, cols, depth, complex);
  std::string options = "threads=" + std::to_string(threads);
  options += random() % 5 == 0 ? " layout=split" : "";
  options += random() % 5 == 0 ? " data=complex" : "";
  return {threads > 1 ? smp(threads, 4, formula) : formula, options};
}

// With real transforms, changes of type and parameters.
inline RandomCase random_mixed_case(std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const Formula formula = random_mixed_formula(random);
  const auto threads = static_cast<Size>(1 + random() % 3);
  return {threads > 1 ? smp(threads, 4, formula) : formula,
          "threads=" + std::to_string(threads) + (random() % 4 == 0 ? " layout=split" : "")};
}

inline std::vector<std::string> fused_formulas() {
  return {"IRDFT(256) * Param(h, 129) * RDFT(256) / 256",
          "Crop(70, 90) * IRDFT(90) * Param(h, 46) * RDFT(90) * Pad(90, 41)",
          "IRDFT(45) * Param(h, 23)^-1 * RDFT(45)",
          "IDFT(200) * Param(h, 200)^H * DFT(200) / 200",
          "I(5) (x) RDFT(128) * Pad(128, 100) * Param(w, 100)",
          "IRDFT([6, 10, 12]) * Param(g, 420) * RDFT([6, 10, 12]) / 720",
          "IDFT([12, 16]) * Param(g, 192) * DFT([12, 16])",
          "Crop(10, 512) * DFT(512) * Pad(512, 300)",
          "Crop(20, 101) * DFT(101)",
          "I(3) (x) DCT2(8) (x) DCT2(8)",
          "DST1(30) (x) DCT3(36)",
          "DFT(6) (x) DHT(50)",
          "DCT4(96) * Param(w, 96)",
          "Param(w, 1) (x) DCT2(41)",
          "Param(w, 3) (x) DHT(300)",
          "(Param(w, 1) (x) I(11)) * Crop(11, 12) * Unpack(6) * DFT(6)",
          "RDFT(75) (x) I(7)",
          "RDFT(47)",
          "Param(h, 24) * Widen(24)",
          "Param(h, 9)^-1 * Pack(9) * Pad(18, 11)",
          "IRDFT(3 * 41)"};
}

}  // namespace spl
