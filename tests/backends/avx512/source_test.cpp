// AVX-512 source runs on any processor, with emulation/immintrin.h in place of the compiler's.
#include <numeric>

#include "backends/source/statement.hpp"
#include "tests/backends/generated.hpp"

namespace spl {
namespace {

using program::kNone;
using program::Op;
using program::Opcode;

constexpr const char* kEmulation =
    " -I'" SPLC_SOURCE_DIR "/tests/backends/avx512/emulation' -idirafter '" SPLC_SIMDE "'";
// GCC would take several times as long, since it compiles all of SIMDe.
constexpr const char* kCompiler = "clang-19 -x c -std=c99 -Werror=implicit-function-declaration";

const isa::Isa& avx512() { return isa::find_isa("avx512"); }

Caller build_emulated(const std::string& text) {
  const BuildFolder folder;
  folder.write("all.txt", text);
  folder.run(fmt::format("{}{} -shared -fPIC all.txt -o all.so -lm", kCompiler, kEmulation));
  EXPECT_EQ(folder.failure_of("objdump -d all.so >code && ! grep -m 1 '%[yz]mm' code"), "");
  return load_entries(folder.path("all.so"));
}

// Each kind of shuffle that has an instruction of its own, by where lane i comes from, and then
// random ones. A chunk has 128 bits.
std::vector<program::Mask> shuffle_masks(int width, int chunk, std::mt19937& random) {
  const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  const std::array picks = {below(width), below(width), below(width), below(width)};
  const std::function<int(int)> kinds[] = {
      [&](int i) { return i & ~1; },
      [&](int i) { return i % 2 * width + i / chunk * chunk + i % chunk / 2; },
      [&](int i) { return i % 2 * width + i / chunk * chunk + (chunk + i % chunk) / 2; },
      [&](int i) {
        return 2 * (i % chunk) / chunk * width + i / chunk * chunk + picks[i % 4] % chunk;
      },
      [&](int i) { return 2 * i / width * width + picks[i / chunk] / chunk * chunk + i % chunk; },
      [&](int) { return below(2 * width); },
      [&](int) { return below(2 * width + 1) - 1; },
  };
  std::vector<program::Mask> masks;
  for (const auto& source : kinds) {
    program::Mask& mask = masks.emplace_back();
    for (int i = 0; i < width; ++i) {
      mask.push_back(source(i));
    }
  }
  return masks;
}

// Values 0 to 2 are arbitrary, and value 3 is a mask.
constexpr int kMaskValue = 3;

std::vector<Op> every_form(int width, int chunk, std::mt19937& random) {
  std::vector<Op> ops = {{.code = Opcode::Broadcast, .count = 1},
                         {.code = Opcode::Negate, .operands = {0, kNone, kNone}},
                         {.code = Opcode::Keep, .operands = {0, kMaskValue, kNone}}};
  for (const Opcode code : {Opcode::Add, Opcode::Subtract, Opcode::Multiply, Opcode::Divide}) {
    ops.push_back({.code = code, .operands = {0, 1, kNone}});
  }
  for (int count = 1; count <= width; count *= 2) {
    for (const int mask : {kNone, kMaskValue}) {
      ops.push_back({.code = Opcode::Load, .operands = {mask, kNone, kNone}, .count = count});
      ops.push_back({.code = Opcode::Store, .operands = {0, mask, kNone}, .count = count});
    }
  }
  for (const bool alternating : {false, true}) {
    ops.push_back({.code = Opcode::Constant, .constant = 1.5, .alternating = alternating});
    for (int signs = 0; signs < (alternating ? 2 : 4); ++signs) {
      ops.push_back({.code = Opcode::MultiplyAdd,
                     .operands = {0, 1, 2},
                     .alternating = alternating,
                     .negate_product = signs >= 2,
                     .negate_addend = signs % 2 == 1});
    }
  }
  for (int round = 0; round < 3; ++round) {
    for (program::Mask mask : shuffle_masks(width, chunk, random)) {
      ops.push_back({.code = Opcode::Shuffle, .operands = {0, 1, kNone}, .mask = mask});
      std::ranges::for_each(mask, [&](int& lane) { lane %= width; });
      ops.push_back({.code = Opcode::Shuffle, .operands = {0, 0, kNone}, .mask = mask});
    }
  }
  return ops;
}

// One instruction on given values. They are small whole numbers, so that results are exact.
template <class Real>
class Trial {
 public:
  Trial(Op op, int width, std::mt19937& random) : op_(std::move(op)), width_(width) {
    for (int i = 0; i < kMaskValue * width; ++i) {
      values_.push_back(static_cast<Real>(i + 1));
    }
    for (int lane = 0; lane < width; ++lane) {
      values_.push_back(lane < op_.count || op_.count == 0 ? -static_cast<Real>(random() % 2) : 0);
    }
    // Adding zero turns -0 into the 0 that a mask has.
    std::ranges::for_each(values_, [](Real& value) { value += 0; });
  }

