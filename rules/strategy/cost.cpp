#include "rules/strategy/cost.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <sstream>

#include "compiler/tune.hpp"

namespace spl {
namespace {

constexpr Size kLargestKernel = 32;

Size smallest_factor(Size n) {
  for (Size factor = 2; factor * factor <= n; ++factor) {
    if (n % factor == 0) {
      return factor;
    }
  }
  return n;
}

}  // namespace

Size preferred_lanes(const Formula& formula, const Target& target) {
  const Size width = target.machine.width();
  if (tune("LANES", 0))
    return tune("LANES", 0);
  if (!target.complex || width == 1) {
    return width;
  }
  return needs_complex(formula) && formula.rows() >= width * width ? width : width / 2;
}

bool gains_from_threads(const Formula& formula, const Target&) {
  return formula.rows() >= tune("PAR", 4096);
}

bool needs_convolution(const Formula& transform) {
  const Size n = transform.rows();
  return transform.is(Kind::Dft) && n > kLargestKernel && smallest_factor(n) == n;
}

std::vector<Size> choose_radices(const Formula& transform, Surroundings, const Target&) {
  std::vector<Size> radices;
  if (const char* text = std::getenv("RADICES")) {
    std::istringstream in(text);
    for (Size r; in >> r;)
      radices.push_back(r);
    if (std::reduce(radices.begin(), radices.end(), Size{1}, std::multiplies<>()) ==
        transform.rows())
      return radices;
    radices.clear();
  }
  for (Size n = transform.rows(); n > 1; n /= radices.back()) {
    Size r = 16;
    while (n % r)
      --r;
    radices.push_back(r == 1 ? smallest_factor(n) : r);
  }
  return radices;
}

Size kernel_radix(Size n) {
  return n % 4 == 0 && n > 8 ? 4 : (n == 8 ? tune("R8", 2) : smallest_factor(n));
}

}  // namespace spl
