// Finds the vectors in a data file, and the shape of the result.
//
// Vectors follow each other in row-major order, unless --axis or --columns says otherwise. That
// suits an array of (2, 1024) under DFT(1024). It would mix the two channels of one of (1024, 2),
// so such an input is refused. With --axis 0 it is two vectors, each with a stride of 2.
// With --hop, vectors are frames along the last axis, and may overlap.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.hpp"
#include "cli/run_data.hpp"

namespace spl::cli {

// The input as an array of (outer, length, stride). Vectors lie along its middle axis.
struct Arrangement {
  std::size_t outer = 1;
  std::size_t length = 0;
  std::size_t stride = 1;  // between the elements of a vector, in the input and in the output
  std::size_t frames = 0;  // how many vectors that axis holds
  std::size_t hop = 0;     // and how far apart they start
  std::vector<std::size_t> output_shape;
  std::vector<std::string> notes;

  [[nodiscard]] std::size_t vectors() const { return outer * frames * stride; }
};

// Throws Error unless the input holds whole vectors that the formula takes.
Arrangement arrange(const Request& request, const Formula& formula, const Contents& input);

// The same for so many channels of a source. Without their length, it gives only the output's
// shape, with an open-ended axis.
Arrangement arrange_channels(const Request& request, const Formula& formula,
                             const SourceTraits& source, std::size_t channels,
                             std::optional<std::size_t> length);

// Those that --columns lists, if it is given.
std::vector<std::string> chosen_columns(const Request& request);

}  // namespace spl::cli
