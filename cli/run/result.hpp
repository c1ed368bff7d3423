// Chooses the format of the output, and opens it.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cli/commands.hpp"
#include "cli/data/format.hpp"
#include "cli/io/sink.hpp"
#include "cli/run/transform.hpp"

namespace spl::cli {

// What a result consists of.
struct Signals {
  std::size_t count = 1;
  std::vector<std::string> names;  // or none, for numbers from 1
  std::vector<std::size_t> shape;  // of them all
  std::optional<double> rate;      // of the input, unless --rate gives another
  bool are_in_time = true;         // the vectors of a signal follow each other in the input
  bool are_mixed = false;  // the formula went across them, so a vector has one value of each
};

// Where neither an option nor the output's name tells, it is the input's format, or .npy for a
// result that is of another type than that.
Format choose_output_format(const Request& request, const Format& input, bool complex_result);

std::unique_ptr<Sink> open_result(const Request& request, const Format& format,
                                  const Formula& formula, Transform& transform,
                                  const Signals& signals);

}  // namespace spl::cli
