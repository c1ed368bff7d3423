#include "rules/streams/refusal.hpp"

#include <fmt/format.h>

#include <bit>
#include <string>
#include <vector>

#include "compiler/formula/print.hpp"
#include "compiler/stream/bits.hpp"
#include "compiler/stream/settings.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"

namespace spl::streams {
namespace {

constexpr std::string_view kWhatStreams =
    "a core is made of DFT, IDFT, WHT, small square Mat, constant diagonals, L, R, J, FFTShift, "
    "Widen and Re, with ⊗ and *";

[[noreturn]] void refuse(const Formula& part, std::string_view reason) {
  constexpr Size kLongestQuoted = 24;
  const std::string message =
      fmt::format("{} cannot stream: {}",
                  part.weight() <= kLongestQuoted ? to_string(part) : describe(part), reason);
  if (part.span().source) {
    fail_at(part.span(), message);
  }
  throw Error(message);
}

void require_frame_size(const Formula& part) {
  if (!std::has_single_bit(static_cast<std::uint64_t>(part.rows()))) {
    refuse(part, fmt::format("its size, {}, is not a power of two", part.rows()));
  }
  if (part.rows() > stream::kLargestFrame) {
    refuse(part, fmt::format("a frame has at most {} samples", stream::kLargestFrame));
  }
}

void require_constant(const Formula& part) {
  require_stack();
  if (part.is(Kind::Param)) {
    refuse(part, "a core's diagonals are in ROM; write its entries in a Diag");
  }
  for (const Formula& child : part.children()) {
    require_constant(child);
  }
}

void require_map_of_bits(const Formula& part) {
  if (!is_permutation(part)) {
    refuse(part, kWhatStreams);
  }
  require_frame_size(part);
  if (!stream::as_index_map(part)) {
    refuse(part, "a core's permutations can only move and invert the bits of an index");
  }
}

// Also lists each Re, from the left.
void require_parts_stream(const Formula& formula, std::vector<Formula>& real_parts) {
  require_stack();
  if (is_diagonal(formula) && is_complex_linear(formula) && !needs_real(formula)) {
    require_constant(formula);
    require_frame_size(formula);
    return;
  }
  switch (formula.kind()) {
    case Kind::Matrix:
      if (formula.rows() != formula.cols() || formula.rows() > stream::kLargestMatrix) {
        refuse(formula,
               fmt::format("a Mat must be square, with at most {} rows", stream::kLargestMatrix));
      }
      break;
    case Kind::Dft:
    case Kind::MultiDft:
    case Kind::Wht:
    case Kind::Widen:
      break;
    case Kind::RealPart:
      real_parts.push_back(formula);
      break;
    case Kind::Rdft:
      refuse(formula, "for real input, write DFT(n) * Widen(n), which gives all n bins");
    case Kind::Irdft:
      refuse(formula, "for real output, write Re(n) * IDFT(n), which takes all n bins");
    case Kind::Transpose:
    case Kind::Adjoint:
    case Kind::Inverse:
      if (!is_complex_linear(formula)) {
        refuse(formula, "Widen and Re must stand outside ^T, ^H and ^-1");
      }
      [[fallthrough]];
    case Kind::Product:
    case Kind::Tensor:
    case Kind::Scale:
    case Kind::Conjugate:
    case Kind::Simd:
    case Kind::Smp:
    case Kind::Dist:
    case Kind::WorkGroup:
    case Kind::WorkItem:
      for (const Formula& child : formula.children()) {
        require_parts_stream(child, real_parts);
      }
      break;
    default:
      require_map_of_bits(formula);
  }
  require_frame_size(formula);
}

}  // namespace

void require_streamable(const Formula& formula) {
  std::vector<Formula> real_parts;
  require_parts_stream(formula, real_parts);
  if (real_parts.size() > 1 || (!real_parts.empty() && gives_complex(formula, true))) {
    refuse(real_parts.back(), "a core's data must stay real after Re");
  }
}

}  // namespace spl::streams
