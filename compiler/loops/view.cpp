#include "compiler/loops/view.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <ranges>
#include <utility>

#include "support/work.hpp"

namespace spl::loops {
namespace {

// Past these limits, copying the data is cheaper than the code for its addresses and weights. Each
// permutation that cuts inside a digit doubles the terms of an index.
constexpr Size kMostIndexTerms = 64;
constexpr std::size_t kMostFactors = 8;
constexpr std::size_t kMostViewRoutes = 16;
// Before it comes to a copy, an index may become a table with so many entries.
constexpr Size kLongestIndexTable = 4096;

bool has_few_factors(const Route& route) {
  std::size_t factors = 0;
  for (const Effect& effect : route.effects) {
    const auto* const weight = std::get_if<Weight>(&effect);
    factors += weight == nullptr ? 1 : weight->roots.size() + weight->listed.size();
  }
  return factors <= kMostFactors && route.guards.size() <= kMostFactors;
}

bool is_simple(const Route& route) {
  Size terms = 0;
  route.for_each_index([&](const Index& index) { terms = std::max(terms, index.complexity()); });
  return has_few_factors(route) && terms <= kMostIndexTerms;
}

bool is_simple(const View& view) {
  return view.routes.size() <= kMostViewRoutes &&
         std::ranges::all_of(view.routes, [](const Route& route) { return is_simple(route); });
}

// Changes every index, and drops the routes whose guards can then never hold.
View mapped(View view, const IndexMap& change) {
  std::erase_if(view.routes, [&](Route& route) {
    route.map(change);
    return !simplify(route.guards);
  });
  return view;
}

// A view of reals as complex numbers, whose two parts lie `after` elements apart.
View as_complex(const View& view, Size pairs, Size after) {
  const Index pair = position(pairs);
  View result = view.at((pair / after * 2 + part()) * after + pair % after);
  result.complex = true;
  return result;
}

// The reverse: a view of complex numbers as reals. There is none if an effect needs both parts of a
// number at once.
std::optional<View> as_reals(const View& view, Size reals, Size after) {
  for (const Route& route : view.routes) {
    if (!std::ranges::all_of(route.effects, is_per_real)) {
      return std::nullopt;
    }
  }
  const Index real = position(reals);
  View result = mapped(view, [&](const Index& index) {
    return index.with(kPosition, real / (2 * after) * after + real % after)
        .with(kPart, real.digit(after, 2));
  });
  result.complex = false;
  return result;
}

// The view from the other side of a step that has routes. `view` is on `view_side` of it.
View across(const View& view, const Formula& step, Towards view_side) {
  View result{view.vector, view.complex, {}, view.adds};
  const Size length = view_side == Towards::Input ? step.rows() : step.cols();
  for (Route& way : follow(step, position(length), view_side)) {
    // Conjugation does nothing to real data. Left in, it would act once a later step pairs it up.
    std::erase_if(way.effects, [&](const Effect& effect) {
      return !view.complex && std::holds_alternative<Conjugation>(effect);
    });
    for (Route& route : view.at(way.index).routes) {
      route.guards.insert(route.guards.end(), way.guards.begin(), way.guards.end());
      // Data that is read meets the step last, and data that is written meets it first.
      if (view_side == Towards::Input) {
        route.append(way.effects);
      } else {
        const std::vector<Effect> later = std::move(route.effects);
        route.effects = way.effects;
        route.append(later);
      }
      if (simplify(route.guards)) {
        result.routes.push_back(std::move(route));
      }
    }
  }
  return result;
}

// The opaque terms that depend on nothing but the position.
Index opaque_in_position(const Index& index) {
  Index found;
  for (const IndexTerm& term : index.terms()) {
    const Index alone = Index::of(term);
    bool uses_others = false;
    alone.for_each_digit([&](const IndexTerm& digit) { uses_others |= digit.var.id != kPosition; });
    found = term.opaque && !uses_others ? found + alone : found;
  }
  return found;
}

// A long index with those terms as one lookup, if the table is short enough. It spans only the
// digits of the position that they use, so the identities of I ⊗ P ⊗ I do not lengthen it.
Index tabulated(const Index& index, Size length) {
  if (index.complexity() <= kMostIndexTerms) {
    return index;
  }
  const Index opaque = opaque_in_position(index);
  Size step = length;
  Size period = 1;
  Size unit = 0;  // divides all values, and stays outside the table so that lanes stay neighbours
  opaque.for_each_digit([&](const IndexTerm& digit) {
    step = std::gcd(step, digit.divisor);
    const Size own = digit.wraps() ? digit.divisor * digit.count : length;
    period = length % own == 0 ? std::lcm(period, own) : length;
  });
  for (const IndexTerm& term : opaque.terms()) {
    unit = std::gcd(unit, term.coefficient);
  }
  const Size count = period / step;
  const Size work = count * opaque.complexity();
  if (opaque.is_constant() || count > kLongestIndexTable || !can_spare_work(work)) {
    return index;
  }
  spend_work(work);
  const Size lowest = opaque.lowest();
  std::vector<Size> entries(count);
  std::vector<Size> values(kFirstLoop);
  for (Size i = 0; i < count; ++i) {
    values[kPosition] = i * step;
    entries[i] = (opaque.at(values) - lowest) / unit;
  }
  const Index at = position(length).digit(step, count);
  return index - opaque + lowest + Index::lookup(make_table(std::move(entries)), at) * unit;
}

// The first step from bare memory is accepted however involved it is, since no copy could help.
std::optional<View> if_simple(std::optional<View> result, const View& from) {
  const bool bare = from.routes.size() == 1 && from.routes[0].effects.empty() &&
                    from.routes[0].guards.empty() && from.routes[0].index.is_plain();
  return result && (bare || is_simple(*result)) ? std::move(result) : std::nullopt;
}

}  // namespace

View View::at(const Index& position) const {
  return mapped(*this, [&](const Index& index) { return index.with(kPosition, position); });
}

View View::widened() const {
  View result = *this;
  for (Route& route : result.routes) {
    // The guard -part ≥ 0 makes the imaginary part zero.
    route.guards.push_back(complex ? 0 : part() * -1);
  }
  result.complex = true;
  return result;
}

std::vector<Formula> steps_of(const Formula& fold) {
  const auto [before, core, after] = strip_identities(fold);
  const bool repacks = core.is(Kind::Widen) || core.is(Kind::RealPart);
  if (!repacks && !core.is(Kind::Product)) {
    return {fold};
  }
  std::vector<Formula> steps;
  for (const Formula& factor :
       factors_of(repacks ? definition(core) : core) | std::views::reverse) {
    std::ranges::move(steps_of(tensor({identity(before), factor, identity(after)})),
                      std::back_inserter(steps));
  }
  return steps;
}

std::optional<View> read_through(const View& source, const Formula& step) {
  const Padded padded = strip_identities(step);
  std::optional<View> result;
  switch (padded.core.kind()) {
    case Kind::Stored:
      return source;
    case Kind::Pack:
      result = as_complex(source, step.rows(), padded.after);
      break;
    case Kind::Unpack:
      result = as_reals(source.widened(), step.rows(), padded.after);
      break;
    default:
      result = across(needs_complex(step) ? source.widened() : source, step, Towards::Input);
  }
  if (result && !is_simple(*result) && std::ranges::all_of(result->routes, has_few_factors)) {
    result = mapped(*result, [&](const Index& index) { return tabulated(index, step.rows()); });
  }
  return if_simple(std::move(result), source);
}

std::optional<View> write_through(const View& target, const Formula& step) {
  const Padded padded = strip_identities(step);
  switch (padded.core.kind()) {
    case Kind::Stored:
      return target;
    case Kind::Pack:
      return if_simple(as_reals(target, step.cols(), padded.after), target);
    case Kind::Unpack:
      // Nothing would write the imaginary parts of a complex target.
      return target.complex ? std::nullopt
                            : if_simple(as_complex(target, step.cols(), padded.after), target);
    default:
      return scatters(step) ? if_simple(across(target, step, Towards::Output), target)
                            : std::nullopt;
  }
}

}  // namespace spl::loops
