// The table of helper functions. A test gives 1 or 0.
#include "rules/helpers.hpp"

#include <numeric>

#include "compiler/parse/elaborate.hpp"
#include "compiler/rewrite/match.hpp"
#include "rules/strategy/helpers.hpp"

namespace spl {
namespace {

Value truth(bool holds) { return Size{holds ? 1 : 0}; }

Value rows(const Arguments& args) { return args.matrix(0).rows(); }
Value cols(const Arguments& args) { return args.matrix(0).cols(); }
Value square(const Arguments& args) {
  return truth(args.matrix(0).rows() == args.matrix(0).cols());
}
Value permutes(const Arguments& args) { return truth(is_permutation(args.matrix(0))); }
Value scales(const Arguments& args) { return truth(is_diagonal(args.matrix(0))); }
Value leaf(const Arguments& args) { return truth(args.matrix(0).children().empty()); }
Value gcd(const Arguments& args) { return std::gcd(args.integer(0), args.integer(1)); }

Value prime(const Arguments& args) {
  const Size n = args.integer(0);
  return truth(n > 1 && n <= kMaxSize && proper_divisors(n).empty());
}

Value list_product(const Arguments& args) {
  Scalar total = Scalar::integer(1);
  for (const Scalar& item : args.numbers(0)) {
    total = total * item;
  }
  return total;
}

Value list_reverse(const Arguments& args) {
  const Value::List& items = expect_list(args[0], args.place(0));
  return Value::List(items.rbegin(), items.rend());
}

Environment make_helpers() {
  Environment helpers(&native_environment());
  helpers.define("rows", {"rows(A)", 1, 1, rows});
  helpers.define("cols", {"cols(A)", 1, 1, cols});
  helpers.define("square", {"square(A)", 1, 1, square});
  helpers.define("permutation", {"permutation(A)", 1, 1, permutes});
  helpers.define("diagonal", {"diagonal(A)", 1, 1, scales});
  helpers.define("leaf", {"leaf(A)", 1, 1, leaf});
  helpers.define("gcd", {"gcd(m, n)", 2, 2, gcd});
  helpers.define("prime", {"prime(n)", 1, 1, prime});
  helpers.define("product", {"product([m, n, …])", 1, 1, list_product});
  helpers.define("reverse", {"reverse([m, n, …])", 1, 1, list_reverse});
  define_compile_helpers(helpers);
  return helpers;
}

}  // namespace

const Environment& rule_helpers() {
  // Never destroyed, like the rules that point to it.
  static const Environment* const helpers = new Environment(make_helpers());
  return *helpers;
}

}  // namespace spl
