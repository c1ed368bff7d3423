// Exact arithmetic on rationals, and on sums of rationals times roots of unity.
#pragma once

#include <optional>
#include <vector>

#include "compiler/formula/roots.hpp"

namespace spl {

// In lowest terms, with a positive denominator.
struct Rational {
  Size numerator = 0;
  Size denominator = 1;

  friend bool operator==(const Rational&, const Rational&) = default;
};

// coefficient · W(turn.denominator, turn.numerator)
struct RootTerm {
  Rational coefficient;
  Rational turn;

  friend bool operator==(const RootTerm&, const RootTerm&) = default;
};

// Sorted by turn, each in [0, 1/2), with no zero coefficient. One number may have several such
// forms, but zero has no terms and any other rational has one.
using Cyclotomic = std::vector<RootTerm>;

// Each of these gives nothing where the result would outgrow 64 bits or 64 terms.
std::optional<Rational> make_rational(__int128 numerator, __int128 denominator);
std::optional<Rational> add(Rational a, Rational b);
std::optional<Rational> multiply(Rational a, Rational b);

std::optional<Cyclotomic> make_cyclotomic(std::vector<RootTerm> terms);
std::optional<Cyclotomic> add(const Cyclotomic& a, const Cyclotomic& b);
std::optional<Cyclotomic> multiply(const Cyclotomic& a, const Cyclotomic& b);
std::optional<Cyclotomic> reciprocal(const Cyclotomic& a);
std::optional<Cyclotomic> square_root(Rational a);

Cyclotomic negated(Cyclotomic a);
Cyclotomic conjugated(Cyclotomic a);

long double value_of(Rational a);
Complex value_of(const Cyclotomic& a);

}  // namespace spl
