// A formula under the user's options, with its types settled. Every plan starts from one.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "backends/isa/isa.hpp"
#include "compiler/formula/types.hpp"
#include "compiler/gpu/limits.hpp"
#include "compiler/loops/lower.hpp"
#include "compiler/rewrite/rule_set.hpp"
#include "driver/options.hpp"

namespace spl::driver {

// Reads formula text in the dialect of the options. Throws a located Error.
Formula parse_text(std::string_view text, const Options& options);

// Making one is quick: the rules are read on first use. It serves one thread at a time.
class Problem {
 public:
  // Throws Error where the formula's types or the options conflict.
  Problem(const Formula& formula, Options options);

  // For arrays with gaps. They change no choice, so a tuned plan serves with any.
  void set_spacings(loops::Spacing input, loops::Spacing output);

  [[nodiscard]] const Formula& formula() const { return typed_.formula; }
  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const isa::Isa& isa() const { return *isa_; }
  [[nodiscard]] loops::DataFormat format() const;
  [[nodiscard]] const rewrite::RuleSet& rules() const;
  [[nodiscard]] bool names_algorithm() const { return options_.algorithm != "auto"; }
  [[nodiscard]] bool targets_gpu() const {
    return options_.target == Backend::OpenCl || options_.target == Backend::Cuda;
  }
  [[nodiscard]] bool targets_hardware() const { return options_.target == Backend::Verilog; }
  [[nodiscard]] gpu::Limits gpu_limits() const;

  // The options that shape the code, spelt one way. Stored plans are found by this text, so a new
  // option must appear in it only when it is not at its default.
  [[nodiscard]] std::string option_text() const;

  // Throws Error, which ends in `cure`, unless the host has the instruction set.
  void require_runnable(std::string_view cure) const;

 private:
  TypedFormula typed_;
  Options options_;
  const isa::Isa* isa_;
  loops::Spacing input_spacing_;
  loops::Spacing output_spacing_;
  std::string rule_text_;
  mutable std::optional<rewrite::RuleSet> own_rules_;
};

}  // namespace spl::driver
