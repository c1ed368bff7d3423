#include "compiler/loops/dependence.hpp"

#include <algorithm>

#include "compiler/loops/planes.hpp"

namespace spl::loops {

std::optional<AddressDigit> digit_of(const Port& port, const Var& loop) {
  std::optional<AddressDigit> found;
  for (const Branch& branch : port.branches) {
    const Index address = within_plane(branch.index);
    const auto& terms = address.terms();
    const auto term = std::ranges::find_if(terms, [&](const IndexTerm& one) {
      return one.is_whole_variable() && one.var.id == loop.id && one.coefficient > 0;
    });
    // The last condition makes sure that no other term carries into the digit.
    if (term == terms.end() || (found && found->stride != term->coefficient) ||
        address.digit(term->coefficient, loop.count) != Index(loop)) {
      return std::nullopt;
    }
    found = AddressDigit{term->coefficient, loop.count};
  }
  return found;
}

std::optional<SharedLoop> SharedLoop::with(const Pass& pass, const Var& loop) const {
  SharedLoop longer = *this;
  bool is_linked = uses_.empty();
  for (const Port* const port : pass.memory_ports()) {
    const int storage = storage_of(*port);
    const std::optional<AddressDigit> digit = digit_of(*port, loop);
    const bool writes = port == &pass.scatter;
    const bool only_fills = writes && pass.terms && !port->adds;
    const Use use{digit ? digit->extent() : 0, writes, only_fills ? port->vector : kNoVector};
    if (!longer.uses_.contains(storage)) {
      longer.uses_[storage] = use;
      continue;
    }
    Use& known = longer.uses_[storage];
    const bool agrees = use.extent != 0 && use.extent == known.extent;
    const bool is_written = use.is_written || known.is_written;
    const int filled = use.filled == known.filled ? use.filled : kNoVector;
    if (!agrees && is_written && filled == kNoVector) {
      return std::nullopt;
    }
    known = {agrees ? use.extent : 0, is_written, filled};
    is_linked = is_linked || (agrees && uses_.contains(storage));
  }
  if (!is_linked) {
    return std::nullopt;
  }
  return longer;
}

}  // namespace spl::loops
