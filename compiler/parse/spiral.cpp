// The names of SPIRAL's notation.
//
// SPIRAL has functions on indices besides matrices. One whose values are indices is held here as
// the matrix that gathers by it; one whose values are numbers as their list, or as a twiddle.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>

#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/named.hpp"
#include "compiler/formula/primes.hpp"
#include "compiler/parse/dialects.hpp"
#include "compiler/parse/spiral_transforms.hpp"
#include "compiler/parse/vocabulary.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"

namespace spl::parse {
namespace {

Value same(const Arguments& given) { return given[given.count() - 1]; }

// Permutations.

Value from_cycles(const Arguments& given) {
  const Size n = given.size(1);
  std::vector<Size> indices = tabulate<Size>(n, [](Size i) { return i; });
  std::vector<bool> seen(indices.size());
  const Arguments cycles = given.items(0);
  for (std::size_t c = 0; c < cycles.count(); ++c) {
    if (cycles[c].list() == nullptr) {
      fail_at(given.place(0).span, "expected cycles that count from 1, such as (1,2,3)(4,5)");
    }
    const std::vector<Size> points = cycles.integers(c);
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Span& place = cycles.items(c).place(i).span;
      if (points[i] < 1 || points[i] > n) {
        fail_at(place, fmt::format("the points of a cycle run from 1 to {}, but this is {}", n,
                                   points[i]));
      }
      if (seen[points[i] - 1]) {
        fail_at(place, fmt::format("the point {} appears twice", points[i]));
      }
      seen[points[i] - 1] = true;
    }
    for (std::size_t i = 0; i < points.size(); ++i) {
      indices[points[i] - 1] = points[(i + 1) % points.size()] - 1;
    }
  }
  return permutation(std::move(indices));
}

Value rader_permutation(const Arguments& given) {
  const Size prime = checked_size(given.size(0));
  const Size first = multiply_mod(given.integer(1), 1, prime);
  const Size generator = given.integer(2);
  given.budget().spend(std::llround(std::sqrt(prime)) / 4);  // trial division
  if (prime == 1 || smallest_factor(prime) != prime || first == 0 ||
      !is_primitive_root(generator, prime)) {
    throw Error(
        "this is no permutation\n"
        "in RR(p, f, g), p is prime, f is no multiple of p, and g is a primitive root of p");
  }
  return lean_product(
      {leaf(Kind::Powers, {prime, generator, 0}),
       first == 1 ? identity(prime) : leaf(Kind::Residues, {prime, 1, first, 1, 0})});
}

// 1/a modulo n, by Euclid's algorithm.
Size reciprocal_of(Size a, Size n) {
  Size factor = 1;
  for (Size next_factor = 0; n != 0; a = std::exchange(n, a % n)) {
    factor = std::exchange(next_factor, factor - a / n * next_factor);
  }
  return factor;
}

Value chinese_remainder_permutation(const Arguments& given) {
  const Size r = given.size(0);
  const Size s = given.size(1);
  if (std::gcd(r, s) != 1) {
    throw Error(fmt::format("CRT needs coprime sizes, but {} and {} share the factor {}", r, s,
                            std::gcd(r, s)));
  }
  if (given.count() == 3) {
    throw Error("CRT takes two sizes, and then both of their factors or neither");
  }
  return leaf(Kind::Residues, {r, s, given.integer_or(2, reciprocal_of(s, r)),
                               given.integer_or(3, reciprocal_of(r, s)), 0});
}

// Functions on indices.

bool is_index_function(const Formula& formula) {
  require_stack();
  const bool combines =
      formula.is(Kind::Product) || formula.is(Kind::Tensor) || formula.is(Kind::DirectSum);
  return is_permutation(formula) || formula.is(Kind::Crop) ||
         (combines && std::ranges::all_of(formula.children(), is_index_function));
}

Formula gather_by(const Arguments& given, std::size_t i) {
  if (given[i].list() != nullptr) {
    return permutation(given.integers(i));
  }
  given.budget().spend(given.matrix(i).weight());
  if (!is_index_function(given.matrix(i))) {
    fail_at(given.place(i).span, "expected a function on indices, such as L(6, 2) or RR(5, 1, 2)");
  }
  return given.matrix(i);
}

std::vector<Scalar> values_of(const Arguments& given, std::size_t i) {
  const Formula* formula = given[i].matrix();
  if (formula == nullptr) {
    return given.numbers(i);
  }
  if (formula->is(Kind::Twiddle)) {
    const Size n = formula->arg(0);
    const Size m = formula->arg(1);
    given.budget().spend_on_roots(table_size(n));
    return tabulate<Scalar>(n, [&](Size j) {
      return Scalar::root(n, multiply_mod(j / m * (j % m), -formula->arg(2), n));
    });
  }
  given.budget().spend(table_size(formula->cols()) * formula->weight());
  const std::vector<Complex> indices = evaluate(
      gather_by(given, i), tabulate<Complex>(formula->cols(), [](Size j) { return Complex(j); }));
  return tabulate<Scalar>(formula->rows(),
                          [&](Size j) { return Scalar::integer(std::llround(indices[j].real())); });
}

Value list_of(const std::vector<Scalar>& values) {
  return Value::List(values.begin(), values.end());
}

Value composed_functions(const Arguments& given) {
  if (given[0].matrix() != nullptr && !given.matrix(0).is(Kind::Twiddle)) {
    std::vector<Formula> gathers;
    for (std::size_t i = given.count(); i-- > 0;) {
      gathers.push_back(gather_by(given, i));
    }
    return product(std::move(gathers));
  }
  std::vector<Scalar> values = values_of(given, given.count() - 1);
  for (std::size_t i = given.count() - 1; i-- > 0;) {
    const std::vector<Scalar> outer = values_of(given, i);
    const bool periodic = given.place(i).name == "dOmega";
    for (Scalar& value : values) {
      given.budget().spend(1);
      const Size index = expect_integer(value, given.place(i + 1));
      if (!periodic && (index < 0 || index >= std::ssize(outer))) {
        fail_at(given.place(i).span,
                fmt::format("this function has {} values, but is asked for number {}", outer.size(),
                            index),
                given.place(i + 1).span);
      }
      value = outer[multiply_mod(index, 1, std::ssize(outer))];
    }
  }
  return list_of(values);
}

Value multiplied_out(const Arguments& given) {
  std::vector<Scalar> values = values_of(given, 0);
  for (std::size_t i = 1; i < given.count(); ++i) {
    const std::vector<Scalar> inner = values_of(given, i);
    const Size n = std::ssize(inner);
    values = tabulate<Scalar>(std::ssize(values) * n, [&](Size j) {
      given.budget().spend_on_arithmetic(values[j / n], inner[j % n]);
      return values[j / n] * inner[j % n];
    });
  }
  return list_of(values);
}

Value joined(const Arguments& given) {
  std::vector<Scalar> values;
  for (std::size_t i = 0; i < given.count(); ++i) {
    const std::vector<Scalar> more = values_of(given, i);
    table_size(values.size() + more.size());
    values.insert(values.end(), more.begin(), more.end());
  }
  return list_of(values);
}

// The arguments themselves, or the values of a list or function that is the only one.
std::vector<Scalar> entries_of(const Arguments& given) {
  if (given[0].number() != nullptr || given.count() > 1) {
    return tabulate<Scalar>(given.count(), [&](Size i) { return given.number(i); });
  }
  return values_of(given, 0);
}

Value diagonal_matrix(const Arguments& given) {
  const Formula* formula = given.count() == 1 ? given[0].matrix() : nullptr;
  return formula != nullptr && formula->is(Kind::Twiddle) ? *formula : diagonal(entries_of(given));
}

Value interleaved_parts(const Arguments& given) {
  const std::vector<Scalar> values = values_of(given, 0);
  return tabulate<Value>(2 * __int128{std::ssize(values)}, [&](Size i) {
    const Scalar& value = values[i / 2];
    given.budget().spend_on_arithmetic(value, value);
    return i % 2 == 0 ? value.real() : value.imag();
  });
}

Value diagonal_on_pairs(const Arguments& given) {
  const bool has_block = given.count() == 2 && given[0].number() == nullptr;
  const std::vector<Scalar> parts = has_block ? values_of(given, 0) : entries_of(given);
  if (parts.size() % 2 != 0 || std::ranges::any_of(parts, &Scalar::is_complex)) {
    throw Error("RCDiag needs pairs of real numbers, such as RCData(f) gives");
  }
  const Size n = std::ssize(parts) / 2;
  Formula turns = real_form(diagonal(tabulate<Scalar>(n, [&](Size i) {
    given.budget().spend_on_arithmetic(parts[2 * i], parts[2 * i + 1]);
    return parts[2 * i] + parts[2 * i + 1] * Scalar::root(4, -1);
  })));
  return has_block ? product({tensor({identity(n), given.matrix(1)}), turns}) : std::move(turns);
}

// [first..last], or [first, second..last].
Value range(const Arguments& given) {
  const __int128 first = given.integer(0);
  const __int128 distance = given.integer(given.count() - 1) - first;
  const __int128 step = given.count() == 3 ? given.integer(1) - first : 1;
  if (step == 0 || distance % step != 0) {
    throw Error(fmt::format("steps of {} from {} do not meet the end of this range", step, first));
  }
  return tabulate<Value>(std::max<__int128>(distance / step + 1, 0),
                         [&](Size i) { return static_cast<Size>(first + i * step); });
}

// Never negative, as in GAP.
Value integer_remainder(const Arguments& given) {
  const __int128 signed_modulus = given.integer(1);
  if (signed_modulus == 0) {
    throw Error("cannot take a remainder modulo 0");
  }
  const __int128 modulus = std::max(signed_modulus, -signed_modulus);
  return static_cast<Size>((given.integer(0) % modulus + modulus) % modulus);
}

// The way SPIRAL prints a twiddle is recognised in the syntax, which spares a table and lets the
// compiler see a T. It becomes a call of this name, with the arguments n, k, n/d and d.
constexpr const char* kPrintedTwiddle = ".twiddle";

Value printed_twiddle(const Arguments& given) {
  const Size n = given.size(0);
  const Size k = given.integer(1);
  const Size d = given.size(3);
  const __int128 length = __int128{given.size(2)} * d;
  if (length == n) {
    return twiddle(n, d, k);
  }
  return list_of(tabulate<Scalar>(
      length, [&](Size j) { return Scalar::root(n, multiply_mod(j / d * (j % d), -k, n)); }));
}

bool is_call(const Syntax& syntax, std::string_view name, std::size_t count) {
  return syntax.kind == SyntaxKind::Call && syntax.name == name && syntax.children.size() == count;
}

bool counts_up(const Syntax& syntax) {
  const auto is_literal = [](const Syntax& value, Size wanted) {
    const Syntax& bare = is_call(value, "V", 1) ? value.children[0] : value;
    return bare.number && bare.number->to_integer() == wanted;
  };
  return is_call(syntax, "dLin", 4) && is_literal(syntax.children[1], 1) &&
         is_literal(syntax.children[2], 0);
}

void recognise_twiddles(Syntax& root) {
  for (std::vector<Syntax*> pending{&root}; !pending.empty();) {
    Syntax& syntax = *pending.back();
    pending.pop_back();
    if (is_call(syntax, "fCompose", 2) && is_call(syntax.children[0], "dOmega", 2) &&
        is_call(syntax.children[1], "diagTensor", 2) &&
        std::ranges::all_of(syntax.children[1].children, counts_up)) {
      std::vector<Syntax> arguments = std::move(syntax.children[0].children);
      for (Syntax& line : syntax.children[1].children) {
        arguments.push_back(std::move(line.children[0]));
      }
      syntax.name = kPrintedTwiddle;
      syntax.children = std::move(arguments);
    }
    for (Syntax& child : syntax.children) {
      pending.push_back(&child);
    }
  }
}

// Matrices.

Value rotation(const Arguments& given) {
  if (given.count() == 2) {
    return matrix(2, 2, {given.number(0), given.number(1), -given.number(1), given.number(0)});
  }
  const Scalar angle = given.number(0) * Scalar::pi();
  return matrix(2, 2, {angle.cos(), angle.sin(), -angle.sin(), angle.cos()});
}

Value similar(const Arguments& given) {
  const Formula& by = given.matrix(1);
  given.budget().spend_on_inverting(by);
  return is_permutation(by) ? conjugate(given.matrix(0), by)
                            : product({inverse(by), given.matrix(0), by});
}

Value walsh_hadamard(const Arguments& given) {
  const Size bits = given.integer(0);
  if (bits < 0 || bits > 40) {
    throw Error(fmt::format(
        "in SPIRAL's notation WHT(k) has the size 2^k, so k runs from 0 to 40, but this is {}",
        bits));
  }
  return wht(Size{1} << bits);
}

void define_spiral_numbers(Environment& names) {
  add(names, "E(n)", [](const Arguments& given) { return Scalar::root(given.size(0), -1); });
  add(names, "Cplx(re, im)", complex_number);
  add(names, "Sqrt(a)", [](const Arguments& given) { return given.number(0).sqrt(); });
  add(names, "CosPi(a)",
      [](const Arguments& given) { return (given.number(0) * Scalar::pi()).cos(); });
  add(names, "SinPi(a)",
      [](const Arguments& given) { return (given.number(0) * Scalar::pi()).sin(); });
  add(names, "V(a)", same);
  names.define("mod", {"a mod b", 2, 2, integer_remainder});
  names.define("..", {"[first..last] or [first, second..last]", 2, 3, range});
  // Types change no value.
  for (const char* type : {"TInt", "TReal", "TComplex", "TUnknown"}) {
    names.bind(type, Value::List());
  }
}

void define_functions(Environment& names) {
  add(names, "Tw1(n, d, k)", [](const Arguments& given) {
    return twiddle(given.size(0), given.size(1), given.integer(2));
  });
  add(names, fmt::format("{}(n, k, m, d)", kPrintedTwiddle), printed_twiddle);
  add(names, "FList(type, [1, 2, 3])",
      [](const Arguments& given) { return list_of(given.numbers(1)); });
  add(names, "fPrecompute(f)", same);
  add(names, "RCData(f)", interleaved_parts);
  add(names, "fCompose(f, g, …)", composed_functions);
  add(names, "diagTensor(f, g, …)", multiplied_out);
  add(names, "diagDirsum(f, g, …)", joined);
  add(names, "dOmega(n, k)", [](const Arguments& given) {
    const Size n = given.size(0);
    const Size k = given.integer(1);
    given.budget().spend_on_roots(table_size(n));
    return tabulate<Value>(n, [&](Size i) { return Scalar::root(n, multiply_mod(i, -k, n)); });
  });
  add(names, "dLin(n, a, b, type)", [](const Arguments& given) {
    return tabulate<Value>(given.size(0), [&](Size i) {
      given.budget().spend_on_arithmetic(given.number(1), given.number(2));
      return given.number(1) * Scalar::integer(i) + given.number(2);
    });
  });
  add(names, "fConst(n, a) or fConst(type, n, a)", [](const Arguments& given) {
    return tabulate<Value>(given.size(given.count() - 2),
                           [&](Size) { return given.number(given.count() - 1); });
  });
  add(names, "fId(n)", [](const Arguments& given) { return identity(given.size(0)); });
  add(names, "fBase(N, j)",
      [](const Arguments& given) { return spiral::window(given.size(0), 1, given.integer(1)); });
  add(names, "fAdd(N, n, j)", [](const Arguments& given) {
    return spiral::window(given.size(0), given.size(1), given.integer(2));
  });
  add(names, "fTensor(f, g, …)", [](const Arguments& given) { return tensor(given.matrices()); });
  add(names, "fDirsum(f, g, …)",
      [](const Arguments& given) { return direct_sum(given.matrices()); });
  add(names, "RR(p, f, g)", rader_permutation);
  add(names, "CRT(r, s) or CRT(r, s, a, b)", chinese_remainder_permutation);
}

void define_spiral_matrices(Environment& names) {
  add(names, "Diag(f, …)", diagonal_matrix);
  add(names, "RCDiag(f, …)", diagonal_on_pairs);
  add(names, "RowVec(f, …)", [](const Arguments& given) {
    const std::vector<Scalar> entries = entries_of(given);
    return matrix(1, std::ssize(entries), entries);
  });
  add(names, "ColVec(f, …)", [](const Arguments& given) {
    const std::vector<Scalar> entries = entries_of(given);
    return matrix(std::ssize(entries), 1, entries);
  });
  add(names, "T(n, d) or T(n, d, k)", [](const Arguments& given) {
    return twiddle(given.size(0), given.size(1), given.integer_or(2, 1));
  });
  add(names, "Perm((1,2,3), n)", from_cycles);
  add(names, "Prm(f)", [](const Arguments& given) { return gather_by(given, 0); });
  add(names, "Gath(f)", [](const Arguments& given) { return gather_by(given, 0); });
  add(names, "Scat(f)", [](const Arguments& given) { return transpose(gather_by(given, 0)); });
  add(names, "Rot(a) or Rot(c, s)", rotation);
  add(names, "RC(A)", [](const Arguments& given) { return real_form(given.matrix(0)); });
  add(names, "HStack(A, B, …)",
      [](const Arguments& given) { return spiral::side_by_side(given.matrices()); });
  add(names, "VStack(A, B, …)",
      [](const Arguments& given) { return spiral::stacked(given.matrices()); });
  add(names, "SUM(A, B, …)", [](const Arguments& given) { return sum(given.matrices()); });
  add(names, "Scale(s, A)",
      [](const Arguments& given) { return scale(given.number(0), given.matrix(1)); });
  add(names, "Conjugate(A, P)", similar);
  for (const char* usage : {"TransposedSPL(A)", ".transpose(A)"}) {
    add(names, usage, [](const Arguments& given) { return transpose(given.matrix(0)); });
  }
  add(names, ".conjTranspose(A)", [](const Arguments& given) { return adjoint(given.matrix(0)); });
}

void define_transforms(Environment& names) {
  for (const char* usage : {"DFT(n) or DFT(n, k)", "F(n) or F(n, k)"}) {
    add(names, usage,
        [](const Arguments& given) { return dft(given.size(0), given.integer_or(1, 1)); });
  }
  add(names, "MDPRDFT([m, n]) or MDPRDFT([m, n], k)", [](const Arguments& given) {
    return spiral::packed_real_dft(given.sizes(0), given.integer_or(1, 1));
  });
  add(names, "IMDPRDFT([m, n]) or IMDPRDFT([m, n], k)", [](const Arguments& given) {
    return spiral::inverse_packed_real_dft(given.sizes(0), given.integer_or(1, 1));
  });
  add(names, "PRDFT(n) or PRDFT(n, k)", [](const Arguments& given) {
    return spiral::packed_real_dft(given.size(0), given.integer_or(1, 1));
  });
  add(names, "IPRDFT(n) or IPRDFT(n, k)", [](const Arguments& given) {
    return spiral::inverse_packed_real_dft(given.size(0), given.integer_or(1, 1));
  });
  add(names, "WHT(k)", walsh_hadamard);
  add(names, "DHT(n)", [](const Arguments& given) { return leaf(Kind::Dht, {given.size(0)}); });
  for (int type = 1; type <= 4; ++type) {
    add(names, fmt::format("DCT{}(n)", type),
        [type](const Arguments& given) { return spiral::cosine_transform(type, given.size(0)); });
    add(names, fmt::format("DST{}(n)", type),
        [type](const Arguments& given) { return spiral::sine_transform(type, given.size(0)); });
  }
}

}  // namespace

const Environment& spiral_environment() {
  static const Environment* const environment = [] {
    auto* names = new Environment;
    define_common_names(*names);
    define_spiral_numbers(*names);
    define_functions(*names);
    define_spiral_matrices(*names);
    define_transforms(*names);
    define_spiral_shorthands(*names);
    for (const char* name :
         {"IDFT", "RDFT", "IRDFT", "W", "R", "Pad", "Crop", "Param", "RealForm", "ComplexForm",
          "simd", "smp", "dist", "pi", "sqrt", "cos", "sin", "exp", "floor"}) {
      names->refuse(name,
                    fmt::format("`{}` belongs to the native notation, not to SPIRAL's", name));
    }
    return names;
  }();
  return *environment;
}

Formula read_spiral(const Span& text, const ParseOptions& options) {
  Program program = parse_spiral_program(text);
  for (Definition& definition : program.definitions) {
    recognise_twiddles(definition.body);
  }
  recognise_twiddles(program.formula);
  return elaborate_program(std::move(program), spiral_environment(), options.defined);
}

}  // namespace spl::parse
