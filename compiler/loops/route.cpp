#include "compiler/loops/route.hpp"

#include <algorithm>

namespace spl::loops {
namespace {

// Whether two weights can become one. A weight that differs between the real and the imaginary part
// does not commute with a complex one, and must stay apart from it.
bool can_merge(const Weight& a, const Weight& b) {
  return (a.is_real() && b.is_real()) || (!a.uses(kPart) && !b.uses(kPart));
}

}  // namespace

bool simplify(Guards& guards) {
  std::erase_if(guards, [](const Index& guard) { return guard.lowest() >= 0; });
  std::ranges::sort(guards, std::less<>());
  guards.erase(std::unique(guards.begin(), guards.end()), guards.end());
  if (std::ranges::any_of(guards, [](const Index& guard) { return guard.highest() < 0; })) {
    return false;
  }
  // Two guards cannot both hold if their sum is always negative.
  Guards earlier;
  for (const Index& guard : guards) {
    earlier.push_back(guard.released());
    const auto excludes = [&](const Index& other) {
      return (earlier.back() + other).highest() < 0;
    };
    if (std::ranges::any_of(earlier, excludes)) {
      return false;
    }
  }
  return true;
}

bool hold_at(const Guards& guards, const std::vector<Size>& values) {
  return std::ranges::all_of(guards, [&](const Index& guard) { return guard.at(values) >= 0; });
}

bool is_per_real(const Effect& effect) {
  if (const auto* const weight = std::get_if<Weight>(&effect)) {
    return weight->is_real();
  }
  const auto* const use = std::get_if<ParameterUse>(&effect);
  return use != nullptr ? !use->flags.complex : std::holds_alternative<Keep>(effect);
}

void Route::append(const std::vector<Effect>& later) {
  for (const Effect& effect : later) {
    const auto* const weight = std::get_if<Weight>(&effect);
    auto* const last = effects.empty() ? nullptr : std::get_if<Weight>(&effects.back());
    if (weight != nullptr && last != nullptr && can_merge(*last, *weight)) {
      *last *= *weight;
    } else if (weight == nullptr || !weight->is_one()) {
      effects.push_back(effect);
    }
  }
}

void Route::map(const IndexMap& change) {
  index = change(index);
  std::ranges::transform(guards, guards.begin(), change);
  for (Effect& effect : effects) {
    if (auto* const weight = std::get_if<Weight>(&effect)) {
      *weight = weight->mapped(change);
    } else if (auto* const keep = std::get_if<Keep>(&effect)) {
      std::ranges::transform(keep->guards, keep->guards.begin(), change);
    } else if (auto* const use = std::get_if<ParameterUse>(&effect)) {
      use->at = change(use->at);
    }
  }
}

void Route::substitute(int id, const Index& value) {
  map([&](const Index& one) { return one.with(id, value); });
}

void Route::for_each_index(const std::function<void(const Index&)>& visit) const {
  visit(index);
  std::ranges::for_each(guards, visit);
  for (const Effect& effect : effects) {
    if (const auto* const weight = std::get_if<Weight>(&effect)) {
      std::ranges::for_each(weight->indices(), visit);
    } else if (const auto* const keep = std::get_if<Keep>(&effect)) {
      std::ranges::for_each(keep->guards, visit);
    } else if (const auto* const use = std::get_if<ParameterUse>(&effect)) {
      visit(use->at);
    }
  }
}

}  // namespace spl::loops
