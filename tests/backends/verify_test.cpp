// The verifier of low-level programs passes what the compiler makes, and names the invariant that a
// damaged copy breaks.
#include "compiler/program/verify.hpp"

#include <algorithm>

#include "compiler/parse/parse.hpp"
#include "driver/stages.hpp"
#include "tests/support/internal_error.hpp"

namespace spl::program {
namespace {

void expect_caught(const char* words, const std::function<void(LowProgram&)>& damage) {
  static const LowProgram sound =
      driver::compile({dft(1024), driver::parse_options("isa=avx2")}).program;
  EXPECT_NO_THROW(verify_program(sound));
  LowProgram damaged = sound;
  damage(damaged);
  expect_internal_error(words, [&] { verify_program(damaged); });
}

// Damages the last instruction of this kind in the first kernel.
void expect_caught_in(Opcode code, const char* words, const std::function<void(Op&)>& damage) {
  expect_caught(words, [&](LowProgram& program) {
    std::vector<Op>& ops = program.kernels[0].ops;
    const auto op = std::ranges::find(ops.rbegin(), ops.rend(), code, &Op::code);
    ASSERT_NE(op, ops.rend());
    damage(*op);
  });
}

TEST(VerifyKernel, CatchesRegistersThatTheMachineLacks) {
  expect_caught("registers of 8 reals", [](LowProgram& p) { p.kernels[0].width = 8; });
  expect_caught("registers of 3 reals", [](LowProgram& p) { p.kernels[0].width = 3; });
  expect_caught("uses 5 lanes of 4", [](LowProgram& p) { p.kernels[0].useful_lanes = 5; });
}

TEST(VerifyKernel, CatchesAMalformedInstruction) {
  expect_caught_in(Opcode::Add, "lacks an operand", [](Op& op) { op.operands[1] = kNone; });
  expect_caught_in(Opcode::Add, "too many operands", [](Op& op) { op.operands[2] = 0; });
  expect_caught_in(Opcode::Add, "before it is computed", [](Op& op) { op.operands[0] = 1 << 20; });
  expect_caught_in(Opcode::Add, "touches no memory", [](Op& op) { op.count = 1; });
  expect_caught_in(Opcode::Load, "more than a register", [](Op& op) { op.count = 5; });
  expect_caught_in(Opcode::Store, "has no base", [](Op& op) { op.base = 1 << 20; });
  expect_caught_in(Opcode::Shuffle, "lanes that do not exist", [](Op& op) { op.mask[0] = 8; });
  expect_caught_in(Opcode::Shuffle, "lanes that do not exist", [](Op& op) { op.mask.pop_back(); });
  expect_caught("gives no value", [](LowProgram& p) {
    std::vector<Op>& ops = p.kernels[0].ops;
    const auto store = std::ranges::find(ops, Opcode::Store, &Op::code) - ops.begin();
    ops.push_back({.code = Opcode::Negate, .operands = {static_cast<int>(store), kNone, kNone}});
  });
}

TEST(VerifyKernel, CatchesALoopThatLeaks) {
  const LowProgram sound =
      driver::compile({parse::parse_formula("Total(40) ⊗ I(4)"), driver::parse_options("isa=avx2")})
          .program;
  const auto expect_caught_in_sum = [&](const char* words, const auto& damage) {
    Kernel kernel = sound.kernels.at(0);
    damage(kernel, static_cast<int>(kernel.loop_body().first));
    expect_internal_error(words, [&] { verify_kernel(kernel, sound.machine); });
  };
  expect_caught_in_sum("updates no accumulator", [](Kernel& k, int) { k.terms.reset(); });
  expect_caught_in_sum("a value from within the loop",
                       [](Kernel& k, int load) { k.ops.back().operands[0] = load; });
  expect_caught_in_sum("the loop's variable outside it",
                       [](Kernel& k, int load) { k.ops.back().base = k.ops[load].base; });
}

TEST(VerifyProgram, CatchesNestsThatDoNotMatchTheKernels) {
  expect_caught("the nests run", [](LowProgram& p) { p.kernels.pop_back(); });
  expect_caught("out of turn", [](LowProgram& p) { std::ranges::reverse(p.phases[0].body); });
  expect_caught("no loop around it", [](LowProgram& p) { --p.phases[0].body.back().loop.count; });
}

TEST(VerifyProgram, CatchesTablesThatCollide) {
  expect_caught("overlaps", [](LowProgram& p) { p.tables.at(1).offset = p.tables[0].offset + 1; });
  expect_caught("reals of only 8", [](LowProgram& p) { p.table_reals = 8; });
}

}  // namespace
}  // namespace spl::program
