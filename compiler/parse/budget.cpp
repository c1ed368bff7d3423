// The price of each kind of work, roughly as measured.
#include "compiler/parse/budget.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compiler/formula/diagonals.hpp"
#include "support/error.hpp"

namespace spl::parse {
namespace {

constexpr Size kStepsPerNode = 8;
constexpr Size kStepsPerEntry = 2;
constexpr Size kStepsPerRoot = 8;

Size roots_in(const Scalar& number) {
  return number.is_exact() && !number.to_rational() ? std::ssize(number.terms()) : 0;
}

}  // namespace

void Budget::spend(Size steps) {
  steps_ += steps;
  if (steps_ > kMaxSteps) {
    throw Error(
        fmt::format("expanding this formula takes more than the limit of {} steps", kMaxSteps));
  }
}

void Budget::spend_on_entries(Size count) { spend(kStepsPerEntry * count); }

void Budget::spend_on_roots(Size count) { spend(kStepsPerRoot * count); }

void Budget::spend_on_arithmetic(const Scalar& a, const Scalar& b, Size repeats) {
  spend(repeats);
  spend_on_roots(((roots_in(a) + 1) * (roots_in(b) + 1) - 1) * repeats);
}

void Budget::spend_on_node(const Formula& made) {
  spend(kStepsPerNode + std::ssize(made.children()) / 2 + std::ssize(made.args()) / 2);
  spend_on_entries(std::ssize(made.scalars()));
}

void Budget::spend_on_inverting(const Formula& formula) {
  spend_on_node(formula);
  for (const Scalar& entry : formula.scalars()) {
    spend_on_arithmetic(entry, entry);
  }
  if (formula.is(Kind::Matrix)) {
    // Elimination is cubic. It is exact, and so slower, on a small matrix that holds roots.
    const Size n = std::min<Size>(formula.rows(), 64);
    const bool exact_roots = n <= 8 && std::ranges::any_of(formula.scalars(), roots_in);
    spend(n * n * n * (exact_roots ? 8 * kStepsPerRoot : 2));
  }
  if (const std::optional<ComputedEntries> computed = computed_entries(formula)) {
    spend_on_roots(std::min<Size>(computed->period, Size{1} << 16));
  }
  if (formula.is(Kind::Gather)) {
    spend(std::min<Size>(formula.rows(), Size{1} << 24) / 8);
  }
  if (formula.is(Kind::Spectrum)) {
    spend_on_roots(std::min<Size>(formula.rows(), Size{1} << 16));
  }
  for (const Formula& child : formula.children()) {
    spend_on_inverting(child);
  }
}

}  // namespace spl::parse
