#include "compiler/program/box.hpp"

#include <algorithm>
#include <numeric>

#include "support/work.hpp"

namespace spl::program {
namespace {

Values values_of_atom(const loops::IndexTerm& term, const Box& box) {
  if (!term.opaque) {
    const auto loop = box.find(term.var.id);
    return loop == box.end() ? std::nullopt : Values(loop->second);
  }
  const auto& [function, argument, table] = *term.opaque;
  const Values at = values_of(argument, box);
  if (at && function == loops::Opaque::Function::Clamp) {
    return Interval{std::clamp<Size>(at->low, 0, term.var.count - 1),
                    std::clamp<Size>(at->high, 0, term.var.count - 1)};
  }
  if (!at || !table) {
    return at;
  }
  if (at->low < 0 || at->high >= std::ssize(table->entries)) {
    return std::nullopt;
  }
  spend_work((at->high - at->low) / step_between_values(argument) / 8);
  Interval found{table->entries[at->low], table->entries[at->low]};
  for (Size i = at->low, step = step_between_values(argument); i <= at->high; i += step) {
    found = {std::min(found.low, table->entries[i]), std::max(found.high, table->entries[i])};
  }
  return found;
}

}  // namespace

Size step_between_values(const loops::Index& index) {
  Size step = 0;
  for (const loops::IndexTerm& term : index.terms()) {
    step = std::gcd(step, term.coefficient);
  }
  return std::max<Size>(step, 1);
}

Values values_of(const loops::Index& index, const Box& box) {
  spend_work(1 + std::ssize(index.terms()));
  Interval total{index.constant(), index.constant()};
  for (const loops::IndexTerm& term : index.terms()) {
    const Values atom = values_of_atom(term, box);
    // C and LLVM divide negative numbers differently.
    if (!atom || (atom->low < 0 && (term.divisor > 1 || term.wraps()))) {
      return std::nullopt;
    }
    Interval digit{atom->low / term.divisor, atom->high / term.divisor};
    if (term.wraps()) {
      digit = digit.low / term.count == digit.high / term.count
                  ? Interval{digit.low % term.count, digit.high % term.count}
                  : Interval{0, term.count - 1};
    }
    total.low += term.coefficient * (term.coefficient < 0 ? digit.high : digit.low);
    total.high += term.coefficient * (term.coefficient < 0 ? digit.low : digit.high);
  }
  return total;
}

}  // namespace spl::program
