#include "cli/run/result.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "cli/files.hpp"
#include "cli/plot/plot_sink.hpp"
#include "cli/run/bins.hpp"
#include "cli/run_data.hpp"
#include "compiler/formula/shape.hpp"
#include "compiler/parse/decode.hpp"
#include "support/error.hpp"
#include "support/utf8.hpp"

namespace spl::cli {
namespace {

// One line of valid UTF-8, and not much more than a plot has room for.
std::string caption(const std::string& text) {
  constexpr std::size_t kMostBytes = 300;
  std::string line = printable(parse::decode_text(text));
  std::ranges::replace(line, '\n', ' ');
  std::size_t end = std::min(line.size(), kMostBytes);
  while (end < line.size() && continues_character(line[end])) {
    ++end;
  }
  return line.substr(0, end);
}

std::string plot_title(const Request& request) {
  std::string title = request.formula == "-" ? "" : caption(request.formula);
  if (request.input != "-" && !request.input.starts_with("/dev/")) {
    const std::string file = caption(std::filesystem::path(request.input).filename());
    title = title.empty() ? file : fmt::format("{}:  {}", file, title);
  }
  return request.hop ? fmt::format("{},  hop {}", title, *request.hop) : title;
}

PlotSubject plot_subject(const Request& request, const Formula& formula, Transform& transform,
                         const Signals& signals) {
  PlotSubject subject;
  subject.title = plot_title(request);
  subject.prefers_image = request.hop.has_value();
  for (std::size_t i = 0; i < std::min(signals.count, kMostPlottedSignals); ++i) {
    subject.names.push_back(signals.count == 1      ? ""
                            : signals.names.empty() ? fmt::format("signal {}", i + 1)
                                                    : caption(signals.names[i]));
  }
  if (signals.are_mixed) {  // a curve over time for each
    subject.length = 1;
    subject.framing = {1, 1};
    return subject;
  }
  // A result with axes of its own, as that of DFT([64, 64]) has, is drawn as its rows.
  std::vector<Size> axes = shape_of(formula, Side::Output);
  std::erase(axes, 1);
  subject.length = axes.empty() ? 1 : axes.back();
  subject.bins = find_bins(transform);
  if (subject.bins) {  // an FFT's last factor may have axes, and its bins still lie in one row
    subject.length = formula.rows();
  }
  if (signals.are_in_time && std::cmp_equal(subject.length, formula.rows())) {
    const auto n = static_cast<std::size_t>(formula.cols());
    subject.framing = {n, request.hop.value_or(n)};
  }
  return subject;
}

}  // namespace

Format choose_output_format(const Request& request, const Format& input, bool complex_result) {
  if (const std::optional<Format> named = named_output_format(request)) {
    return *named;
  }
  const bool holds_result = input.kind == FormatKind::Raw
                                ? raw_type(input.name).complex == complex_result
                                : input.kind != FormatKind::Sound || !complex_result;
  const Format format = holds_result ? input : kNpyFormat;
  // Whoever turns x.wav into y.m4a expects a conversion.
  const bool hints_at_another =
      (input.kind == FormatKind::Raw || input.kind == FormatKind::Sound) &&
      std::filesystem::path(request.output).has_extension();
  if ((!holds_result || hints_at_another) && !names_a_stream(request.output)) {
    note(fmt::format("{} has no ending that splc knows, so it is written as .{}", request.output,
                     format.name));
  }
  return format;
}

std::unique_ptr<Sink> open_result(const Request& request, const Format& format,
                                  const Formula& formula, Transform& transform,
                                  const Signals& signals) {
  const std::string& path = request.output;
  if (path == "-" && format.kind != FormatKind::Csv && isatty(STDOUT_FILENO) != 0) {
    throw Error(
        fmt::format("{} is not text, and standard output is a terminal; name a file after "
                    "-o, or add a pipe",
                    format.name));
  }
  const ResultForm form = {.precision = transform.signature().precision,
                           .complex = transform.signature().complex_output,
                           .signals = signals.count,
                           .shape = signals.shape,
                           .rate = request.rate ? request.rate : signals.rate,
                           .is_scaled = request.options.target != driver::Backend::Verilog};
  switch (format.kind) {
    case FormatKind::Npy:
      return open_npy_sink(path, form);
    case FormatKind::Csv:
      return open_csv_sink(path, form);
    case FormatKind::Raw:
      return open_raw_sink(path, raw_type(format.name), form);
    case FormatKind::Sound:
      return open_sound_sink(path, format.name, form);
    case FormatKind::Png:
      return open_plot_sink(path, form, plot_subject(request, formula, transform, signals));
  }
  throw internal_error("a format has no kind");
}

}  // namespace spl::cli
