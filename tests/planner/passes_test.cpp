// The passes over mirrored pairs of columns, and the tiles and strips of large transforms.
#include <fmt/format.h>

#include "compiler/parse/parse.hpp"
#include "planner/pipeline.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

program::LowProgram compiled(const std::string& text, const std::string& options) {
  return planner::compile(parse::parse_formula(text), driver::parse_options(options)).program;
}

bool uses_rule(const std::string& text, const std::string& options, std::string_view rule) {
  const rewrite::Derivation derivation =
      planner::derive(parse::parse_formula(text), driver::parse_options(options));
  return std::ranges::count(derivation.steps, rule, &rewrite::Step::rule) > 0;
}

bool has_masks(const program::Kernel& kernel) {
  return std::ranges::any_of(kernel.ops, [](const program::Op& op) {
    return op.code == program::Opcode::Keep ||
           (op.code == program::Opcode::Load && op.operands[0] != program::kNone) ||
           (op.code == program::Opcode::Store && op.operands[1] != program::kNone);
  });
}

TEST(MirroredPairs, NeedNoMasksAndNoScratch) {
  for (const char* const text : {"RDFT(4096)", "IRDFT(4096)", "RDFT(3*2^14)", "IRDFT(5*2^13)"}) {
    for (const char* const target : {"isa=avx2", "isa=avx512 precision=f32", "isa=neon"}) {
      SCOPED_TRACE(fmt::format("{} with {}", text, target));
      EXPECT_TRUE(uses_rule(text, target, "real-in-pairs"));
      const program::LowProgram program = compiled(text, target);
      EXPECT_EQ(program.temporary_reals(), 0);
      EXPECT_TRUE(std::ranges::none_of(program.kernels, has_masks));
    }
  }
}

TEST(MirroredPairs, HaveShortTables) {
  for (int bits = 18; bits <= 21; ++bits) {
    for (const char* const target : {"isa=avx2 precision=f32", "isa=avx512 precision=f32"}) {
      const program::LowProgram program = compiled(fmt::format("IRDFT(2^{})", bits), target);
      EXPECT_LT(program.table_reals, program.output_reals / 2) << bits << ' ' << target;
    }
  }
}

// Even and odd columns, whole and ragged vectors, batches, and what folds in on either side.
TEST(MirroredPairs, AreRightOnEveryTarget) {
  const std::vector<std::string> targets = every_target();
  const char* const extras[] = {"", " layout=split", " threads=2"};
  std::size_t turn = 0;
  for (const Size n : {512, 600, 750, 1000, 1386, 2048}) {
    const Size bins = n / 2 + 1;
    for (const std::string& text :
         {fmt::format("RDFT({})", n), fmt::format("IRDFT({})", n),
          fmt::format("I(3) ⊗ RDFT({})", n), fmt::format("smp(2, 4, I(2) ⊗ IRDFT({}))", n),
          fmt::format("smp(2, 4, Param(h, {}) * RDFT({}))", bins, n),
          fmt::format("Crop(100, {}) * RDFT({}) / 3", bins, n),
          fmt::format("IRDFT({}) * Pad({}, 100)", n, bins), fmt::format("RDFT([2, {}])", n),
          fmt::format("IRDFT([3, {}])", n)}) {
      ++turn;
      expect_jit_right(parse::parse_formula(text),
                       targets[turn % targets.size()] + extras[turn / 2 % std::size(extras)]);
    }
  }
}

// The last column's two stores hit the same bins. For this formula they differ, and one is right.
TEST(MirroredPairs, TheStoreThatTheFormulaNamesWins) {
  for (const std::string& target : every_target()) {
    expect_jit_right(parse::parse_formula("HalfSpectrum(1024, 128) * (DFT(8) ⊗ I(65))"), target);
  }
}

// The reals by which the innermost loop moves the kernel's first store.
Size innermost_store_step(const program::LowProgram& program, const loops::Nest& outermost) {
  const loops::Nest* nest = &outermost;
  while (!nest->body.front().body.empty()) {
    nest = &nest->body.front();
  }
  const program::Kernel& kernel = program.kernels[nest->body.front().pass];
  const auto store = std::ranges::find(kernel.ops, program::Opcode::Store, &program::Op::code);
  return loops::step_of(kernel.bases[store->base].offset, nest->loop);
}

TEST(Tiles, ALargeFirstPassWritesInOrder) {
  for (const char* const text : {"DFT(2^18)", "DFT(3*2^17)", "RDFT(2^19)", "IRDFT(2^16)"}) {
    const program::LowProgram program = compiled(text, "isa=avx512");
    const std::vector<loops::Nest>& nests = program.phases.at(0).body;
    const auto first = std::ranges::find_if(nests, [](auto& nest) { return !nest.body.empty(); });
    EXPECT_LE(innermost_store_step(program, *first), 2 * kLargestRadix) << text;
  }
}

TEST(MirroredPairs, ThreadsMeetOnceBeforeThem) {
  for (const char* const target : {"isa=avx2", "isa=avx512", "isa=avx512 precision=f32"}) {
    const program::LowProgram program = compiled("RDFT(2^16)", fmt::format("{} threads=2", target));
    const auto is_parallel = [](const loops::Phase& phase) { return phase.tasks.has_value(); };
    EXPECT_EQ(std::ranges::count_if(program.phases, is_parallel), 2) << target;
  }
}

TEST(Tiles, ALargeTransformGoesOverMemoryThreeTimes) {
  for (int bits = 22; bits <= 26; ++bits) {
    const program::LowProgram program = compiled(fmt::format("DFT(2^{})", bits), "isa=avx2");
    EXPECT_LE(program.phases.at(0).body.size(), 3) << bits;
  }
}

}  // namespace
}  // namespace spl
