// The decisions that the default strategy leaves open to a search.
//
// Wherever the strategy could go several ways, it puts a Question to a Chooser, together with the
// cost model's answer. For DFT(128) it asks for the Radices, prefers {8, 16}, and can offer {16, 8}
// or {4, 4, 8} instead. An untuned plan has no chooser. A search tries the alternatives, and a
// stored plan gives again the answers that won.
#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "compiler/formula/roots.hpp"
#include "compiler/loops/walk.hpp"

namespace spl::cost {

// What is being decided. The comments give the fields of a Question that say for what, and then the
// type of the answer. Stored plans name these, so a topic never changes its meaning.
enum class Topic : std::uint8_t {
  Threads,             // a formula of `size` values: Threading
  Walk,                // a formula of `size` values: loops::Walk
  Lanes,               // a formula of `size` rows and `columns` columns: Lanes
  Radices,             // `transform`, or the complex DFT within it if it is real: Radices
  ConvolutionRadices,  // `transform`, as one of the two in a convolution: Radices
  PrimeMethod,         // a DFT of the prime `size`: PrimeMethod
  PaddedLength,        // a convolution that needs `size` points at least: PaddedLength
  RealColumns,         // the real `transform`: ColumnLength
  Pruning,             // `transform`, with only `size` outputs and `columns` inputs in use: Pruning
  FilterBlocks,  // a FIR of `columns` taps on `size` samples: PaddedLength, or 1 for no blocks
};

// It is the same wherever the same situation comes up, in any formula.
struct Question {
  Topic topic = Topic::Threads;
  Size size = 0;
  Size columns = 0;
  std::string transform{};  // as it prints
  // The subject A stands in I(before) ⊗ A ⊗ I(after).
  Size before = 1;
  Size after = 1;

  auto operator<=>(const Question&) const = default;
};

struct Threading {
  Size count = 1;
  bool insists = false;  // they are used even where the cost model sees no gain

  auto operator<=>(const Threading&) const = default;
};

// How many complex numbers a kernel works on at once.
struct Lanes {
  Size count = 1;

  auto operator<=>(const Lanes&) const = default;
};

// The kernel sizes of a transform, in the order that their passes run.
using Radices = std::vector<Size>;

enum class PrimeMethod : std::uint8_t { Bluestein, Rader };

// The length of the cyclic convolution in Bluestein's rule, or in overlap-save.
struct PaddedLength {
  Size points = 1;

  auto operator<=>(const PaddedLength&) const = default;
};

// The m of the rule `real-cooley-tukey`.
struct ColumnLength {
  Size points = 1;

  auto operator<=>(const ColumnLength&) const = default;
};

// What to do about a Crop after a transform, or a Pad before it. See rules/pruning.rules.
struct Pruning {
  enum class Method : std::uint8_t { Whole, Outputs, Inputs, Both, Halves, AsComplex };

  Method method = Method::Whole;
  Size length = 0;  // of the transforms that Outputs and Inputs leave

  auto operator<=>(const Pruning&) const = default;
};

// One way to decide. Its type is the one that the topic calls for.
using Option = std::variant<Threading, loops::Walk, Lanes, Radices, PrimeMethod, PaddedLength,
                            ColumnLength, Pruning>;

struct Decision {
  Question question;
  // The cost model's answer, which `effort=quick` takes.
  Option preferred;
  // At most this many others, the most promising first. Only valid while the chooser is called.
  std::function<std::vector<Option>(std::size_t)> alternatives;
};

// Answers with the preferred option, or one that `alternatives` has given for the same question. An
// answer may change which questions follow.
using Chooser = std::function<Option(const Decision&)>;

}  // namespace spl::cost
