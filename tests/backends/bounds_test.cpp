// The check of a program's accesses passes what the compiler makes, and catches each kind of fault.
#include "compiler/bounds.hpp"

#include "compiler/error.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

LowProgram compiled(const std::string& text, const std::string& options = "") {
  return compile(parse_formula(text), parse_options("isa=avx2 " + options)).program;
}

// Changes every access to one array.
LowProgram with_accesses(LowProgram program, Pointer pointer,
                         const std::function<void(Op&)>& change) {
  for (Kernel& kernel : program.kernels) {
    for (Op& op : kernel.ops) {
      if (op.count > 0 && kernel.bases[op.base].pointer == pointer) {
        change(op);
      }
    }
  }
  return program;
}

TEST(Bounds, OneRealPastEitherEndIsCaught) {
  for (const auto& [text, options, pointer] :
       {std::tuple("DFT(1000)", "", Pointer::Input),
        {"DFT(16)", "", Pointer::Output},
        {"DFT(1024)", "", Pointer::Work},
        {"DFT(65536)", "threads=2 layout=split", Pointer::OutputImaginary},
        {"DFT(1009)", "precision=f32", Pointer::Input},
        {"DFT(4099)", "", Pointer::Output},
        {"DFT(1024) * Pad(1024, 333)", "precision=f32", Pointer::Input},
        {"RDFT(1024) * Param(w, 1024)", "", Pointer::FirstParameter}}) {
    for (const Size shift : {-1, 1}) {
      const LowProgram program =
          with_accesses(compiled(text, options), pointer, [&](Op& op) { op.offset += shift; });
      EXPECT_THROW(check_bounds(program), Error) << text << ", by " << shift;
    }
  }
}

TEST(Bounds, ShortScratchAndTablesAreCaught) {
  for (Size LowProgram::* const size : {&LowProgram::work, &LowProgram::table_reals}) {
    LowProgram program = compiled("IRDFT(1024)");
    program.*size -= kCacheLineBytes / sizeof(double) + 1;
    EXPECT_THROW(check_bounds(program), Error);
  }
}

TEST(Bounds, AMissingMaskIsCaught) {
  const LowProgram program = with_accesses(compiled("DFT(1024) * Pad(1024, 333)"), Pointer::Input,
                                           [](Op& op) { op.operands[0] = kNone; });
  EXPECT_THROW(check_bounds(program), Error);
}

TEST(Bounds, ALongLoopIsCaught) {
  for (const char* const text : {"I(100) (x) DFT(8)", "DFT(4096)", "DFT([40, 50])"}) {
    LowProgram program = compiled(text);
    ++program.phases.back().body.back().loop.count;
    EXPECT_THROW(check_bounds(program), Error) << text;
  }
}

TEST(Bounds, AWriteToTheInputIsCaught) {
  LowProgram program = compiled("DFT(16)");
  std::ranges::find(program.kernels[0].bases, Pointer::Output, &Base::pointer)->pointer =
      Pointer::Input;
  EXPECT_THROW(check_bounds(program), Error);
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
