#include "driver/problem.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "rules/builtin.hpp"
#include "support/error.hpp"
#include "support/file.hpp"
#include "support/hash.hpp"

namespace spl::driver {
namespace {

// Other targets have scalar kernels, no threads, and nothing that splc could time.
void refuse_options_of_the_cpu(const Options& options) {
  if (options.isa != Options().isa) {
    require_cpu_target(options, "isa=" + options.isa);
  }
  if (options.threads > 1) {
    require_cpu_target(options, fmt::format("threads={}", options.threads));
  }
  if (options.effort == Effort::Measure || options.effort == Effort::Patient ||
      options.effort == Effort::Instant) {
    require_cpu_target(options,
                       "effort=" + option_words("effort")[static_cast<int>(options.effort)]);
  }
  if (options.algorithm == "multicore" || options.algorithm.starts_with("short-vector")) {
    require_cpu_target(options, "algorithm=" + options.algorithm);
  }
}

void check_core_options(const Options& options) {
  if (options.target == Backend::Verilog) {
    if (options.precision == Precision::F32) {
      throw Error(
          "a core computes in whole numbers, not in f32; bits and output-bits set its precision");
    }
    if (options.split_layout) {
      throw Error("a core has no split layout; each beat holds both parts of its samples");
    }
    return;
  }
  const auto& [width, bits, output_bits, shift, reuse] = options.core;
  for (const auto& [name, is_given] : {std::pair("width", width.has_value()),
                                       {"bits", bits.has_value()},
                                       {"output-bits", output_bits.has_value()},
                                       {"shift", shift.has_value()},
                                       {"reuse", reuse.has_value()}}) {
    if (is_given) {
      throw Error(fmt::format("{} is an option of a core; name the target too, verilog", name));
    }
  }
}

const isa::Isa& isa_for(const Options& options) {
  if (options.target == Backend::Cpu) {
    return isa::find_isa(options.isa);
  }
  refuse_options_of_the_cpu(options);
  return isa::instruction_sets().front();
}

}  // namespace

Formula parse_text(std::string_view text, const Options& options) {
  parse::ParseOptions parsing;
  parsing.dialect = options.dialect.value_or(parse::Dialect::Native);
  return parse::parse_formula(text, parsing);
}

Problem::Problem(const Formula& formula, Options options)
    : typed_(settle_types(formula, options.complex_data)),
      options_(std::move(options)),
      isa_(&isa_for(options_)) {
  check_core_options(options_);
  if ((options_.local_memory || options_.work_group) && !targets_gpu()) {
    throw Error(fmt::format("{} is a limit of a GPU; name the target too, opencl or cuda",
                            options_.local_memory ? "local-memory" : "work-group"));
  }
  if (!options_.radix.empty() && !names_algorithm()) {
    throw Error("a radix belongs to an algorithm; name one too, such as dit or stockham");
  }
  if (!options_.rules.empty()) {
    rule_text_ = read_file(options_.rules);
  }
}

void Problem::set_spacings(loops::Spacing input, loops::Spacing output) {
  input_spacing_ = std::move(input);
  output_spacing_ = std::move(output);
}

loops::DataFormat Problem::format() const {
  const Types& types = typed_.types;
  const bool has_complex = types.complex_input || types.complex_output ||
                           std::ranges::any_of(types.parameters, &Parameter::complex);
  return {types, options_.split_layout && has_complex, input_spacing_, output_spacing_};
}

gpu::Limits Problem::gpu_limits() const {
  const gpu::Limits usual;
  return {options_.local_memory.value_or(usual.local_bytes),
          options_.work_group.value_or(usual.group_items)};
}

const rewrite::RuleSet& Problem::rules() const {
  if (options_.rules.empty()) {
    return rules::builtin_rules();
  }
  if (!own_rules_) {
    own_rules_.emplace(rules::load_rules(rule_text_, options_.rules));
  }
  return *own_rules_;
}

std::string Problem::option_text() const {
  std::string text = fmt::format("precision={} isa={} threads={}",
                                 options_.precision == Precision::F32 ? "f32" : "f64", isa_->name,
                                 options_.threads);
  text += names_algorithm() ? " algorithm=" + options_.algorithm : "";
  text += options_.radix.empty() ? "" : fmt::format(" radix={}", fmt::join(options_.radix, ","));
  // Inferred or asked for, complex data is the same problem.
  text += typed_.types.complex_input ? " data=complex" : "";
  text += format().split ? " layout=split" : "";
  text += options_.rules.empty() ? "" : " rules=" + digest(rule_text_);
  if (options_.target != Backend::Cpu) {
    text += fmt::format(" target={}", name_of(options_.target));
  }
  if (targets_gpu()) {
    text += fmt::format(" local-memory={} work-group={}", gpu_limits().local_bytes,
                        gpu_limits().group_items);
  }
  return text;
}

void Problem::require_runnable(std::string_view cure) const {
  if (!isa_->runs_here()) {
    throw Error(fmt::format("this processor cannot run {}; its widest instruction set is {}. {}",
                            isa_->name, isa::find_isa("native").name, cure));
  }
}

}  // namespace spl::driver
