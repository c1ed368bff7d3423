// Elementary functions for the set-up code, in long double, since it calls no maths library.
#pragma once

#include <cstdint>
#include <string>

#include "backends/source/set_up.hpp"

namespace spl::source {

// The whole quarter turns in such an angle are taken off without an error that a double would show.
inline constexpr long double kLargestAngle = 0x1p36L;

enum class Maths : std::uint8_t {
  Sqrt,
  Exp,
  Log,
  Bessel,
  Floor,  // to a long long
  Angle,  // (re, im), in -π … π, of a number that is not zero
  Power,  // (a, b), where b is whole if a is negative
  Turn,   // (long double *z, angle) multiplies z by exp(i·angle)
};

// Defines the function unless that is done, and returns its name.
std::string require_maths(SetUpCode& set_up, Maths function);

}  // namespace spl::source
