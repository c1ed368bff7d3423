// The check of a program's accesses passes what the compiler makes, and catches each kind of fault.
#include "compiler/program/bounds.hpp"

#include "support/error.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

program::LowProgram compiled(const std::string& text, const std::string& options = "") {
  return planner::compile(parse::parse_formula(text), driver::parse_options("isa=avx2 " + options))
      .program;
}

// Changes every access to one array.
program::LowProgram with_accesses(program::LowProgram program, program::Pointer pointer,
                                  const std::function<void(program::Op&)>& change) {
  for (program::Kernel& kernel : program.kernels) {
    for (program::Op& op : kernel.ops) {
      if (op.count > 0 && kernel.bases[op.base].pointer == pointer) {
        change(op);
      }
    }
  }
  return program;
}

TEST(Bounds, OneRealPastEitherEndIsCaught) {
  for (const auto& [text, options, pointer] :
       {std::tuple("DFT(1000)", "", program::Pointer::Input),
        {"DFT(16)", "", program::Pointer::Output},
        {"DFT(1024)", "", program::Pointer::Work},
        {"DFT(65536)", "threads=2 layout=split", program::Pointer::OutputImaginary},
        {"DFT(1009)", "precision=f32", program::Pointer::Input},
        {"DFT(4099)", "", program::Pointer::Output},
        {"DFT(1024) * Pad(1024, 333)", "precision=f32", program::Pointer::Input},
        {"Total(100) (x) I(64)", "", program::Pointer::Input},
        {"RDFT(1024) * Param(w, 1024)", "", program::Pointer::FirstParameter}}) {
    for (const Size shift : {-1, 1}) {
      const program::LowProgram program = with_accesses(
          compiled(text, options), pointer, [&](program::Op& op) { op.offset += shift; });
      EXPECT_THROW(program::check_bounds(program), Error) << text << ", by " << shift;
    }
  }
}

TEST(Bounds, ShortScratchAndTablesAreCaught) {
  program::LowProgram short_scratch = compiled("DCT3(1024)");
  program::LowProgram short_tables = short_scratch;
  short_scratch.call.work.offset -= kCacheLineBytes + Size{sizeof(double)};
  short_tables.table_reals -= kCacheLineBytes / sizeof(double) + 1;
  EXPECT_THROW(program::check_bounds(short_scratch), Error);
  EXPECT_THROW(program::check_bounds(short_tables), Error);
}

TEST(Bounds, AMissingMaskIsCaught) {
  const program::LowProgram program =
      with_accesses(compiled("DFT(1024) * Pad(1024, 333)"), program::Pointer::Input,
                    [](program::Op& op) { op.operands[0] = program::kNone; });
  EXPECT_THROW(program::check_bounds(program), Error);
}

TEST(Bounds, ALongLoopIsCaught) {
  for (const char* const text : {"I(100) (x) DFT(8)", "DFT(4096)", "DFT([40, 50])"}) {
    program::LowProgram program = compiled(text);
    ++program.phases.back().body.back().loop.count;
    EXPECT_THROW(program::check_bounds(program), Error) << text;
  }
}

TEST(Bounds, AWriteToTheInputIsCaught) {
  program::LowProgram program = compiled("DFT(16)");
  std::ranges::find(program.kernels[0].bases, program::Pointer::Output, &program::Base::pointer)
      ->pointer = program::Pointer::Input;
  EXPECT_THROW(program::check_bounds(program), Error);
}

// One step for each iteration would never end.
TEST(Bounds, HugeLoopsAreCheckedAtTheirEdges) {
  for (const char* const text :
       {"I(2^30) (x) Crop(77, 256) * DFT(256) * Pad(256, 33)", "DFT(2^36) * Pad(2^36, 2^35 + 3)",
        "Crop(2^30 + 1, 2^34) * DFT(2^34)", "RDFT(3^22)"}) {
    EXPECT_NO_THROW(compiled(text, "precision=f32")) << text;
  }
}

}  // namespace
}  // namespace spl
