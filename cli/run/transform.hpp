// The plan of `run`, with the values of its parameters.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <optional>
#include <vector>

#include "cli/commands.hpp"
#include "cli/data/array.hpp"
#include "cli/vector.hpp"
#include "compiler/formula/formula.hpp"
#include "compiler/stream/netlist.hpp"

namespace spl::cli {

using BatchAxes = std::array<std::size_t, 3>;

// Where a batch of vectors lies. Complex values are re, im pairs, and distances count values.
struct Vectors {
  std::byte* first;
  std::size_t step;     // within a vector
  BatchAxes distances;  // between vectors, along each axis of the batch
};

class Transform {
 public:
  // Reads the parameters and plans. Complex data can make the parameters complex too.
  Transform(const Request& request, const Formula& formula, bool complex_data);
  Transform(const Transform&) = delete;
  Transform& operator=(const Transform&) = delete;

  [[nodiscard]] const runtime::Signature& signature() const { return executable_.signature(); }
  [[nodiscard]] std::size_t input_value_bytes() const;
  [[nodiscard]] std::size_t output_value_bytes() const;

  // Converts `count` values, which lie `step` reals apart, into the plan's input type. Throws Error
  // for one that a core cannot take.
  void convert(const double* values, std::size_t step, bool complex, std::size_t count,
               std::byte* to) const;

  // The vectors of x may overlap each other. Threads share them out.
  void apply(const Vectors& y, const Vectors& x, const BatchAxes& counts) const;

  // A column of the formula's matrix.
  [[nodiscard]] std::vector<std::complex<double>> response_to_impulse(std::size_t place);

 private:
  Formula formula_;
  int threads_;
  std::optional<stream::Netlist> core_;  // where the plan is the model of one
  std::vector<Array> parameters_;
  runtime::Executable executable_;
  Operands operands_;
};

}  // namespace spl::cli
