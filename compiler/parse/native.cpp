// The names of the native language.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/formula/leaves.hpp"
#include "compiler/formula/stacks.hpp"
#include "compiler/parse/elaborate.hpp"
#include "compiler/parse/prelude.hpp"
#include "compiler/parse/vocabulary.hpp"
#include "support/error.hpp"

namespace spl::parse {
namespace {

std::vector<Size> axes_of(const Arguments& given) {
  return given[0].list() != nullptr ? given.sizes(0) : std::vector<Size>{given.size(0)};
}

Value reversal_of_digits(const Arguments& given) {
  if (given.count() == 1) {
    return mixed_reversal(given.sizes(0));
  }
  const Size n = given.size(0);
  return digit_reversal(n, given.size(1));
}

Value root(const Arguments& given) {
  if (given[0].expression() == nullptr && given[given.count() - 1].expression() == nullptr) {
    return Scalar::root(given.size(0), given.integer_or(1, 1));
  }
  const Expression power = given.count() > 1 ? expect_expression(given[1], given.place(1)) : 1;
  return Expression::of(Operation::Root, {expect_expression(given[0], given.place(0)), power});
}

void define_numbers(Environment& names) {
  names.bind("pi", Scalar::pi());
  using enum Operation;
  for (const Operation operation :
       {Floor, Mod, Min, Max, Abs, Conj, Sqrt, Exp, Log, Log2, Cos, Sin, Bessel}) {
    const bool takes_two = operation == Mod || operation == Min || operation == Max;
    add(names, std::string(function_name(operation)) + (takes_two ? "(a, b)" : "(a)"),
        [operation](const Arguments& given) { return calculate(operation, given); });
  }
  add(names, "W(n) or W(n, k)", root);
  add(names, "len(h)",
      [](const Arguments& given) { return static_cast<Size>(given.items(0).count()); });
}

// A transform along each axis of an array.
template <class Make>
Formula along_axes(const Arguments& given, const Make& make) {
  std::vector<Formula> factors;
  for (const Size n : axes_of(given)) {
    factors.push_back(make(n));
  }
  if (factors.empty()) {
    throw Error("the list of axes is empty");
  }
  return tensor(std::move(factors));
}

void define_computed_matrices(Environment& names) {
  add(names, "I(n)", [](const Arguments& given) {
    const bool is_zero = given[0].number() != nullptr && given.number(0).to_integer() == 0;
    return is_zero ? Value(Value::Empty{}) : Value(identity(given.size(0)));
  });
  add(
      names, "Diag([1, 2, 3]) or Diag(j, n, e)",
      [](const Arguments& given) { return diagonal(given.numbers(0)); }, Binder::Diag);
  add(
      names, "Mat([[1, 2], [3, 4]]) or Mat(r, c, m, n, e)",
      [](const Arguments& given) { return matrix_from_rows(given.items(0)); }, Binder::Mat);
  add(names, "Gather(j, m, n, e)", nullptr, Binder::Gather);
  add(names, "Sum(i, first, last, A)", nullptr, Binder::Sum);
  add(names, "VStack(A, B, …)",
      [](const Arguments& given) { return vertical_stack(given.matrices()); });
  add(names, "HStack(A, B, …)",
      [](const Arguments& given) { return horizontal_stack(given.matrices()); });
}

void define_matrices(Environment& names) {
  add(names, "T(N, m) or T(N, m, k)", [](const Arguments& given) {
    return twiddle(given.size(0), given.size(1), given.integer_or(2, -1));
  });
  add(names, "R([r, s]) or R(N, r)", reversal_of_digits);
  add(names, "Perm([2, 0, 1])",
      [](const Arguments& given) { return permutation(given.integers(0)); });
  add(names, "Pad(N, n)", [](const Arguments& given) { return pad(given.size(0), given.size(1)); });
  add(names, "Crop(n, N)",
      [](const Arguments& given) { return crop(given.size(0), given.size(1)); });
  for (const char* usage : {"DFT(n) or DFT(n, k)", "F(n) or F(n, k)"}) {
    add(names, usage,
        [](const Arguments& given) { return multi_dft(axes_of(given), given.integer_or(1, -1)); });
  }
  add(names, "IDFT(n)", [](const Arguments& given) { return multi_dft(axes_of(given), 1); });
  add(names, "WHT(n)", [](const Arguments& given) { return along_axes(given, wht); });
  add(names, "Spectrum(A)", [](const Arguments& given) { return spectrum(given.matrix(0)); });
  add(names, "RealForm(A)", [](const Arguments& given) { return real_form(given.matrix(0)); });
  add(names, "ComplexForm(B)",
      [](const Arguments& given) { return complex_form(given.matrix(0)); });
  add(names, "simd(v, A)",
      [](const Arguments& given) { return simd(given.size(0), given.matrix(1)); });
  add(names, "smp(p, mu, A)",
      [](const Arguments& given) { return smp(given.size(0), given.size(1), given.matrix(2)); });
  add(names, "dist(p, A)",
      [](const Arguments& given) { return dist(given.size(0), given.matrix(1)); });
  add(names, "workgroup(c, t, A)", [](const Arguments& given) {
    return work_group(given.size(0), given.size(1), given.matrix(2));
  });
  add(names, "workitem(A)", [](const Arguments& given) { return work_item(given.matrix(0)); });
}

Value table_leaf(const LeafSpec& spec, const Arguments& given) {
  if (spec.takes_axes()) {
    return leaf(spec.kind, axes_of(given));
  }
  if (spec.kind == Kind::Dct || spec.kind == Kind::Dst || spec.kind == Kind::Dht) {
    return along_axes(given, [&](Size n) {
      return spec.implied ? leaf(spec.kind, {n, *spec.implied}) : leaf(spec.kind, {n});
    });
  }
  std::vector<Scalar> numbers;
  std::size_t next = 0;
  if (spec.numbers == LeafSpec::Numbers::Taps) {
    numbers = given.numbers(next++);
  }
  std::vector<Size> args;
  for (const char letter : spec.letters) {
    const bool is_size = std::string_view("Nmnp").find(letter) != std::string_view::npos;
    args.push_back(is_size ? given.size(next) : given.integer(next));
    ++next;
  }
  while (next < given.count()) {
    numbers.push_back(given.number(next++));
  }
  if (spec.kind == Kind::Powers) {
    given.budget().spend(std::llround(std::sqrt(checked_size(args[0]))) / 8);  // trial division
  }
  if (spec.implied) {
    args.push_back(*spec.implied);
  }
  return leaf(spec.kind, std::move(args), std::move(numbers));
}

std::string usage_of(const LeafSpec& spec) {
  if (spec.kind == Kind::Frames) {
    return "Frames(count, n, hop)";
  }
  return fmt::format("{}({}{}{})", spec.name, spec.numbers == LeafSpec::Numbers::Taps ? "h, " : "",
                     fmt::join(spec.letters, ", "),
                     spec.numbers == LeafSpec::Numbers::Contour ? ", w, a" : "");
}

void define_table_leaves(Environment& names) {
  for (const LeafSpec& spec : leaf_specs()) {
    add(names, usage_of(spec), [&spec](const Arguments& given) { return table_leaf(spec, given); });
  }
}

Value parameter(const Arguments& given) {
  const Syntax& name = given.place(0);
  if (name.kind != SyntaxKind::Name) {
    fail_at(name.span, "expected the name under which the values are passed, as in Param(h, n)");
  }
  return param(name.name, given.size(1));
}

void define_refusals(Environment& names) {
  names.refuse("x", "`x` is reserved, since `(x)` means ⊗");
  // The nearest name would be Hamming, which is another window.
  for (const char* name : {"hanning", "Hanning"}) {
    names.refuse(name, fmt::format("unknown name `{}`; did you mean `Hann`?", name));
  }
  for (const std::string& name : spiral_environment().names()) {
    if (names.refusal(name) == nullptr) {
      names.refuse(name,
                   fmt::format("`{}` belongs to SPIRAL's notation; use `--dialect spiral`\n"
                               "mind the sign: there DFT(n) has exp(+2πi/n), and here exp(-2πi/n)",
                               name));
    }
  }
}

}  // namespace

const Environment& native_environment() {
  // Never destroyed, since another thread may still be planning at exit.
  static const Environment* const environment = [] {
    auto* names = new Environment;
    define_common_names(*names);
    define_numbers(*names);
    define_matrices(*names);
    define_computed_matrices(*names);
    define_table_leaves(*names);
    names->define("Param", Function{"Param(h, n)", 2, 2, parameter, true});
    define_refusals(*names);
    names->borrow_functions(prelude);
    return names;
  }();
  return *environment;
}

}  // namespace spl::parse
