// Paints the columns of a dataflow as SVG: wires, butterflies, twiddles, blocks and vectors.
#include "compiler/show/svg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <numbers>
#include <numeric>

#include "compiler/formula/computed.hpp"
#include "compiler/formula/entries.hpp"
#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/flow.hpp"
#include "compiler/formula/leaves.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/show/dataflow.hpp"
#include "support/utf8.hpp"

namespace spl::show {
namespace {

// In pixels.
constexpr double kPitch = 20;   // from one wire to the next
constexpr double kMargin = 44;  // holds the names of the wires
constexpr double kLead = 7;     // the straight end of a wire on each side of a column
constexpr double kLineHeight = 15;
constexpr double kLetterWidth = 6.9;  // generous for a 12-pixel sans-serif

constexpr std::size_t kShortestLine = 17;  // in characters
constexpr std::size_t kLongestBoxName = 13;
constexpr std::size_t kMaxLabelLines = 5;

// In the order of painting, each with the attributes that its shapes share.
enum class Layer { Blocks, Vectors, Wires, Shuffles, Boxes, Twiddles, Notes, Labels };

const char* style_of(Layer layer) {
  switch (layer) {
    case Layer::Blocks:
      return R"(id="blocks" fill="#e4e7eb")";
    case Layer::Vectors:
      return R"(id="vectors" fill="#2f7fd0" fill-opacity="0.2")";
    case Layer::Wires:
      return R"(id="wires" fill="none" stroke="#27313b")";
    case Layer::Shuffles:
      return R"(id="shuffles" fill="none" stroke="#d9730d" stroke-width="1.2")";
    case Layer::Boxes:
      return R"(id="butterflies" fill="#fff" stroke="#27313b" stroke-width="1.2")";
    case Layer::Twiddles:
      return R"(id="twiddles" fill="#c0262d")";
    case Layer::Notes:
      return R"(id="notes" font-size="10" text-anchor="middle" fill="#27313b")";
    default:
      return R"(id="labels" font-size="12" text-anchor="middle" fill="#111")";
  }
}

std::string xml_escaped(std::string_view text) {
  std::string safe;
  for (const char letter : text) {
    safe += letter == '&'   ? "&amp;"
            : letter == '<' ? "&lt;"
            : letter == '>' ? "&gt;"
                            : std::string(1, letter);
  }
  return safe;
}

double text_width(std::string_view text) {
  return kLetterWidth * static_cast<double>(count_characters(text));
}

std::string shortened(std::string text, std::size_t most) {
  for (std::size_t i = 0, seen = 0; i < text.size(); ++i) {
    if (!continues_character(text[i]) && ++seen > most) {
      return text.substr(0, i) + "…";
    }
  }
  return text;
}

// Where to end a line of about `width` characters: before an operator, in as few brackets as can
// be.
std::size_t line_end(std::string_view text, std::size_t width) {
  if (count_characters(text) <= width) {
    return text.size();
  }
  std::size_t end = text.size();
  int least_depth = std::numeric_limits<int>::max();
  int depth = 0;
  for (std::size_t i = 0, seen = 0; i < text.size() && (seen <= width || end == text.size()); ++i) {
    const auto is_next = [&](std::string_view symbol) {
      return text.substr(i).starts_with(symbol);
    };
    if (i > 0 && depth <= least_depth &&
        std::ranges::any_of(std::array{" ⊗", " ⊕", " *", " +", "^"}, is_next)) {
      end = i;
      least_depth = depth;
    }
    depth += text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
    seen += continues_character(text[i]) ? 0 : 1;
  }
  return end;
}

// The picture shows what a literal holds, so its label need not list much.
std::string without_long_lists(std::string text) {
  constexpr std::size_t kLongestList = 24;
  for (std::size_t open = text.find("(["); open != std::string::npos;
       open = text.find("([", open + 1)) {
    const std::size_t close = text.find("])", open);
    const std::string_view head = std::string_view(text).substr(0, open);
    const bool is_literal =
        head.ends_with("Diag") || head.ends_with("Mat") || head.ends_with("Perm");
    if (is_literal && close - open > kLongestList) {
      text.replace(open + 2, close - open - 2, "…");
    }
  }
  return text;
}

std::vector<std::string> wrapped(std::string_view text, std::size_t width) {
  std::vector<std::string> lines;
  while (!text.empty() && lines.size() < kMaxLabelLines) {
    const std::size_t end = lines.size() + 1 < kMaxLabelLines ? line_end(text, width) : text.size();
    lines.push_back(shortened(std::string(text.substr(0, end)), 2 * width));
    text.remove_prefix(end);
  }
  return lines;
}

bool is_one(Complex entry) { return std::abs(entry - 1.0L) < 1e-15L; }

bool is_wiring(const Formula& a) {
  return is_permutation(a) || a.is(Kind::Pad) || a.is(Kind::Crop) || a.is(Kind::Wrap) ||
         a.is(Kind::Mirror) || a.is(Kind::Unmirror) || a.is(Kind::Copy) ||
         (a.is(Kind::Frames) && !is_overlap_add(a)) ||
         (a.is(Kind::Gather) && !is_transposed_gather(a));
}

std::string box_name(const Formula& a) {
  if (a.is(Kind::RealForm)) {
    return box_name(a.child());
  }
  if (a.is(Kind::Fir)) {
    return "FIR";
  }
  return a.is(Kind::Matrix) ? "Mat" : shortened(to_string(a), kLongestBoxName);
}

bool is_two_point_butterfly(const Formula& a) {
  return (a.is(Kind::Dft) || a.is(Kind::Wht)) && a.rows() == 2;
}

bool is_adder(const Formula& a) {
  return a.is(Kind::Matrix) && a.rows() == 1 &&
         std::ranges::count(a.scalars(), Scalar::integer(1)) == a.cols();
}

// One complex factor, applied to a real part and an imaginary part.
bool is_pair_twiddle(const Formula& a) {
  return a.is(Kind::RealForm) && a.rows() == 2 && a.child().is(Kind::Diagonal);
}

Size height_of(const Piece& piece) {
  return std::max(piece.matrix.rows(), piece.matrix.cols()) * piece.lanes;
}

// Rectangular pieces side by side would overlap. They move apart, and wires fan out to reach them.
double fan_width(const Column& column) {
  return std::ranges::all_of(column.pieces,
                             [](const Piece& piece) { return piece.input == piece.output; })
             ? 0
             : 50;
}

// Wires that travel far need room, or they would run too steeply to follow.
double natural_width(const Column& column) {
  double width = 2 * kLead;
  for (const Piece& piece : column.pieces) {
    const Formula& a = piece.matrix;
    const double slope_room = 30 + 3.2 * static_cast<double>(height_of(piece));
    if (is_diagonal(a) || is_pair_twiddle(a)) {
      width = std::max(width, a.is(Kind::Identity) ? 0.0 : 44.0);
    } else if (is_wiring(a) || is_two_point_butterfly(a) || is_adder(a)) {
      width = std::max(width, slope_room);
    } else {
      width =
          std::max(width, text_width(box_name(a)) + 2 * kLead + (piece.lanes > 1 ? slope_room : 6));
    }
  }
  return width + 2 * fan_width(column);
}

// A top-level factor, with the room that it takes.
struct Factor {
  Dataflow flow;
  std::vector<double> widths;  // of its columns
  double width = 0;
  std::vector<std::string> label;