  // Its arguments are the result, the values, and the memory that the instruction touches.
  [[nodiscard]] std::string body() const {
    const Machine machine = avx512().machine(sizeof(Real) == 4 ? Precision::F32 : Precision::F64);
    const char* const real = isa::c_type(machine.precision);
    program::Kernel kernel;
    kernel.width = width_;
    kernel.ops.assign(kMaskValue + 1, {});
    kernel.ops.push_back(op_);
    std::string text =
        fmt::format("{} v0, v1, v2, v3;\n", avx512().intrinsics->type(machine.precision, width_));
    for (int i = 0; i <= kMaskValue; ++i) {
      text += fmt::format("memcpy(&v{0}, ({1} *)a[1] + {2}, sizeof v{0});\n", i, real, i * width_);
    }
    text += source::c_statement(kernel, kMaskValue + 1, fmt::format("({} *)a[2]", real), avx512(),
                                machine);
    return text + (op_.code == Opcode::Store ? "" : "\nmemcpy(a[0], &v4, sizeof v4);") +
           "\nreturn 0;";
  }

  // The memory ends with the last lane that the instruction may touch.
  void expect_right(const Caller& call, std::size_t entry) const {
    int touched = op_.count;
    while (touched > 0 && !is_on(touched - 1)) {
      --touched;
    }
    Fenced<Real> memory(touched, Position::End);
    std::iota(memory.data(), memory.data() + touched, kFirstInMemory);
    std::vector<Real> result(width_);
    call(entry, {{result.data()}, {values_.data()}, {memory.data()}});
    const bool stores = op_.code == Opcode::Store;
    for (int lane = 0; lane < (stores ? touched : width_); ++lane) {
      if (const std::optional<Real> expected = meant(lane)) {
        EXPECT_EQ(stores ? memory.data()[lane] : result[lane], *expected)
            << "in lane " << lane << " of\n"
            << body();
      }
    }
    EXPECT_TRUE(memory.intact());
  }

 private:
  static constexpr Real kFirstInMemory = 100;

  [[nodiscard]] Real value(int operand, int lane) const {
    return values_[op_.operands[operand] * width_ + lane];
  }

  [[nodiscard]] bool is_on(int lane) const {
    return std::ranges::count(op_.operands, kMaskValue) == 0 ||
           values_[kMaskValue * width_ + lane] < 0;
  }

  // What op.hpp says that a lane holds, if it says so.
  [[nodiscard]] std::optional<Real> meant(int lane) const {
    const Real in_memory = kFirstInMemory + static_cast<Real>(lane);
    const bool turned = op_.alternating && lane % 2 == 0;
    switch (op_.code) {
      case Opcode::Load:
        return lane < op_.count ? std::optional(is_on(lane) ? in_memory : 0) : std::nullopt;
      case Opcode::Broadcast:
        return kFirstInMemory;
      case Opcode::Store:
        return is_on(lane) ? value(0, lane) : in_memory;
      case Opcode::Constant:
        return static_cast<Real>(turned ? -op_.constant : op_.constant);
      case Opcode::Add:
        return value(0, lane) + value(1, lane);
      case Opcode::Subtract:
        return value(0, lane) - value(1, lane);
      case Opcode::Multiply:
        return value(0, lane) * value(1, lane);
      case Opcode::Divide:
        return value(0, lane) / value(1, lane);
      case Opcode::Negate:
        return -value(0, lane);
      case Opcode::Keep:
        return is_on(lane) ? value(0, lane) : 0;
      case Opcode::MultiplyAdd:
        return (op_.negate_product ? -1 : 1) * value(0, lane) * value(1, lane) +
               (op_.negate_addend != turned ? -1 : 1) * value(2, lane);
      case Opcode::Shuffle: {
        const int from = op_.mask[lane];
        return from == kNone ? std::nullopt : std::optional(value(from / width_, from % width_));
      }
      case Opcode::Prefetch:
      case Opcode::Accumulator:
      case Opcode::Update:
        break;
    }
    return std::nullopt;
  }

