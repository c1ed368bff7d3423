// Most instructions are one intrinsic. Shuffles are the exception, since x86 has many kinds, and
// the quick ones take their pattern as an immediate. A mask is tried against each such kind in
// turn, in both orders of its operands. For four doubles, (0 4 2 6) is unpacklo, (1 4 3 6) is
// shuffle with the immediate 5, and (0 1 4 5) is permute2f128. What matches none takes a general
// permutation.
#include "backends/isa/x86.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <optional>

namespace spl::isa {
namespace {

// One of the six vector types, and the names of its intrinsics.
struct Vector {
  bool single;
  int width;

  [[nodiscard]] int bits() const { return width * (single ? 32 : 64); }
  [[nodiscard]] int chunk() const { return single ? 4 : 2; }
  [[nodiscard]] const char* suffix() const { return single ? "ps" : "pd"; }
  [[nodiscard]] std::string prefix() const {
    return bits() == 128 ? "_mm" : fmt::format("_mm{}", bits());
  }

  template <class... Arguments>
  [[nodiscard]] std::string call(std::string_view name, const Arguments&... arguments) const {
    const std::vector<std::string> texts = {fmt::format("{}", arguments)...};
    return fmt::format("{}_{}_{}({})", prefix(), name, suffix(), fmt::join(texts, ", "));
  }

  // The low lanes of a vector of type `from`, as this type.
  [[nodiscard]] std::string cast(const Vector& from, const std::string& value) const {
    if (from.width == width) {
      return value;
    }
    return fmt::format("{}_cast{}{}_{}{}({})", (from.width > width ? from : *this).prefix(),
                       suffix(), from.bits(), suffix(), bits(), value);
  }
};

std::string load(const Vector& vector, int count, const std::string& address) {
  const Vector narrow{vector.single, std::max(count, vector.chunk())};
  std::string value = narrow.call("loadu", address);
  if (count == 1) {
    value = fmt::format("_mm_load_{}({})", vector.single ? "ss" : "sd", address);
  } else if (count < narrow.width) {
    value = fmt::format("_mm_castsi128_ps(_mm_loadl_epi64((const __m128i_u *)({})))", address);
  }
  return vector.cast(narrow, value);
}

std::string store(const Vector& vector, int count, const std::string& address,
                  const std::string& whole) {
  const Vector narrow{vector.single, std::max(count, vector.chunk())};
  const std::string value = narrow.cast(vector, whole);
  if (count == 1) {
    return fmt::format("_mm_store_{}({}, {})", vector.single ? "ss" : "sd", address, value);
  }
  if (count < narrow.width) {
    return fmt::format("_mm_storel_epi64((__m128i_u *)({}), _mm_castps_si128({}))", address, value);
  }
  return narrow.call("storeu", address, value);
}

// The signs of a mask, as AVX-512 takes them.
std::string mask_bits(const Vector& vector, const std::string& mask) {
  return fmt::format("{0}_movepi{1}_mask({0}_cast{2}_si{3}({4}))", vector.prefix(),
                     vector.single ? 32 : 64, vector.suffix(), vector.bits(), mask);
}

std::string mask_integers(const Vector& vector, const std::string& mask) {
  return fmt::format("{}_cast{}_si{}({})", vector.prefix(), vector.suffix(), vector.bits(), mask);
}

// SSE2 has no masks, so each lane asks for itself.
std::string lane_is_on(const Vector& vector, const std::string& mask, int lane) {
  return fmt::format("({} & {})", vector.call("movemask", mask), 1 << lane);
}

std::string masked_load(const Vector& vector, const Instruction& load) {
  const Vector narrow{vector.single, std::max(load.op.count, vector.chunk())};
  const std::string mask = narrow.cast(vector, load.names[0]);
  if (narrow.bits() == 512) {
    return narrow.call("maskz_loadu", mask_bits(narrow, mask), load.address);
  }
  if (load.machine.vector_bytes > kChunkBytes) {
    return vector.cast(narrow, narrow.call("maskload", load.address, mask_integers(narrow, mask)));
  }
  std::vector<std::string> lanes(vector.width, "0");
  for (int lane = 0; lane < load.op.count; ++lane) {
    lanes[lane] =
        fmt::format("{} ? *({} + {}) : 0", lane_is_on(vector, mask, lane), load.address, lane);
  }
  return vector.call("setr", fmt::to_string(fmt::join(lanes, ", ")));
}

std::string masked_store(const Vector& vector, const Instruction& store) {
  const Vector narrow{vector.single, std::max(store.op.count, vector.chunk())};
  const std::string value = narrow.cast(vector, store.names[0]);
  const std::string mask = narrow.cast(vector, store.names[1]);
  if (narrow.bits() == 512) {
    return narrow.call("mask_storeu", store.address, mask_bits(narrow, mask), value);
  }
  if (store.machine.vector_bytes > kChunkBytes) {
    const std::string masked =
        narrow.call("maskstore", store.address, mask_integers(narrow, mask), value);
    return !store.machine.masks_stores_slowly()
               ? masked
               : fmt::format("if ({0} == {1}) {2};\nelse if ({0} != 0) {3}",
                             narrow.call("movemask", mask), (1 << narrow.width) - 1,
                             narrow.call("storeu", store.address, value), masked);
  }
  std::vector<std::string> lanes(store.op.count);
  for (int lane = 0; lane < store.op.count; ++lane) {
    lanes[lane] = fmt::format("if {} *({} + {}) = {}[{}]", lane_is_on(vector, mask, lane),
                              store.address, lane, value, lane);
  }
  return fmt::to_string(fmt::join(lanes, ";\n"));
}

std::string keep(const Vector& vector, const std::string& value, const std::string& mask) {
  if (vector.bits() == 512) {
    return vector.call("maskz_mov", mask_bits(vector, mask), value);
  }
  const std::string zero = vector.call("setzero");
  return vector.bits() == 256 ? vector.call("blendv", zero, value, mask)
                              : vector.call("and", value, vector.call("cmplt", mask, zero));
}

std::string fused_name(const program::Op& op) {
  if (op.alternating) {
    return op.negate_addend ? "fmsubadd" : "fmaddsub";
  }
  return fmt::format("f{}m{}", op.negate_product ? "n" : "", op.negate_addend ? "sub" : "add");
}

std::string constant(const Vector& vector, const program::Op& op, Precision precision) {
  if (!op.alternating) {
    return vector.call("set1", c_literal(op.constant, precision));
  }
  std::vector<std::string> lanes(vector.width);
  for (int lane = 0; lane < vector.width; ++lane) {
    lanes[lane] = c_literal(lane % 2 == 0 ? -op.constant : op.constant, precision);
  }
  return vector.call("setr", fmt::to_string(fmt::join(lanes, ", ")));
}

// Matches a mask against instructions that take their pattern as an immediate.
class ShuffleMatcher {
 public:
  ShuffleMatcher(const Vector& vector, program::Mask mask, const std::string& a,
                 const std::string& b)
      : vector_(vector), mask_(std::move(mask)), a_(a), b_(b) {}