  explicit Factor(const Formula& formula) : flow(lay_out(formula)) {
    std::ranges::transform(flow.columns, std::back_inserter(widths), natural_width);
    const double natural = std::accumulate(widths.begin(), widths.end(), 0.0);
    label = wrapped(without_long_lists(to_string(formula)),
                    std::max(kShortestLine, static_cast<std::size_t>(natural / kLetterWidth)));
    width = natural;
    for (const std::string& line : label) {
      width = std::max(width, text_width(line) + 6);
    }
    for (double& column_width : widths) {
      column_width *= width / natural;
    }
  }
};

// A tag, a transpose or a scale around the whole formula would hide its factors.
std::vector<Factor> factors_of(Formula formula) {
  while (is_tag(formula)) {
    formula = Formula(formula.child());
  }
  if (formula.is(Kind::Transpose) || formula.is(Kind::Adjoint) || formula.is(Kind::Inverse)) {
    formula = resolved(formula);
  }
  if (formula.is(Kind::Scale) && formula.child().is(Kind::Product)) {
    formula = product({scale(formula.scalars()[0], identity(formula.rows())), formula.child()});
  }
  if (!formula.is(Kind::Product)) {
    return {Factor(formula)};
  }
  return {formula.children().begin(), formula.children().end()};
}

class Painter {
 public:
  // A ComplexForm around everything is drawn as its real dataflow, on twice as many wires.
  explicit Painter(const Formula& formula)
      : formula_(formula),
        real_wires_(formula.is(Kind::ComplexForm)),
        drawn_(real_wires_ ? formula.child() : formula) {
    for (const Column& column : lay_out(drawn_).columns) {
      wires_ = std::max(wires_, std::transform_reduce(column.pieces.begin(), column.pieces.end(),
                                                      Size{0}, std::plus<>(), height_of));
    }
  }

