#include "cli/arrangement.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <functional>
#include <numeric>
#include <span>
#include <string_view>

#include "cli/io/sink.hpp"
#include "compiler/formula/shape.hpp"
#include "support/error.hpp"

namespace spl::cli {
namespace {

using Shape = std::vector<std::size_t>;
using AxisLengths = std::span<const std::size_t>;

constexpr std::string_view kWaysToRead =
    "give --axis K to transform along axis K, --columns A,B for columns of a CSV file, or --flat "
    "to read the values row by row";

std::size_t elements_in(AxisLengths axes) {
  return std::accumulate(axes.begin(), axes.end(), std::size_t{1}, std::multiplies());
}

Shape own_shape(const Formula& formula, Side side) {
  const std::vector<Size> shape = shape_of(formula, side);
  return {shape.begin(), shape.end()};
}

std::string shape_text(const Contents& input) {
  return fmt::format("{} has the shape ({})", input.name, fmt::join(input.shape, ", "));
}

// What becomes of an axis that holds so many vectors, under --hop or a formula that is not square.
Shape result_axes(const Formula& formula, std::size_t vectors) {
  constexpr std::size_t kMostAxes = 30;  // NumPy reads no more than 32
  Shape shape = own_shape(formula, Side::Output);
  if (shape.size() > kMostAxes) {
    shape = {static_cast<std::size_t>(formula.rows())};
  }
  if (vectors != 1) {
    shape.insert(shape.begin(), vectors);
  }
  return shape;
}

std::size_t axis_named(const std::string& text, const Contents& input) {
  std::ptrdiff_t axis = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), axis);
  if (failure != std::errc() || *end != '\0') {
    throw Error(fmt::format("--axis takes a whole number, such as 0 or -1, not `{}`", text));
  }
  const std::ptrdiff_t rank = std::ssize(input.shape);
  if (axis < -rank || axis >= rank) {
    throw Error(fmt::format("{}, and so no axis {}{}", shape_text(input), axis, input.reading));
  }
  return axis < 0 ? axis + rank : axis;
}

bool keeps_shape(const Request& request, const Formula& formula) {
  return formula.rows() == formula.cols() && !request.hop;
}

// `subject` names the axis in a message.
Arrangement along_axis(const Request& request, const Formula& formula, const Contents& input,
                       std::size_t axis, const std::string& subject) {
  const auto n = static_cast<std::size_t>(formula.cols());
  Arrangement found;
  found.outer = elements_in(AxisLengths(input.shape).first(axis));
  found.length = input.shape[axis];
  found.stride = elements_in(AxisLengths(input.shape).subspan(axis + 1));
  found.hop = request.hop.value_or(n);
  if (found.length < n && request.hop) {
    const bool may_mean_another = !request.axis && found.outer >= n;
    throw Error(fmt::format("{} has the length {}, which is less than one frame of {}{}{}", subject,
                            found.length, n, input.reading,
                            may_mean_another ? fmt::format("; {}", kWaysToRead) : ""));
  }
  if (found.length < n || (found.length % n != 0 && !request.hop)) {
    throw Error(
        fmt::format("{} has the length {}, but the formula takes {} or a multiple of that{}{}",
                    subject, found.length, n, input.reading,
                    found.length < n ? "" : fmt::format("; --hop {} drops the rest", n)));
  }
  found.frames = (found.length - n) / found.hop + 1;
  const std::size_t dropped = found.length - std::min(found.length, (found.frames - 1) * found.hop +
                                                                        std::max(n, found.hop));
  if (dropped > 0) {
    found.notes.push_back(fmt::format("the last {} of {} samples {} dropped, with a partial frame",
                                      dropped, found.length, dropped == 1 ? "is" : "are"));
  }
  Shape& shape = found.output_shape = input.shape;
  if (!keeps_shape(request, formula)) {
    const Shape axes = result_axes(formula, found.frames);
    shape.insert(shape.erase(shape.begin() + static_cast<std::ptrdiff_t>(axis)), axes.begin(),
                 axes.end());
  }
  return found;
}

Arrangement in_frames(const Request& request, const Formula& formula, Contents input) {
  if (request.flat || input.shape.empty()) {
    input.shape = {input.count};
  }
  const std::size_t last = input.shape.size() - 1;
  return along_axis(request, formula, input, last,
                    last == 0 ? input.name : "the last axis of " + input.name);
}

// An array with no rows holds vectors, none in number, if its rows would.
bool holds_vectors(const Contents& input, std::size_t n) {
  const auto last_empty = std::find(input.shape.rbegin(), input.shape.rend(), 0);
  const AxisLengths filled = AxisLengths(input.shape).last(last_empty - input.shape.rbegin());
  return (input.count > 0 || !filled.empty()) && elements_in(filled) % n == 0;
}

