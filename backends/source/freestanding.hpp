// What sets freestanding source apart: its entry points, its integers, and its account of memory.
#pragma once

#include <string>

#include "backends/isa/compilation.hpp"
#include "backends/source/arrays.hpp"
#include "compiler/program/filler.hpp"

namespace spl::source {

class Freestanding {
 public:
  // Throws Error if the tables are too large to spell out, or a constant is infinite.
  Freestanding(const isa::Compilation& version, const Arrays& arrays, std::string name);

  // Lines for the head comment.
  [[nodiscard]] std::string describe_memory() const;
  // The sizes of scratch, and the entry points.
  [[nodiscard]] std::string declarations() const;
  // Throws Error if an entry of a table is infinite.
  [[nodiscard]] std::string definitions(const program::SpectrumTransforms& transforms) const;

 private:
  [[nodiscard]] bool holds_own_scratch() const;
  // With room to align it.
  [[nodiscard]] Size scratch_bytes(program::Placement placement) const;

  const isa::Compilation& version_;
  const program::LowProgram& program_;
  const Arrays& arrays_;
  std::string name_;
};

// Of the weights and the lists of indices, in freestanding source.
Size constant_bytes(const program::LowProgram& program);

}  // namespace spl::source