  std::string paint() {
    const std::vector<Factor> factors = factors_of(drawn_);
    std::size_t lines = 0;
    for (const Factor& factor : factors) {
      lines = std::max(lines, factor.label.size());
    }
    top_ = kLineHeight * static_cast<double>(lines) + 38;
    double x = kMargin;
    for (const Factor& factor : factors) {
      paint_factor(factor, x);
      x += factor.width;
    }
    name_wires("y", drawn_.rows(), kMargin / 2);
    name_wires("x", drawn_.cols(), x + kMargin / 2);
    const double width = std::max(x + kMargin, paint_legend());

    std::string svg =
        fmt::format(R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0f}" height="{1:.0f}" )"
                    R"(viewBox="0 0 {0:.0f} {1:.0f}" font-family="Helvetica, Arial, sans-serif">)"
                    "\n<title>{2}</title>\n"
                    R"(<rect width="100%" height="100%" fill="#fff"/>)"
                    "\n",
                    width, y(wires_) + 30, xml_escaped(shortened(to_string(formula_), 2000)));
    for (const auto& [layer, shapes] : layers_) {
      svg += fmt::format("<g {}>\n{}</g>\n", style_of(layer), shapes);
    }
    return svg + "</svg>\n";
  }

 private:
  [[nodiscard]] double y(Size wire) const { return top_ + kPitch * static_cast<double>(wire); }

  void text(Layer layer, double x, double baseline, std::string_view words,
            std::string_view attributes = "") {
    layers_[layer] += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\"{}>{}</text>\n", x, baseline,
                                  attributes, xml_escaped(words));
  }

  void rectangle(Layer layer, double x, double top, double width, double height) {
    layers_[layer] += fmt::format(
        "<rect x=\"{:.1f}\" y=\"{:.1f}\" width=\"{:.1f}\" height=\"{:.1f}\" rx=\"4\"/>\n", x, top,
        width, height);
  }