bool last_axes_hold(AxisLengths shape, std::size_t n) {
  for (std::size_t count = 0; count <= shape.size(); ++count) {
    if (elements_in(shape.last(count)) == n) {
      return true;
    }
  }
  return false;
}

// Whether the formula fits earlier axes better than the last, as DFT(1024) fits (4096, 2), and
// DFT([64, 64]) fits (64, 64, 3).
bool fits_earlier_axes(const Formula& formula, const Shape& shape) {
  const auto n = static_cast<std::size_t>(formula.cols());
  const auto is_multiple = [n](std::size_t length) { return length % n == 0; };
  return !last_axes_hold(shape, n) && !is_multiple(shape.back()) &&
         (std::ranges::any_of(shape, is_multiple) ||
          !std::ranges::search(shape, own_shape(formula, Side::Input)).empty());
}

// Throws where reading row by row is surely a mistake, and gives a note where it may be one.
std::vector<std::string> doubts_about_rows(const Formula& formula, const Contents& input) {
  const auto n = static_cast<std::size_t>(formula.cols());
  const Shape& shape = input.shape;
  if (const auto axis = std::ranges::find(shape, n);
      axis != shape.end() && !last_axes_hold(shape, n)) {
    throw Error(
        fmt::format("{}: axis {} has the formula's length, and reading row by row would "
                    "mix its signals; {}",
                    shape_text(input), axis - shape.begin(), kWaysToRead));
  }
  const std::vector<Size> own = shape_of(formula, Side::Input);
  if (has_swapped_axes(std::vector<Size>(shape.begin(), shape.end()), own)) {
    return {fmt::format("{}, but the formula takes ({}); it is read row by row, not transposed",
                        shape_text(input), fmt::join(own, ", "))};
  }
  if (input.titles.size() > 1 && input.titles.size() % n != 0 && own.size() == 1) {
    return {fmt::format("the columns `{:.40}` and `{:.40}` of {} are mixed into one signal; {}",
                        input.titles[0], input.titles[1], input.name, kWaysToRead)};
  }
  if (input.count > 0 && fits_earlier_axes(formula, shape)) {
    return {fmt::format("{}, and each vector mixes the values of its last axis; {}",
                        shape_text(input), kWaysToRead)};
  }
  return {};
}

}  // namespace

Arrangement arrange(const Request& request, const Formula& formula, const Contents& input) {
  if (input.complex && needs_real(formula)) {
    throw mismatch(input, "the formula takes real data");
  }
  if (request.axis) {
    const std::size_t axis = axis_named(*request.axis, input);
    return along_axis(request, formula, input, axis,
                      fmt::format("axis {} of {}", axis, input.name));
  }
  if (request.columns) {  // the reader has made each one a row
    return along_axis(request, formula, input, input.shape.size() - 1,
                      "each column of " + input.name);
  }
  if (request.hop) {
    return in_frames(request, formula, input);
  }
  const auto n = static_cast<std::size_t>(formula.cols());
  if (!holds_vectors(input, n)) {
    throw mismatch(input, fmt::format("the formula takes {} or a multiple of that", n));
  }
  return {.length = input.count,
          .frames = input.count / n,
          .hop = n,
          .output_shape =
              keeps_shape(request, formula) ? input.shape : result_axes(formula, input.count / n),
          .notes = request.flat ? std::vector<std::string>() : doubts_about_rows(formula, input)};
}

Arrangement arrange_channels(const Request& request, const Formula& formula,
                             const SourceTraits& source, std::size_t channels,
                             std::optional<std::size_t> length) {
  if (source.complex && needs_real(formula)) {
    throw Error(fmt::format("{} has complex values, but the formula takes real data", source.name));
  }
  Shape shape = channels == 1 ? Shape() : Shape{channels};
  if (!length) {
    const Shape axes =
        keeps_shape(request, formula) ? Shape{kOpenEnded} : result_axes(formula, kOpenEnded);
    shape.insert(shape.end(), axes.begin(), axes.end());
    return {.output_shape = shape, .notes = {}};
  }
  shape.push_back(*length);
  return along_axis(
      request, formula, {source.name, shape, channels * *length, source.complex, {}, {}},
      shape.size() - 1, (source.channels == 1 ? "" : "each channel of ") + source.name);
}

std::vector<std::string> chosen_columns(const Request& request) {
  std::vector<std::string> columns;
  for (std::size_t start = 0; request.columns && start <= request.columns->size();) {
    const std::string& list = *request.columns;
    const std::size_t end = std::min(list.find(',', start), list.size());
    const std::size_t first = list.find_first_not_of(' ', start);
    if (first >= end) {
      throw Error(
          fmt::format("--columns takes names or numbers, as in left,right or 2,3, not `{}`", list));
    }
    columns.push_back(list.substr(first, list.find_last_not_of(' ', end - 1) + 1 - first));
    start = end + 1;
  }
  return columns;
}

}  // namespace spl::cli
