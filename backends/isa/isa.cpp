#include "backends/isa/isa.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>

#include "backends/isa/x86.hpp"
#include "compiler/error.hpp"

namespace spl {
namespace {

bool always() { return true; }

// These built-ins also ask whether the operating system saves the wide registers.
bool has_avx2() {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

bool has_avx512() {
  return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
         __builtin_cpu_supports("avx512vl");
}

// prfchw needs no check: the first processors with AVX2 lack it, but skip the instruction.
constexpr std::array<Isa, 4> kInstructionSets = {{
    {"scalar", 0, 16, false, "", nullptr, always},
    {"sse2", 16, 16, false, "sse2", &kX86Intrinsics, always},
    {"avx2", 32, 16, true, "prfchw,avx2,fma", &kX86Intrinsics, has_avx2},
    {"avx512", 64, 32, true, "prfchw,avx2,fma,avx512f,avx512dq,avx512vl", &kX86Intrinsics,
     has_avx512},
}};

}  // namespace

std::span<const Isa> instruction_sets() { return kInstructionSets; }

const Isa& find_isa(std::string_view name) {
  for (const Isa& isa : kInstructionSets | std::views::reverse) {
    if (name == "native" ? isa.runs_here() : isa.name == name) {
      return isa;
    }
  }
  throw Error(fmt::format("unknown instruction set `{}`", name));
}

std::string c_literal(double value, Precision precision) {
  const bool single = precision == Precision::F32;
  if (std::isinf(value)) {
    return fmt::format("{}__builtin_inf{}()", value < 0 ? "-" : "", single ? "f" : "");
  }
  std::string text =
      single ? fmt::format("{}", static_cast<float>(value)) : fmt::format("{}", value);
  text += text.find_first_of(".e") == std::string::npos ? ".0" : "";
  return single ? text + "f" : text;
}

}  // namespace spl
