#include "planner/instant.hpp"

#include <memory>
#include <string>
#include <utility>

#include "compiler/parse/parse.hpp"
#include "runtime/instant/instant.hpp"

namespace spl::planner {
namespace {

bool needs_the_compiler(const driver::Problem& problem) {
  return problem.names_algorithm() || !problem.options().rules.empty();
}

instant::Target instant_target(const driver::Problem& problem, const loops::DataFormat& format) {
  const driver::Options& options = problem.options();
  return {options.precision, problem.isa().name, options.threads, format.split};
}

}  // namespace

std::optional<runtime::Executable> make_instant(const driver::Problem& problem) {
  if (needs_the_compiler(problem)) {
    return std::nullopt;
  }
  const loops::DataFormat format = problem.format();
  std::unique_ptr<const runtime::Code> code =
      instant::make_code(problem.formula(), format, instant_target(problem, format));
  if (code == nullptr) {
    return std::nullopt;
  }
  return runtime::Executable(std::move(code), runtime::Executable::Origin::Instant);
}

std::optional<runtime::Executable> make_instant_for_columns(const driver::Problem& problem,
                                                            Size columns, Size y_pitch,
                                                            Size x_pitch) {
  std::unique_ptr<const runtime::Code> code =
      needs_the_compiler(problem)
          ? nullptr
          : instant::make_code_for_columns(problem.formula(),
                                           instant_target(problem, problem.format()), columns,
                                           y_pitch, x_pitch);
  if (code == nullptr) {
    return std::nullopt;
  }
  return runtime::Executable(std::move(code), runtime::Executable::Origin::Instant);
}

runtime::Executable with_little_scratch_in_place(runtime::Executable compiled,
                                                 const driver::Problem& problem) {
  // Below this the second array stays in cache, and compiled code is the faster.
  constexpr std::size_t kLeastScratchBytes = std::size_t{16} << 20;
  const std::size_t scratch = compiled.scratch_bytes(true);
  if (scratch < kLeastScratchBytes || needs_the_compiler(problem)) {
    return compiled;
  }
  const loops::DataFormat format = problem.format();
  const std::optional<std::size_t> bytes =
      instant::bytes_to_run_in_place(problem.formula(), format, instant_target(problem, format));
  // The instant plan's tables also burden those who never run it, so they must be small.
  std::optional<runtime::Executable> instant =
      bytes && *bytes <= scratch / 4 ? make_instant(problem) : std::nullopt;
  return instant ? std::move(compiled).with_calls_in_place_by(std::move(*instant))
                 : std::move(compiled);
}

std::optional<Formula> instant_formula(const driver::Problem& problem) {
  if (needs_the_compiler(problem)) {
    return std::nullopt;
  }
  const loops::DataFormat format = problem.format();
  const std::optional<std::string> text =
      instant::own_formula(problem.formula(), format, instant_target(problem, format));
  if (!text) {
    return std::nullopt;
  }
  return parse::parse_formula(*text, {.file_name = "<instant plan>"});
}

}  // namespace spl::planner
