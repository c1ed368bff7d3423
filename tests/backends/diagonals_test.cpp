// Every diagonal in the table of leaves works at every stage. A new one is found here by itself.
#include "compiler/formula/diagonals.hpp"

#include "compiler/check/check.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/formula/structure.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

// Each with n for the argument of that name, 2 for a further size, and values that share no factor
// with them for an order and an exponent.
std::vector<Formula> every_diagonal(Size n) {
  std::vector<Formula> found = {twiddle(2 * n, n)};
  for (const LeafSpec& spec : leaf_specs()) {
    if (!spec.describes_entries()) {
      continue;
    }
    std::vector<Size> args;
    for (const char letter : spec.letters) {
      args.push_back(letter == 'n' ? n : letter == 'N' ? 77 : letter == 'k' ? 13 : 2);
    }
    std::vector<Scalar> numbers;
    if (spec.numbers == LeafSpec::Numbers::Contour) {
      numbers = {Scalar::root(77, 13), Scalar::root(5, 2)};
    }
    found.push_back(leaf(spec.kind, args, numbers));
  }
  return found;
}

Formula as_literal(const Formula& formula) {
  std::vector<Scalar> entries;
  for (Size j = 0; j < formula.rows(); ++j) {
    entries.push_back(diagonal_entry(formula, j));
  }
  return diagonal(std::move(entries));
}

TEST(Diagonals, PrintAndReadBack) {
  for (const Formula& formula : every_diagonal(6)) {
    EXPECT_EQ(parse::parse_formula(to_string(formula)), formula);
    EXPECT_TRUE(is_diagonal(formula)) << to_string(formula);
  }
}

TEST(Diagonals, AreTheirEntriesAndNotTheIdentity) {
  for (const Formula& formula : every_diagonal(6)) {
    SCOPED_TRACE(to_string(formula));
    const Formula literal = as_literal(formula);
    EXPECT_TRUE(check::check(formula, literal, 1).equal);
    EXPECT_TRUE(check::check(adjoint(formula), adjoint(literal), 1).equal);
    EXPECT_TRUE(check::check(transposed(formula), literal, 1).equal);
    EXPECT_FALSE(check::check(formula, identity(formula.rows()), 1).equal);
  }
}

// The small size gives constants in one kernel, and the large one tables.
TEST(Diagonals, CompileAloneAndBesideATransform) {
  for (const Size n : {6, 360}) {
    for (const Formula& formula : every_diagonal(n)) {
      expect_jit_right(formula, "isa=scalar");
      expect_jit_right(product({formula, dft(formula.rows()), formula}), "precision=f32");
    }
  }
}

}  // namespace
}  // namespace spl
