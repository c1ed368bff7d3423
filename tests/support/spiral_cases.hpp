// Reads the formulas whose matrices SPIRAL itself computed.
#pragma once

#include <fstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/formula/roots.hpp"
#include "tests/support/shared_folder.hpp"

namespace spl {

inline constexpr double kSpiralTolerance = 1e-14;  // for each entry

struct SpiralCase {
  std::string formula;  // in SPIRAL's notation
  Size rows = 0;
  Size cols = 0;
  std::vector<Complex> entries;  // by rows
};

// Empty where the shared folder is absent.
inline std::vector<SpiralCase> spiral_cases() {
  constexpr std::string_view kOpening = "formula: ";
  std::ifstream file(shared_folder() / "cases" / "spiral_matrices.txt");
  std::vector<SpiralCase> cases;
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with(kOpening)) {
      continue;
    }
    SpiralCase next;
    next.formula = line.substr(kOpening.size());
    std::string label;
    file >> label >> next.rows >> next.cols;
    for (long double re = 0, im = 0;
         std::ssize(next.entries) < next.rows * next.cols && file >> re >> im;) {
      next.entries.emplace_back(re, im);
    }
    if (!file) {
      throw std::runtime_error("cannot read the matrix of " + next.formula);
    }
    cases.push_back(std::move(next));
  }
  return cases;
}

}  // namespace spl
