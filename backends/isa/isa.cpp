#include "backends/isa/isa.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include <ranges>

#include "backends/isa/neon.hpp"
#include "backends/isa/x86.hpp"
#include "support/error.hpp"

namespace spl::isa {
namespace {

constexpr Architecture kX86 = {"x86-64", "defined(__x86_64__)", "x86_64-pc-linux-gnu", "x86-64"};
constexpr Architecture kAarch64 = {
    "AArch64", "defined(__aarch64__) && defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)",
    "aarch64-unknown-linux-gnu", "generic"};

// The built-in takes only literals. It also asks whether the operating system saves the registers.
#if defined(__x86_64__)
constexpr const Architecture* kHost = &kX86;
#define SPLC_X86_HAS(feature) (__builtin_cpu_init(), __builtin_cpu_supports(feature))
#elif defined(__aarch64__)
constexpr const Architecture* kHost = &kAarch64;
#define SPLC_X86_HAS(feature) false
#else
#error "splc runs on x86-64 and AArch64"
#endif

constexpr std::string_view kAvx2Required[] = {"avx2", "fma"};
bool has_avx2() { return SPLC_X86_HAS("avx2") && SPLC_X86_HAS("fma"); }

constexpr std::string_view kAvx512Required[] = {"avx2", "fma", "avx512f", "avx512dq", "avx512vl"};
bool has_avx512() {
  return has_avx2() && SPLC_X86_HAS("avx512f") && SPLC_X86_HAS("avx512dq") &&
         SPLC_X86_HAS("avx512vl");
}

// prfchw needs no check: the first processors with AVX2 lack it, but skip the instruction.
constexpr Isa kInstructionSets[] = {
    {.name = "scalar"},
    {.name = "sse2",
     .architecture = &kX86,
     .vector_bytes = 16,
     .intrinsics = &kX86Intrinsics,
     .features = "sse2"},
    {.name = "avx2",
     .architecture = &kX86,
     .vector_bytes = 32,
     .fused_multiply_add = true,
     .intrinsics = &kX86Intrinsics,
     .features = "prfchw,avx2,fma",
     .required = kAvx2Required,
     .host_has_required = has_avx2},
    {.name = "avx512",
     .architecture = &kX86,
     .vector_bytes = 64,
     .registers = 32,
     .fused_multiply_add = true,
     .intrinsics = &kX86Intrinsics,
     .features = "prfchw,avx2,fma,avx512f,avx512dq,avx512vl",
     .required = kAvx512Required,
     .host_has_required = has_avx512},
    {.name = "neon",
     .architecture = &kAarch64,
     .vector_bytes = 16,
     .registers = 32,
     .fused_multiply_add = true,
     .fuses_any_signs = false,
     .intrinsics = &kNeonIntrinsics},
};

}  // namespace

const Architecture& host_architecture() { return *kHost; }

bool Isa::runs_here() const {
  return (architecture == nullptr || architecture == kHost) &&
         (host_has_required == nullptr || host_has_required());
}

std::span<const Isa> instruction_sets() { return kInstructionSets; }

const Isa* narrower_than(const Isa& wide) {
  for (const Isa& isa : kInstructionSets | std::views::reverse) {
    if ((isa.architecture == wide.architecture || isa.architecture == nullptr) &&
        isa.vector_bytes < wide.vector_bytes) {
      return &isa;
    }
  }
  return nullptr;
}

const Isa& find_isa(std::string_view name) {
  if (name == kPortable) {
    throw Error(
        "isa=portable is only for source, from `splc gen`; code that runs here takes isa=native, "
        "the widest instruction set of this processor");
  }
  for (const Isa& isa : kInstructionSets | std::views::reverse) {
    if (name == "native" ? isa.runs_here() : isa.name == name) {
      return isa;
    }
  }
  throw Error(fmt::format("unknown instruction set `{}`", name));
}

const char* c_type(Precision precision) {
  return precision == Precision::F32   ? "float"
         : precision == Precision::F64 ? "double"
                                       : "long double";
}

std::string c_literal(long double value, Precision precision) {
  const bool single = precision == Precision::F32;
  const bool extended = precision == Precision::Extended;
  if (std::isinf(value)) {
    return fmt::format("{}__builtin_inf{}()", value < 0 ? "-" : "", single ? "f" : "");
  }
  std::string text =
      extended ? fmt::format("{:.{}g}", value, std::numeric_limits<long double>::max_digits10)
      : single ? fmt::format("{}", static_cast<float>(value))
               : fmt::format("{}", static_cast<double>(value));
  text += text.find_first_of(".e") == std::string::npos ? ".0" : "";
  return text + (extended ? "L" : single ? "f" : "");
}

}  // namespace spl::isa