  void dot(Layer layer, double x, double centre, double radius) {
    layers_[layer] +=
        fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{}\"/>\n", x, centre, radius);
  }

  // From (right, from) to (left, to), with straight ends.
  void wire(Layer layer, double right, double from, double left, double to) {
    layers_[layer] += from == to
                          ? fmt::format("<path d=\"M{:.1f} {:.1f}H{:.1f}\"/>\n", right, from, left)
                          : fmt::format("<path d=\"M{:.1f} {:.1f}h-{}L{:.1f} {:.1f}h-{}\"/>\n",
                                        right, from, kLead, left + kLead, to, kLead);
  }

  // The wires of all lanes of one connection, with a ribbon under each vector.
  void connect(const Piece& piece, double right, double from, double left, double to) {
    const bool shuffles =
        piece.lanes == 1 && !is_diagonal(piece.matrix) && is_permutation(piece.matrix);
    const double depth = kPitch * static_cast<double>(piece.vector_length - 1) + 10;
    for (Size lane = 0; lane < piece.lanes; ++lane) {
      const double offset = kPitch * static_cast<double>(lane);
      wire(shuffles ? Layer::Shuffles : Layer::Wires, right, from + offset, left, to + offset);
      if (piece.vector_length > 1 && lane % piece.vector_length == 0 &&
          !is_diagonal(piece.matrix)) {
        layers_[Layer::Vectors] +=
            fmt::format("<path d=\"M{:.1f} {:.1f}L{:.1f} {:.1f}v{}L{:.1f} {:.1f}z\"/>\n",
                        right - kLead, from + offset - 5, left + kLead, to + offset - 5, depth,
                        right - kLead, from + offset - 5 + depth);
      }
    }
  }

  [[nodiscard]] double input_y(const Piece& piece, Size index) const {
    return y(piece.input + index * piece.lanes);
  }
  [[nodiscard]] double output_y(const Piece& piece, Size index) const {
    return y(piece.output + index * piece.lanes);
  }

  void paint_wiring(const Piece& piece, double left, double right) {
    const std::vector<Size> sources = sources_of(piece.matrix);
    for (Size row = 0; row < piece.matrix.rows(); ++row) {
      if (sources[row] >= 0) {
        connect(piece, right, input_y(piece, sources[row]), left, output_y(piece, row));
        continue;
      }
      for (Size lane = 0; lane < piece.lanes; ++lane) {
        text(Layer::Notes, left + 5, y(piece.output + row * piece.lanes + lane) + 3.5, "0");
      }
    }
  }

  // The exponent k of an entry that is W(n, k), for the formula's own n; else its value in brief.
  std::string entry_name(Complex entry) {
    const Size n = formula_.cols();
    const Size k = std::llround(-std::arg(entry) / (2 * std::numbers::pi_v<long double>)*n + n) % n;
    if (std::abs(entry - root_of_unity(n, k)) < 1e-12L) {
      has_roots_ = true;
      return std::to_string(k);
    }
    return entry.imag() == 0 ? fmt::format("×{:.3g}", static_cast<double>(entry.real())) : "";
  }

  void paint_diagonal(const Piece& piece, double left, double right) {
    // Entries that depend on a Param get a dot and no name.
    const bool known = !has_parameters(piece.matrix);
    const std::vector<Complex> ones(piece.matrix.cols(), 1);
    const std::vector<Complex> entries = known ? evaluate(piece.matrix, ones) : ones;
    const double middle = (left + right) / 2;
    for (Size row = 0; row < piece.matrix.rows(); ++row) {
      connect(piece, right, input_y(piece, row), left, output_y(piece, row));
      for (Size lane = 0; lane < piece.lanes && !(known && is_one(entries[row])); ++lane) {
        const double centre =
            (input_y(piece, row) + output_y(piece, row)) / 2 + kPitch * static_cast<double>(lane);
        dot(Layer::Twiddles, middle, centre, 3.5);
        text(Layer::Notes, middle, centre - 6, known ? entry_name(entries[row]) : "");
      }
    }
  }

  void paint_pair_twiddle(const Piece& piece, double left, double right) {
    const Complex entry = piece.matrix.child().scalars()[0].value();
    const double middle = (left + right) / 2;
    for (Size part = 0; part < 2; ++part) {
      connect(piece, right, input_y(piece, part), left, output_y(piece, part));
    }
    for (Size lane = 0; lane < piece.lanes && !is_one(entry); ++lane) {
      const double top = y(piece.input + lane);
      rectangle(Layer::Twiddles, middle - 3, top - 3, 6,
                kPitch * static_cast<double>(piece.lanes) + 6);
      text(Layer::Notes, middle + 10, top + 13, entry_name(entry));
    }
  }

  void paint_butterfly(const Piece& piece, double left, double right) {
    for (Size row = 0; row < 2; ++row) {
      connect(piece, right, input_y(piece, 1 - row), left, output_y(piece, row));
      for (Size lane = 0; lane < piece.lanes; ++lane) {
        const double offset = kPitch * static_cast<double>(lane);
        wire(Layer::Wires, right, input_y(piece, row) + offset, left,
             output_y(piece, row) + offset);
        dot(Layer::Boxes, left + kLead, output_y(piece, row) + offset, 2.5);
      }
    }
  }

  void paint_adder(const Piece& piece, double left, double right) {
    for (Size term = 0; term < piece.matrix.cols(); ++term) {
      connect(piece, right, input_y(piece, term), left, output_y(piece, 0));
    }
    for (Size lane = 0; lane < piece.lanes; ++lane) {
      dot(Layer::Boxes, left + kLead, y(piece.output + lane), 2.5);
    }
  }

  // Neighbouring wires run through one tall box. Strided ones gather in a small box for each lane.
  void paint_box(const Piece& piece, double left, double right) {
    const Formula& a = piece.matrix;
    const std::string name = box_name(a);
    const bool strided = piece.lanes > 1;
    const double width = strided ? text_width(name) : right - left - 2 * kLead;
    const double box_left = (left + right - width) / 2;
    const double top = std::min(input_y(piece, 0), output_y(piece, 0));
    const double bottom = std::max(input_y(piece, a.cols() - 1), output_y(piece, a.rows() - 1));
    const double centre = (top + bottom) / 2;
    for (Size column = 0; column < a.cols(); ++column) {
      connect(piece, right, input_y(piece, column), box_left + width - (strided ? kLead : 0),
              strided ? centre : input_y(piece, column));
    }
    for (Size row = 0; row < a.rows(); ++row) {
      connect(piece, box_left + (strided ? kLead : 0), strided ? centre : output_y(piece, row),
              left, output_y(piece, row));
    }
    const double height = strided ? 15 : bottom - top + 11;
    for (Size lane = 0; lane < piece.lanes; ++lane) {
      const double middle = centre + kPitch * static_cast<double>(lane);
      rectangle(Layer::Boxes, box_left, middle - height / 2, width, height);
      text(Layer::Notes, (left + right) / 2, middle + 3.5, name);
    }
  }

  void paint_piece(const Piece& piece, double left, double right) {
    if (is_diagonal(piece.matrix)) {
      paint_diagonal(piece, left, right);
    } else if (is_pair_twiddle(piece.matrix)) {
      paint_pair_twiddle(piece, left, right);
    } else if (is_wiring(piece.matrix)) {
      paint_wiring(piece, left, right);
    } else if (is_two_point_butterfly(piece.matrix)) {
      paint_butterfly(piece, left, right);
    } else if (is_adder(piece.matrix)) {
      paint_adder(piece, left, right);
    } else {
      paint_box(piece, left, right);
    }
  }

  void paint_column(const Column& column, double left, double right) {
    const double fan = fan_width(column);
    Size top = 0;
    for (Piece piece : column.pieces) {
      for (Size i = 0; fan > 0 && i < piece.matrix.cols() * piece.lanes; ++i) {
        wire(Layer::Wires, right, y(piece.input + i), right - fan, y(top + i));
      }
      for (Size i = 0; fan > 0 && i < piece.matrix.rows() * piece.lanes; ++i) {
        wire(Layer::Wires, left + fan, y(top + i), left, y(piece.output + i));
      }
      piece.input = top;
      piece.output = top;
      paint_piece(piece, left + fan, right - fan);
      top += height_of(piece);
    }
  }

  void paint_factor(const Factor& factor, double left) {
    std::vector<double> edges = {left + factor.width};  // edges[i] is the right one of column i
    for (std::size_t i = 0; i < factor.widths.size(); ++i) {
      edges.push_back(edges[i] - factor.widths[i]);
      paint_column(factor.flow.columns[i], edges[i + 1], edges[i]);
    }
    for (const Block& block : factor.flow.blocks) {
      rectangle(Layer::Blocks, edges[block.end_column] + 1.5, y(block.first_wire) - 8.5,
                edges[block.first_column] - edges[block.end_column] - 3,
                y(block.end_wire) - y(block.first_wire) - 3);
    }
    double baseline = top_ - 26 - kLineHeight * static_cast<double>(factor.label.size() - 1);
    for (const std::string& line : factor.label) {
      text(Layer::Labels, left + factor.width / 2, baseline, line);
      baseline += kLineHeight;
    }
    layers_[Layer::Labels] +=
        fmt::format("<path d=\"M{:.1f} {:.1f}v-4h{:.1f}v4\" fill=\"none\" stroke=\"#8a949e\"/>\n",
                    left + 3, top_ - 15, factor.width - 6);
  }

  void name_wires(std::string_view vector, Size count, double x) {
    for (Size i = 0; i < count; ++i) {
      text(Layer::Notes, x, y(i) + 3.5,
           real_wires_ ? fmt::format("{} {}{}", i % 2 == 0 ? "re" : "im", vector, i / 2)
                       : fmt::format("{}{}", vector, i));
    }
  }

  // Explains the marks that the picture has, and returns its right edge.
  double paint_legend() {
    const double line = y(wires_) + 10;
    double x = kMargin;
    const auto explain = [&](std::string_view meaning) {
      text(Layer::Notes, x + 22, line + 3.5, meaning, R"( text-anchor="start")");
      x += 36 + 0.8 * text_width(meaning);
    };
    for (const auto& [layer, meaning] :
         {std::pair(Layer::Blocks, "parallel blocks"), {Layer::Vectors, "vectors"}}) {
      if (layers_.contains(layer)) {
        rectangle(layer, x, line - 6, 18, 12);
        explain(meaning);
      }
    }
    if (layers_.contains(Layer::Shuffles)) {
      wire(Layer::Shuffles, x + 18, line, x, line);
      explain("shuffles");
    }
    if (has_roots_) {
      dot(Layer::Twiddles, x + 14, line, 3.5);
      explain(fmt::format("k: times W({}, k)", formula_.cols()));
    }
    return x;
  }

  Formula formula_;
  bool real_wires_;
  Formula drawn_;
  Size wires_ = 0;
  double top_ = 0;  // of the first wire
  bool has_roots_ = false;
  std::map<Layer, std::string> layers_;
};

}  // namespace

std::string dataflow_svg(const Formula& formula) { return Painter(formula).paint(); }

}  // namespace spl::show
