// Each function is marked as possibly unused, since the versions that call it may all be for
// another architecture. None calls the maths library, so a C program links without -lm.
#include "backends/source/set_up.hpp"

#include <algorithm>
#include <numbers>

#include "backends/source/entries.hpp"
#include "backends/source/tables.hpp"
#include "backends/source/version.hpp"
#include "backends/source/writer.hpp"
#include "support/error.hpp"

namespace spl::source {
namespace {

constexpr std::string_view kMayBeUnused = "__attribute__((unused))";

constexpr std::string_view kMultiplyFunction =
    R"(static void {0}(long double *z, long double re, long double im) {{
const long double real = z[0] * re - z[1] * im;
z[1] = z[0] * im + z[1] * re;
z[0] = real;
}}
)";

// A root is the nearest of so many listed ones, turned by an angle of at most π/64. The terms that
// the two series leave out are then below 1e-21.
constexpr Size kListedRoots = 64;

constexpr std::string_view kRotateHead =
    R"(static void {0}(long double *z, long long n, long long a, long long b) {{
static const long double listed[] = {{)";

constexpr std::string_view kRotateBody = R"(}};
long long k = 0; /* a b mod n, where a b might overflow */
if (llabs(a) <= INT32_MAX && llabs(b) <= INT32_MAX) {{
k = a * b % n;
k += k < 0 ? n : 0;
}} else {{
for (a = (a % n + n) % n, b = (b % n + n) % n; b > 0; b /= 2) {{
k = (k + b % 2 * a) % n;
a = 2 * a % n;
}}
}}
const long long nearest = ({1} * k + n / 2) / n;
const long double angle = {2} * (long double)({1} * k - nearest * n) / n;
const long double s = angle * angle;
const long double cosine =
1 - s * (1.0L / 2 - s * (1.0L / 24 - s * (1.0L / 720 - s * (1.0L / 40320 - s * (1.0L / 3628800)))));
const long double sine =
angle * (1 - s * (1.0L / 6 - s * (1.0L / 120 - s * (1.0L / 5040 - s * (1.0L / 362880)))));
{0}(z, listed[2 * nearest], listed[2 * nearest + 1]);
{0}(z, cosine, -sine);
}}
)";

}  // namespace

std::string SetUpCode::require(
    const std::string& suffix,
    const std::function<void(Writer& out, const std::string& name)>& write) {
  std::string function = name_ + "_" + suffix;
  if (defined_.insert(function).second) {
    Writer out(name_, Precision::Extended);
    out.gnu_only(kMayBeUnused);
    write(out, function);  // which may define what it calls, and so comes first
    definitions_ += out.text();
  }
  return function;
}

std::string SetUpCode::require_entries(const Formula& diagonal) {
  const auto number = std::ranges::find(diagonals_, diagonal) - diagonals_.begin();
  if (number == std::ssize(diagonals_)) {
    diagonals_.push_back(diagonal);
  }
  return require(fmt::format("entry{}", number), [&](Writer& out, const std::string& name) {
    write_entry_function(out, name, diagonal, *this);
  });
}

std::string SetUpCode::require_multiply() {
  return require("multiply",
                 [](Writer& out, const std::string& name) { out.line(kMultiplyFunction, name); });
}

std::string SetUpCode::require_rotate() {
  std::string function = name_ + "_rotate";
  if (!defined_.insert(function).second) {
    return function;
  }
  const std::string multiply = require_multiply();
  std::vector<Complex> listed;
  for (Size k = 0; k <= kListedRoots; ++k) {
    listed.push_back(root_of_unity(kListedRoots, k));
  }
  const long double step = 2 * std::numbers::pi_v<long double> / kListedRoots;
  Writer out(name_, Precision::Extended);
  out.append("/* Multiplies z by exp(-2 pi i a b / n), in extended precision. */");
  out.gnu_only(kMayBeUnused);
  out.line(kRotateHead, function);
  out.list(listed);
  out.line(kRotateBody, multiply, kListedRoots, isa::c_literal(step, Precision::Extended));
  definitions_ += out.text();
  return function;
}

void SetUpCode::count_static_array(Size reals, Precision precision) {
  // By default, x86-64 code reaches static data by 32-bit offsets. Some room is left for the rest.
  constexpr Size kMostBytes = (Size{2} << 30) - (Size{32} << 20);
  static_bytes_ += reals * (precision == Precision::F32 ? 4 : 8);
  if (static_bytes_ > kMostBytes) {
    throw Error(
        "the static tables of this source would fill the 2 GiB that a program can link\n"
        "`splc run` and plans have no such limit; in place of `--isa portable`, which has "
        "tables for each instruction set, a single one may fit");
  }
}

std::string SetUpCode::require_dft(Size n, Precision precision) {
  std::string function =
      fmt::format("{}_dft{}{}", name_, n, precision == Precision::Extended ? "l" : "");
  if (!defined_.insert(function).second) {
    return function;
  }
  const isa::Compilation dft = tools_.compile_dft(n, precision);
  const Size unshared_bytes = static_bytes_ - shared_bytes_;
  // Writing this defines whatever its own tables need, so it is appended only afterwards.
  Writer out(function, precision);
  write_tables(out, dft.program, *this);
  write_run_function(out, dft, Arrays(dft.program, function));
  out.gnu_only(kMayBeUnused);
  out.line("static void {0}({1} *y, const {1} *x) {{", function, out.real());
  if (const Size bytes = dft.program.call.scratch_bytes(program::Placement::Aligned); bytes > 0) {
    const Size reals = (bytes + kCacheLineBytes) / dft.program.machine.real_bytes();
    count_static_array(reals, precision);
    out.line("static {} memory[{}];", out.real(), reals);
    out.line("{}_run(y, x, memory);\n}}\n", function);
  } else {
    out.line("{}_run(y, x, NULL);\n}}\n", function);
  }
  shared_bytes_ = static_bytes_ - unshared_bytes;
  definitions_ += fmt::format("/* DFT({}), which computes a spectrum for the tables. */\n\n{}{}", n,
                              out.index_definitions(), out.text());
  return function;
}

}  // namespace spl::source
