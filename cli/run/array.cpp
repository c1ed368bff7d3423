// Applies a formula to an array that is in memory.
#include <fmt/format.h>

#include <algorithm>

#include "cli/arrangement.hpp"
#include "cli/files.hpp"
#include "cli/memory.hpp"
#include "cli/plot/plot_sink.hpp"
#include "cli/progress.hpp"
#include "cli/run/result.hpp"
#include "cli/run/ways.hpp"
#include "support/aligned.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

// The vectors in flight, the input as it was read and as the plan takes it, and the output.
double bytes_needed(const Formula& formula, const Types& types, Precision precision,
                    const Array& input, std::size_t vectors) {
  const double parts = types.complex_input || types.complex_output ? 2 : 1;
  const auto width = static_cast<double>(bytes_per_real(precision));
  const double outputs = static_cast<double>(vectors) * static_cast<double>(formula.rows());
  return parts * (width * (live_values(formula) + outputs) +
                  (width + sizeof(double)) * static_cast<double>(input.size()));
}

// Sound and plots keep signals apart. To the other formats, an array is one run of values.
bool keeps_signals_apart(const Format& format) {
  return format.kind == FormatKind::Sound || format.kind == FormatKind::Png;
}

// The result has the input's order of axes, or else each signal in one piece.
Vectors place_result(std::byte* y, const Arrangement& where, std::size_t rows, const Format& format,
                     const Signals& signals) {
  const std::size_t stride = where.stride;
  if (signals.are_mixed) {
    const std::size_t samples = where.outer * stride;
    return {y, samples, {stride, rows * samples, 1}};
  }
  const std::size_t signal = where.frames * rows;
  return keeps_signals_apart(format) ? Vectors{y, 1, {signal * stride, rows, signal}}
                                     : Vectors{y, stride, {signal * stride, rows * stride, 1}};
}

AlignedBytes apply_to_array(const Transform& transform, Array input, const Arrangement& where,
                            const Format& format, const Signals& signals, bool shows_progress) {
  const AlignedBytes x = allocate_aligned(input.size() * transform.input_value_bytes());
  transform.convert(input.values.data(), input.complex ? 2 : 1, input.complex, input.size(),
                    x.get());
  input = {};

  const auto rows = static_cast<std::size_t>(transform.signature().output_length);
  const std::size_t stride = where.stride;
  AlignedBytes y = allocate_aligned(where.vectors() * rows * transform.output_value_bytes());
  const BatchAxes counts = {where.outer, where.frames, stride};
  const Vectors from = {x.get(), stride, {where.length * stride, where.hop * stride, 1}};
  const Vectors to = place_result(y.get(), where, rows, format, signals);

  // The longest axis of the batch goes in parts, between which progress can be shown.
  constexpr std::size_t kValuesAtOnce = 1 << 22;
  const std::size_t axis = std::ranges::max_element(counts) - counts.begin();
  const std::size_t total = where.vectors() == 0 ? 0 : counts[axis];
  RunProgress progress(shows_progress, "vectors", where.vectors());
  for (std::size_t done = 0; done < total;) {
    const std::size_t across = where.vectors() / total;
    BatchAxes part = counts;
    part[axis] = std::clamp(kValuesAtOnce / (across * rows), {1}, total - done);
    Vectors y_part = to;
    Vectors x_part = from;
    y_part.first += done * to.distances[axis] * transform.output_value_bytes();
    x_part.first += done * from.distances[axis] * transform.input_value_bytes();
    transform.apply(y_part, x_part, part);
    done += part[axis];
    progress.show(done * across);
  }
  return y;
}

bool is_one_row_or_column(const std::vector<std::size_t>& shape) {
  return shape.size() == 2 && std::ranges::min(shape) == 1;
}

// Whether --axis goes across the channels. An array that becomes sound does not say which they
// are, but it has more samples than channels.
bool mixes_channels(const Request& request, const Format& format, const DataFile& input,
                    const Arrangement& where) {
  if (input.format.kind == FormatKind::Sound) {
    return where.stride > 1;
  }
  return request.axis && format.kind == FormatKind::Sound &&
         where.outer * where.stride > where.length;
}

Signals signals_of(const Request& request, const Formula& formula, const Format& format,
                   const DataFile& input, const Arrangement& where) {
  Signals signals;
  signals.shape = where.output_shape;
  signals.rate = input.rate;
  if (!keeps_signals_apart(format)) {
    return signals;
  }
  if (mixes_channels(request, format, input, where)) {
    signals.count = where.frames * formula.rows();
    signals.are_mixed = true;
    return signals;
  }
  signals.count = std::max(where.outer * where.stride, {1});
  if (format.kind == FormatKind::Png && signals.count > kMostPlottedSignals && where.frames == 1) {
    signals.count = 1;  // they make an image together
    signals.are_in_time = false;
  } else if (request.columns) {
    signals.names = chosen_columns(request);
  } else if (input.table.titles.size() == signals.count && where.outer == 1) {
    signals.names = input.table.titles;
  }
  return signals;
}

}  // namespace

void run_on_array(const Request& request, const Formula& formula, DataFile input) {
  // One row or column of text is a vector.
  Array& x = input.table.array;
  const bool is_text = input.format.kind == FormatKind::Csv;
  if (is_text && request.hop && !request.axis && !request.columns &&
      is_one_row_or_column(x.shape)) {
    x.shape = {x.size()};
  }
  Arrangement where = arrange(request, formula, input.contents());
  std::ranges::for_each(input.table.notes, note);
  std::ranges::for_each(where.notes, note);

  const Types types = settle_types(formula, request.options.complex_data || x.complex).types;
  const Format format = choose_output_format(request, input.format, types.complex_output);
  if (is_text && format.kind == FormatKind::Npy && formula.rows() == formula.cols() &&
      !request.hop && is_one_row_or_column(where.output_shape)) {
    where.output_shape = {x.size()};
  }
  if (format.kind == FormatKind::Csv && types.complex_output && where.stride > 1) {
    note("CSV has one complex value on a line, so the signals alternate; .npy keeps the shape");
  }
  if (format.kind == FormatKind::Sound && x.shape.size() > 1 && !is_one_row_or_column(x.shape) &&
      !request.axis && !request.columns && !request.flat && !request.hop) {
    note("the rows follow each other in one channel; --axis K makes channels along axis K");
  }

  require_memory(bytes_needed(formula, types, request.options.precision, x, where.vectors()),
                 "applying", formula);
  Transform transform(request, formula, x.complex);
  const Signals signals = signals_of(request, formula, format, input, where);
  const std::unique_ptr<Sink> sink = open_result(request, format, formula, transform, signals);
  const AlignedBytes y = apply_to_array(transform, std::move(x), where, format, signals,
                                        can_show_progress(request.output));
  sink->write(y.get(), where.vectors() * formula.rows() / signals.count);
  std::ranges::for_each(sink->finish(where.output_shape), note);
}

}  // namespace spl::cli
