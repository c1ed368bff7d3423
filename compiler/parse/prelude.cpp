// To add a name, add its definition below. One that begins with a small letter serves only the
// others. Parameters called m and n are checked as sizes, and all others as numbers.
#include "compiler/parse/prelude.hpp"

#include <fmt/format.h>

#include <string>
#include <utility>
#include <vector>

#include "compiler/formula/computed.hpp"

namespace spl::parse {
namespace {

constexpr std::string_view kPrelude = R"(
# From -1 at entry 0, through 0 at the peak. The only entry of a window of length 1 is its peak.
centred(j, n) := 2*j/n + (floor(1/n) - 1);

Hann(n) := Diag(j, n, 1/2 + cos(pi*centred(j, n))/2);
Hamming(n) := Diag(j, n, 27/50 + 23/50*cos(pi*centred(j, n)));
Blackman(n) := Diag(j, n, 21/50 + cos(pi*centred(j, n))/2 + 2/25*cos(2*pi*centred(j, n)));
Kaiser(n, beta) := Diag(j, n, besseli0(beta*sqrt(1 - centred(j, n)^2)) / besseli0(beta));

FFTShift(n) := Z(n, -floor(n/2));
O(m, n) := 0 * Pad(m, 1) * Crop(1, n);

# A text ends in a formula.
I(1))";

// So that an error points at the user's call, and not into the prelude.
void forget_places(Syntax& syntax) {
  syntax.span = {};
  for (Syntax& child : syntax.children) {
    forget_places(child);
  }
}

// A diagonal prints as the call that made it.
Value call_in_prelude(const Definition& definition, const Environment& home,
                      const Arguments& given) {
  Environment scope(&home);
  std::string arguments;
  for (std::size_t i = 0; i < given.count(); ++i) {
    const std::string& name = definition.head.children[i].name;
    const Scalar number =
        name == "m" || name == "n" ? Scalar::integer(given.size(i)) : given.number(i);
    scope.bind(name, number);
    arguments += (i == 0 ? "" : ", ") + to_string(number);
  }
  const Formula result = *elaborate(definition.body, scope, given.budget()).matrix();
  return result.is(Kind::ComputedDiagonal)
             ? labelled(result, fmt::format("{}({})", definition.head.name, arguments))
             : result;
}

}  // namespace

const Environment& prelude() {
  // Never destroyed, since another thread may still be planning at exit.
  static const Environment* const environment = [] {
    static auto* const home = new Environment(&native_environment());
    auto* names = new Environment;
    for (Definition& definition :
         parse_program(make_source("<prelude>", std::string(kPrelude))).definitions) {
      const std::string usage(definition.head.span.text());
      const std::string name = definition.head.name;
      const std::size_t count = definition.head.children.size();
      forget_places(definition.body);
      if (name.front() >= 'a') {
        home->define(std::move(definition));
      } else {
        names->define(name, Function{usage, count, count, [definition](const Arguments& given) {
                                       return call_in_prelude(definition, *home, given);
                                     }});
      }
    }
    return names;
  }();
  return *environment;
}

}  // namespace spl::parse