  [[nodiscard]] std::optional<std::string> match() const {
    const int width = vector_.width;
    const int chunk = vector_.chunk();
    // These two can take their operand straight from memory.
    if (a_ == b_ && vector_.bits() > 128 && holds([](int i) { return i & ~1; })) {
      return vector_.call(vector_.single ? "moveldup" : "movedup", a_);
    }
    for (const int half : {0, 1}) {
      if (holds([&](int i) {
            return i % 2 * width + i / chunk * chunk + half * chunk / 2 + i % chunk / 2;
          })) {
        return vector_.call(half == 0 ? "unpacklo" : "unpackhi", a_, b_);
      }
    }
    // In each chunk, the low half comes from a and the high half from b.
    const auto within = immediate(
        vector_.single ? 2 : 1, [&](int i) { return vector_.single ? i % chunk : i; },
        [&](int i, int pick) {
          return i % chunk / (chunk / 2) * width + i / chunk * chunk + pick;
        });
    if (within) {
      return vector_.call("shuffle", a_, b_, *within);
    }
    return vector_.bits() == 128 ? std::nullopt : match_chunks();
  }

 private:
  // Equals no entry of a mask, so it suits only the lanes whose value does not matter.
  static constexpr int kNoSource = -2;

  [[nodiscard]] std::optional<std::string> match_chunks() const {
    const int width = vector_.width;
    const int chunk = vector_.chunk();
    const auto chunk_of = [&](int i) { return i / chunk; };
    if (vector_.bits() == 256) {
      const auto picks = immediate(4, chunk_of, [&](int i, int pick) {
        return pick < 4 ? pick * chunk + i % chunk : kNoSource;
      });
      return picks ? std::optional(vector_.call("permute2f128", a_, b_, *picks)) : std::nullopt;
    }
    const auto picks = immediate(2, chunk_of, [&](int i, int pick) {
      return i / (width / 2) * width + pick * chunk + i % chunk;
    });
    if (!picks) {
      return std::nullopt;
    }
    return fmt::format("_mm512_shuffle_{}({}, {}, {})", vector_.single ? "f32x4" : "f64x2", a_, b_,
                       *picks);
  }

  [[nodiscard]] bool accepts(int lane, int source) const {
    return mask_[lane] == program::kNone ||
           mask_[lane] == (a_ == b_ ? source % vector_.width : source);
  }

  [[nodiscard]] bool holds(const std::function<int(int)>& source) const {
    for (int lane = 0; lane < vector_.width; ++lane) {
      if (!accepts(lane, source(lane))) {
        return false;
      }
    }
    return true;
  }

