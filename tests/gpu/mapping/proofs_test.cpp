// Derivations are proved step by step, and broken programs are caught.
#include <set>

#include "compiler/check/check.hpp"
#include "compiler/gpu/bounds.hpp"
#include "compiler/gpu/verify.hpp"
#include "compiler/parse/parse.hpp"
#include "compiler/rewrite/replay.hpp"
#include "rules/builtin.hpp"
#include "tests/gpu/mapping/simulation.hpp"
#include "tests/support/internal_error.hpp"

namespace spl::gpu {
namespace {

TEST(Derivations, ReplayAndAreProved) {
  std::set<std::string> rules;
  for (const char* text : {"DFT(256)", "I(6) (x) IDFT(64) * Param(h, 64) * DFT(64)",
                           "RDFT([12, 80])", "DFT(37)", "WHT(128)", "L(512, 16)"}) {
    SCOPED_TRACE(text);
    const driver::Problem problem(parse::parse_formula(text), {});
    rewrite::Derivation derivation{problem.formula(), {}};
    const Formula terminal = driver::find_gpu_terminal(problem, {2048, 16}, &derivation.steps);
    EXPECT_NO_THROW(rewrite::replay(rules::builtin_rules(), derivation));
    for (const rewrite::Step& step : derivation.steps) {
      ASSERT_TRUE(check::check(problem.formula(), step.formula, 1).equal) << step.rule;
      rules.insert(step.rule);
    }
    EXPECT_EQ(to_string(parse::parse_formula(to_string(terminal))), to_string(terminal));
  }
  for (const char* rule :
       {"stockham", "four-step", "wht-passes", "workgroup-drop", "workitem-drop"}) {
    EXPECT_TRUE(rules.contains(rule)) << rule;
  }
}

TEST(Tags, OfAUserChangeNoResult) {
  const Formula tagged = parse::parse_formula(
      "(I(3) (x) workgroup(2, 4, (workitem(DFT(4)) (x) I(16)) * workitem(DFT(64))^H))^T");
  expect_mapped_right(tagged, "precision=f32");
  expect_jit_right(tagged, "precision=f64");
}

TEST(Verifier, MissesNoBarrierOfAnyKind) {
  // A chain, separate layouts, and halves.
  for (const auto& [text, limits] : std::initializer_list<std::pair<const char*, Limits>>{
           {"DFT(4096)", {}}, {"DFT(1000)", {}}, {"DFT(256)", {1100, 16}}}) {
    const GpuProgram program = compiled(text, "precision=f32", limits);
    verify_program(program, limits);
    const std::vector<Instruction>& code = program.launches.at(0).instructions;
    for (std::size_t i = 0; i < code.size(); ++i) {
      if (code[i].code == Code::Barrier) {
        SCOPED_TRACE(fmt::format("{} without instruction {}", text, i));
        GpuProgram broken = program;
        broken.launches[0].instructions[i].code = Code::Constant;
        const Limits& own = limits;
        expect_internal_error("two items race for local", [&] { verify_program(broken, own); });
      }
    }
  }
}

Instruction& first_access(GpuProgram& program, Code code, Array array) {
  return *std::ranges::find_if(program.launches.at(0).instructions, [&](const Instruction& one) {
    return one.code == code && one.access.array == array;
  });
}

TEST(Verifier, FindsTwoGroupsThatWriteOneResult) {
  GpuProgram program = compiled("I(64) (x) DFT(64)");
  loops::Index& address = first_access(program, Code::Store, Array::Output).access.address;
  address = address.with(kGroup, 0);
  expect_internal_error("two items race for y", [&] { verify_program(program, {}); });
}

TEST(Bounds, FailForLocalMemoryThatIsOneRealShort) {
  GpuProgram program = compiled("DFT(1024)");
  --program.launches[0].local_reals;
  expect_internal_error("`local` out of bounds", [&] { check_bounds(program); });
}

TEST(Bounds, FailWithoutAnyKindOfGuard) {
  // For padding, for the last group of a batch, and for the last vectors of a call.
  for (const char* text : {"DFT(1024) * Pad(1024, 20)", "I(1009) (x) DFT(256)", "DFT(256)"}) {
    GpuProgram program = compiled(text);
    first_access(program, Code::Load, Array::Input).guards.clear();
    expect_internal_error("read `x` out of bounds", [&] { check_bounds(program); });
  }
}

TEST(Bounds, FailForAStoreToTheInput) {
  GpuProgram program = compiled("DFT(1024)");
  first_access(program, Code::Store, Array::Output).access.array = Array::Input;
  expect_internal_error("write `x`", [&] { check_bounds(program); });
}

}  // namespace
}  // namespace spl::gpu
