// How nodes write their formulas. Few plans are ever printed, so the text is made only on demand.
#pragma once

#include <fmt/format.h>

#include <functional>
#include <string>
#include <string_view>

namespace spl::instant {

using Text = std::function<std::string()>;

template <class... Values>
Text text(const char* pattern, const Values&... values) {
  return [=] { return fmt::format(fmt::runtime(pattern), values...); };
}

// What several nodes' formulas have in common. rules/real-transforms.rules explains the first six.
inline constexpr std::string_view kDefinitions = R"(Bins(n) := floor(n/2) + 1;
Butterflies(h, D) :=
    (I(h) ⊕ Conj(h)) * (DFT(2) ⊗ I(h)) * D * (DFT(2) ⊗ I(h)) * (I(h) ⊕ Conj(h));
Untangle(m) := Butterflies(Bins(m), I(Bins(m))/2 ⊕ -1i/2 * Ramp(Bins(m), 2*m, -1));
Tangle(m) := Butterflies(Bins(m), I(Bins(m)) ⊕ 1i * Ramp(Bins(m), 2*m, 1));
Halfcomplex(n) := Crop(n, n + 1) * Unmirror(n + 1) * L(2*Bins(n), 2) * Unpack(Bins(n));
FromHalfcomplex(n) := Pack(Bins(n)) * L(2*Bins(n), Bins(n)) * Mirror(n + 1) * Pad(n + 1, n);
Even(n) := n + mod(n, 2);
EvensThenOddsBackwards(n) := Unmirror(n) * L(Even(n), 2) * Pad(Even(n), n);
Unfolded(m) := (I(m) ⊕ J(m)) * L(2*m, 2) * Unpack(m);
Folded(m) := Pack(m) * L(2*m, m) * (I(m) ⊕ J(m));
Im(n) := (I(n) ⊗ Crop(1, 2) * J(2)) * Unpack(n);
Cas(n) := (1 - 1i)/2 * Ramp(n, n, 1) + (1 + 1i)/2 * Ramp(n, n, -1);
Negated(n) := Z(n, -1) * J(n);
)";

}  // namespace spl::instant