  // An immediate whose field number field(i), of `bits` bits, makes lane i read source(i, value).
  [[nodiscard]] std::optional<int> immediate(int bits, const std::function<int(int)>& field,
                                             const std::function<int(int, int)>& source) const {
    int result = 0;
    for (int index = 0; index <= field(vector_.width - 1); ++index) {
      int pick = 0;
      while (pick < 1 << bits &&
             !holds([&](int i) { return field(i) == index ? source(i, pick) : mask_[i]; })) {
        ++pick;
      }
      if (pick == 1 << bits) {
        return std::nullopt;
      }
      result |= pick << (index * bits);
    }
    return result;
  }

  Vector vector_;
  program::Mask mask_;
  const std::string& a_;
  const std::string& b_;
};

// Any pattern of four lanes or more, at the price of an index register or more instructions.
std::string general_shuffle(const Vector& vector, program::Mask mask, const std::string& a,
                            const std::string& b) {
  const int width = vector.width;
  int from_b = 0;
  int packed = 0;
  std::vector<int> lanes;
  for (int i = 0; i < width; ++i) {
    mask[i] = std::max(mask[i], 0);
    lanes.push_back(mask[i] % width);
    from_b |= mask[i] / width << i;
    packed |= width == 4 ? lanes[i] << (2 * i) : 0;
  }
  if (vector.bits() == 512) {
    const std::string index =
        fmt::format("_mm512_setr_epi{}({})", vector.single ? 32 : 64, fmt::join(mask, ", "));
    return a == b ? vector.call("permutexvar", index, a) : vector.call("permutex2var", a, index, b);
  }
  if (vector.bits() == 128) {
    const auto pair = [&](int i) {
      return vector.call("shuffle", mask[i] < width ? a : b, mask[i + 1] < width ? a : b,
                         lanes[i] | lanes[i + 1] << 4);
    };
    constexpr int kEvenLanesOfBoth = 0b10'00'10'00;
    return vector.call("shuffle", pair(0), pair(2), kEvenLanesOfBoth);
  }
  const auto permuted = [&](const std::string& operand) {
    return vector.single ? vector.call("permutevar8x32", operand,
                                       fmt::format("_mm256_setr_epi32({})", fmt::join(lanes, ", ")))
                         : vector.call("permute4x64", operand, packed);
  };
  return a == b ? permuted(a) : vector.call("blend", permuted(a), permuted(b), from_b);
}

std::string shuffle(const Vector& vector, const program::Mask& mask, const std::string& a,
                    const std::string& b) {
  const auto uses = [&](int operand) {
    return std::ranges::any_of(
        mask, [&](int lane) { return lane >= 0 && lane / vector.width == operand; });
  };
  if (a != b && (!uses(0) || !uses(1))) {
    program::Mask own = mask;
    std::ranges::for_each(own, [&](int& lane) { lane %= vector.width; });
    return uses(0) ? shuffle(vector, own, a, a) : shuffle(vector, own, b, b);
  }
  if (const auto direct = ShuffleMatcher(vector, mask, a, b).match()) {
    return *direct;
  }
  program::Mask swapped = mask;
  for (int& lane : swapped) {
    lane = lane == program::kNone || a == b ? lane : lane ^ vector.width;
  }
  const auto reversed = ShuffleMatcher(vector, swapped, b, a).match();
  return reversed ? *reversed : general_shuffle(vector, mask, a, b);
}

std::string type(Precision precision, int width) {
  const Vector vector{precision == Precision::F32, width};
  return fmt::format("__m{}{}", vector.bits(), vector.single ? "" : "d");
}

std::string spell(const Instruction& instruction) {
  const auto& [op, machine, width, names, address] = instruction;
  const Precision precision = machine.precision;
  const Vector vector{precision == Precision::F32, width};
  switch (op.code) {
    case program::Opcode::Load:
      return op.operands[0] == program::kNone ? load(vector, op.count, address)
                                              : masked_load(vector, instruction);
    case program::Opcode::Broadcast:
      return vector.call("set1", fmt::format("*({})", address));
    case program::Opcode::Store:
      return op.operands[1] == program::kNone ? store(vector, op.count, address, names[0])
                                              : masked_store(vector, instruction);
    case program::Opcode::Constant:
      return constant(vector, op, precision);
    case program::Opcode::Add:
      return vector.call("add", names[0], names[1]);
    case program::Opcode::Subtract:
      return vector.call("sub", names[0], names[1]);
    case program::Opcode::Multiply:
      return vector.call("mul", names[0], names[1]);
    case program::Opcode::Divide:
      return vector.call("div", names[0], names[1]);
    case program::Opcode::Keep:
      return keep(vector, names[0], names[1]);
    case program::Opcode::Negate:
      return vector.call("xor", names[0], vector.call("set1", c_literal(-0.0, precision)));
    case program::Opcode::MultiplyAdd:
      return vector.call(fused_name(op), names[0], names[1], names[2]);
    default:
      return shuffle(vector, op.mask, names[0], names[1]);
  }
}

}  // namespace

constinit const Intrinsics kX86Intrinsics = {"immintrin.h", type, spell};

}  // namespace spl::isa
