#include "compiler/loops/inverse.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>

#include "compiler/loops/fold.hpp"

namespace spl::loops {

std::optional<Inverse> invert(const Index& address, Size size) {
  if (!address.is_plain() || address.lowest() != 0) {
    return std::nullopt;
  }
  // From the shortest step up, each term must be the next digit of the address.
  std::vector<IndexTerm> terms = address.terms();
  std::ranges::sort(terms, {}, [](const IndexTerm& term) { return std::abs(term.coefficient); });
  std::map<int, Index> values;
  std::map<int, Size> unread;  // the part of each variable's count that no digit has shown yet
  Size below = 1;
  for (const IndexTerm& term : terms) {
    Size& rest = unread.try_emplace(term.var.id, term.var.count).first->second;
    if (std::abs(term.coefficient) != below || rest % term.count != 0 ||
        term.var.count % (term.divisor * term.count) != 0) {
      return std::nullopt;
    }
    const Index of_address = position(size).digit(below, term.count);
    const Index digit = term.coefficient > 0 ? of_address : Index(term.count - 1) - of_address;
    values[term.var.id] = values[term.var.id] + digit * term.divisor;
    rest /= term.count;
    below *= term.count;
  }
  const bool shows_every_digit =
      std::ranges::all_of(unread, [](const auto& one) { return one.second == 1; });
  if (!shows_every_digit || below != size) {
    return std::nullopt;
  }
  return Inverse(values.begin(), values.end());
}

std::optional<Inverse> invert_gather(const Pass& pass, Size reals) {
  const Branch& read = pass.gather().branches[0];
  std::vector<Var> variables = pass.all_loops();
  variables.push_back({kPoint, read.points});
  variables.push_back({kPart, pass.gather().complex ? 2 : 1});
  const auto moves_the_read = [&](const Var& var) {
    return var.count == 1 || read.index.uses(var.id);
  };
  return std::ranges::all_of(variables, moves_the_read) ? invert(read.index, reals) : std::nullopt;
}

}  // namespace spl::loops
