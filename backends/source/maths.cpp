// Each function brings its argument into a small range by exact steps, and there sums a series
// whose first omitted term is below 1e-21. In the texts, {0} is the name of the function, and {1}
// and {2} are those that it calls.
#include "backends/source/maths.hpp"

#include <fmt/format.h>

#include <string_view>

namespace spl::source {
namespace {

// Newton's iteration. A square that rounding has made negative counts as zero.
constexpr std::string_view kSqrtFunction = R"(static long double {0}(long double x) {{
long double scale = 1;
if (x <= 0) {{
return 0;
}}
for (; x >= 4; x /= 4) {{
scale *= 2;
}}
for (; x < 1; x *= 4) {{
scale /= 2;
}}
long double root = (1 + x) / 2;
for (int k = 0; k < 5; ++k) {{
root = (root + x / root) / 2;
}}
return scale * root;
}}
)";

// log 2 is in two parts, of which the first times any such n is exact.
constexpr std::string_view kExpFunction = R"(static long double {0}(long double x) {{
if (x < -11000) {{
return 0;
}}
const int n = (int)(x / 0.6931471805599453L);
const long double rest = x - n * 0.693145751953125L - n * 1.42860682030941723212e-6L;
long double sum = 1;
for (int k = 20; k > 0; --k) {{
sum = 1 + sum * rest / k;
}}
long double square = n < 0 ? 0.5L : 2;
for (int bits = abs(n); bits > 0; bits /= 2, square *= square) {{
sum *= bits % 2 == 1 ? square : 1;
}}
return sum;
}}
)";

constexpr std::string_view kLogFunction = R"(static long double {0}(long double x) {{
int n = 0;
for (; x >= 1.5L; x /= 2) {{
++n;
}}
for (; x < 0.75L && x > 0; x *= 2) {{
--n;
}}
const long double s = (x - 1) / (x + 1);
long double sum = 0;
for (int k = 29; k > 0; k -= 2) {{
sum = 1.0L / k + sum * s * s;
}}
return n * 0.693147180559945309417232L + 2 * s * sum;
}}
)";

constexpr std::string_view kBesselFunction = R"(static long double {0}(long double x) {{
long double sum = 1;
long double term = 1;
for (int k = 1; term > 1e-21L * sum; ++k) {{
term *= x * x / (4.0L * k * k);
sum += term;
}}
return sum;
}}
)";

constexpr std::string_view kFloorFunction = R"(static long long {0}(long double x) {{
const long long whole = (long long)x;
return whole - (x < whole);
}}
)";

// Adding a number's magnitude to it halves its angle. In the left half plane that would cancel, so
// the number is mirrored first.
constexpr std::string_view kAngleFunction =
    R"(static long double {0}(long double re, long double im) {{
long double x = re < 0 ? -re : re;
for (int k = 0; k < 3; ++k) {{
x += {1}(x * x + im * im);
}}
const long double t = im / x;
long double sum = 0;
for (int k = 29; k > 0; k -= 2) {{
sum = 1.0L / k - sum * t * t;
}}
const long double angle = 8 * t * sum;
return re < 0 ? (im < 0 ? -1 : 1) * 3.14159265358979323846264L - angle : angle;
}}
)";

constexpr std::string_view kPowerFunction =
    R"(static long double {0}(long double a, long double b) {{
if (a == 0) {{
return b == 0;
}}
const long double magnitude = {1}(b * {2}(a < 0 ? -a : a));
return a < 0 && b < 9e18L && b > -9e18L && (long long)b % 2 != 0 ? -magnitude : magnitude;
}}
)";

// π/2 is in three parts, of which the first two have 24 bits.
constexpr std::string_view kTurnFunction = R"(static void {0}(long double *z, long double angle) {{
const long long n = (long long)(angle * 0.636619772367581343076L + (angle < 0 ? -0.5L : 0.5L));
const long double x = angle - n * 1.57079637050628662109375L +
n * 4.371138828673792886547744274139404296875e-8L + n * 1.715124499442882805817e-15L;
long double cosine = 1;
long double sine = 1;
for (int k = 20; k > 0; k -= 2) {{
cosine = 1 - cosine * x * x / (k * (k - 1));
sine = 1 - sine * x * x / (k * (k + 1));
}}
{1}(z, cosine, x * sine);
for (int quarters = (int)(n % 4 + 4) % 4; quarters > 0; --quarters) {{
{1}(z, 0, 1);
}}
}}
)";

}  // namespace

std::string require_maths(SetUpCode& set_up, Maths function) {
  const auto require = [&](const char* suffix, std::string_view text, const std::string& first = "",
                           const std::string& second = "") {
    return set_up.require(suffix, [&](Writer& out, const std::string& name) {
      out.append(fmt::format(fmt::runtime(text), name, first, second));
    });
  };
  switch (function) {
    case Maths::Sqrt:
      return require("sqrt", kSqrtFunction);
    case Maths::Exp:
      return require("exp", kExpFunction);
    case Maths::Log:
      return require("log", kLogFunction);
    case Maths::Bessel:
      return require("bessel", kBesselFunction);
    case Maths::Floor:
      return require("floor", kFloorFunction);
    case Maths::Angle:
      return require("angle", kAngleFunction, require_maths(set_up, Maths::Sqrt));
    case Maths::Power: {
      const std::string exp = require_maths(set_up, Maths::Exp);
      return require("power", kPowerFunction, exp, require_maths(set_up, Maths::Log));
    }
    default:
      return require("turn", kTurnFunction, set_up.require_multiply());
  }
}

}  // namespace spl::source
