// A Gather becomes an address, with no table where its index is made of digits.
#include "compiler/loops/gather.hpp"

#include <gtest/gtest.h>

#include "compiler/formula/computed.hpp"
#include "compiler/loops/fold.hpp"
#include "compiler/parse/parse.hpp"
#include "tests/support/random_expression.hpp"

namespace spl::loops {
namespace {

Index address_of(const char* text) {
  const Formula formula = parse::parse_formula(text);
  return follow(formula, position(formula.rows()), Towards::Input).at(0).index;
}

TEST(Gather, RandomAddressesAreTheExactIndices) {
  std::mt19937_64 random(2);
  for (int round = 0; round < 400; ++round) {
    const std::string text =
        fmt::format("Gather(j, 24, 29, mod({}, 29))", random_integer_text(random, 1 + round % 3));
    const Formula gather = parse::parse_formula(text);
    const Index address = gathered_index(gather, position(24));
    ASSERT_TRUE(address.lowest() >= 0 && address.highest() < 29) << text;
    const std::vector<Size> indices = gather_indices(gather);
    for (Size j = 0; j < 24; ++j) {
      const Size exact = gather.expression()->at({j, 0}).to_integer().value_or(-1);
      ASSERT_EQ(address.at({j, 0, 0, 0}), exact) << text << " at " << j;
      ASSERT_EQ(indices[j], exact) << text << " at " << j;
    }
  }
}

TEST(Gather, AffineAndDigitwiseIndicesArePlain) {
  EXPECT_EQ(address_of("Gather(j, 2^30, 2^32, 3*j + 2)"), position(1 << 30) * 3 + 2);
  EXPECT_EQ(address_of("Gather(j, 12, 12, floor(j/4) + 3*mod(j, 4))"), address_of("L(12, 3)"));
  EXPECT_EQ(address_of("Gather(j, 12, 12, floor(j/4) + 3*mod(j, 4))^T"), address_of("L(12, 4)"));
  EXPECT_EQ(address_of("Gather(j, 40, 22, 2*floor(j/4) + mod(j, 4))"),
            address_of("Frames(10, 4, 2)"));
}

TEST(Gather, OnlyAPermutationOfDigitsIsFollowedBackwards) {
  EXPECT_TRUE(scatters(parse::parse_formula("Gather(j, 8, 8, 7 - j)")));
  EXPECT_FALSE(scatters(parse::parse_formula("Gather(j, 8, 8, floor(j/2))")));
  EXPECT_FALSE(has_routes(parse::parse_formula("Gather(j, 8, 8, floor(j/2))^T")));
}

}  // namespace
}  // namespace spl::loops