  Op op_;
  int width_;
  std::vector<Real> values_;
};

class Emulation : public testing::Test {
 protected:
  void SetUp() override {
    if (!is_installed(kCompiler)) {
      GTEST_SKIP() << kCompiler << " is not installed";
    }
  }
};

template <class Real>
class Instructions : public Emulation {};

using Reals = testing::Types<float, double>;
TYPED_TEST_SUITE(Instructions, Reals, );

// Where the processor has AVX-512, it runs the same trials, which tests the tests.
TYPED_TEST(Instructions, DoWhatTheyMeanInEveryFormAndWidth) {
  constexpr int kChunk = 16 / sizeof(TypeParam);
  std::mt19937 random(1);
  std::vector<Trial<TypeParam>> trials;
  std::vector<std::string> bodies;
  for (const int width : {kChunk, 2 * kChunk, 4 * kChunk}) {
    for (const Op& op : every_form(width, kChunk, random)) {
      bodies.push_back(trials.emplace_back(op, width, random).body());
    }
  }
  const std::string text = "#include <string.h>\n#include <immintrin.h>\n" + entry_table(bodies);
  const bool single = sizeof(TypeParam) == 4;
  for (const char* const shuffle :
       {"_mm512_unpacklo", "_mm512_unpackhi", "_mm512_shuffle_p", "_mm512_shuffle_f",
        "_mm512_permutexvar", "_mm512_permutex2var", "_mm256_permute2f128", "_mm256_blend_",
        single ? "_mm512_moveldup" : "_mm512_movedup",
        single ? "_mm256_permutevar8x32" : "_mm256_permute4x64"}) {
    EXPECT_NE(text.find(shuffle), std::string::npos) << "no mask calls for " << shuffle;
  }
  std::vector<Caller> builds = {build_emulated(text)};
  if (avx512().runs_here()) {
    const BuildFolder folder;
    folder.write("all.txt", text);
    folder.run(fmt::format("{} -march=skylake-avx512 -shared -fPIC all.txt -o all.so", kCompiler));
    builds.push_back(load_entries(folder.path("all.so")));
  }
  for (const Caller& call : builds) {
    SCOPED_TRACE(&call == builds.data() ? "emulated" : "on the processor");
    for (std::size_t i = 0; i < trials.size(); ++i) {
      trials[i].expect_right(call, i);
    }
  }
}

TEST_F(Emulation, OfFormulasIsRight) {
  std::vector<Case> cases;
  for (const Formula& formula : classical_formulas()) {
    cases.push_back({formula, ""});
  }
  for (const std::string& text : fused_formulas()) {
    cases.push_back({parse::parse_formula(text), cases.size() % 5 == 0 ? "layout=split" : ""});
  }
  for (const char* const text : {"DFT(16)", "DFT(64)", "DFT(100)", "DFT(257)", "DFT(4096)",
                                 "DHT(300) * Param(w, 300)^-1 * Pad(300, 101)"}) {
    cases.push_back({parse::parse_formula(text), ""});
  }
  for (int i = 0; i < scaled_count(12); ++i) {
    cases.push_back(i % 3 == 0 ? random_mixed_case(400000 + i) : random_case(400000 + i));
  }
  for (std::size_t i = 0; i < cases.size(); ++i) {
    cases[i].options += i % 2 == 0 ? " isa=avx512 precision=f32" : " isa=avx512 precision=f64";
  }
  const GeneratedUnit unit(cases);
  const Caller call = build_emulated(unit.text());
  for (std::size_t i = 0; i < cases.size(); ++i) {
    unit.expect_right(i, call);
  }
}

}  // namespace
}  // namespace spl
