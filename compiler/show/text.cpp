// Prints a formula's entries, and a derivation's steps.
#include "compiler/show/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compiler/formula/evaluate.hpp"
#include "compiler/formula/flow.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/formula/spelled_out.hpp"
#include "compiler/formula/types.hpp"
#include "compiler/show/outline.hpp"
#include "compiler/show/wrap.hpp"
#include "support/error.hpp"

namespace spl::show {
namespace {

constexpr Size kMaxMatrixSide = 256;

// Parts below `noise` are the evaluator's rounding, and print as zero.
std::string entry_text(Complex entry, long double noise) {
  const auto part = [noise](long double value) {
    return std::abs(value) <= noise ? 0 : static_cast<double>(value);
  };
  const double re = part(entry.real());
  const double im = part(entry.imag());
  if (im == 0) {
    return fmt::format("{:.6g}", re);
  }
  return re == 0 ? fmt::format("{:.6g}i", im) : fmt::format("{:.6g}{:+.6g}i", re, im);
}

std::vector<std::string> column_text(const Formula& formula, Size column) {
  std::vector<Complex> unit(formula.cols());
  unit[column] = 1;
  const std::vector<Complex> entries = evaluate(formula, unit);
  unit[column] = {0, 1};
  const std::vector<Complex> turned = evaluate(formula, unit);

  long double largest = 0;
  for (const Complex& entry : entries) {
    largest = std::max(largest, std::abs(entry));
  }
  std::vector<std::string> texts;
  for (std::size_t row = 0; row < entries.size(); ++row) {
    if (!needs_real(formula) &&
        std::abs(turned[row] - entries[row] * unit[column]) > 1e-9L * std::max(largest, 1.0L)) {
      throw Error(
          "this formula treats real and imaginary parts differently, so no complex matrix equals "
          "it; show its RealForm");
    }
    texts.push_back(entry_text(entries[row], 1e-16L * largest));
  }
  return texts;
}

std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') {
      quoted += {'\\', letter};
    } else if (static_cast<unsigned char>(letter) < ' ') {
      quoted += fmt::format("\\u{:04x}", static_cast<int>(letter));
    } else {
      quoted += letter;
    }
  }
  return quoted + '"';
}

// "simd-product (4 times); simd-drop"
std::string tallies_text(const std::vector<Tally>& tallies) {
  std::string text;
  for (const auto& [reason, count] : tallies) {
    text += (text.empty() ? "" : "; ") + reason;
    text += count == 1 ? "" : fmt::format(" ({} times)", count);
  }
  return text;
}

std::string reasons_text(const Equation& equation) {
  const std::string places =
      equation.places == 1 ? "" : fmt::format(" in {} places", equation.places);
  std::string text =
      wrap_lines(fmt::format("{{ {} }}{}", tallies_text(equation.reasons), places), 4);
  text[0] = '=';
  return text;
}

}  // namespace

std::string matrix_text(const Formula& formula) {
  if (std::max(formula.rows(), formula.cols()) > kMaxMatrixSide) {
    throw Error(fmt::format("{} is too large to print; the limit is {} rows and columns",
                            describe(formula), kMaxMatrixSide));
  }
  if (has_parameters(formula)) {
    throw Error("the entries of this formula depend on a Param, whose values come at run time");
  }
  std::vector<std::string> lines(formula.rows());
  for (Size column = 0; column < formula.cols(); ++column) {
    const std::vector<std::string> entries = column_text(formula, column);
    const std::size_t width = std::ranges::max(entries, {}, &std::string::size).size();
    for (std::size_t row = 0; row < lines.size(); ++row) {
      lines[row] += fmt::format("{:>{}}", entries[row], width + (column == 0 ? 0 : 2));
    }
  }
  std::string text;
  for (const std::string& line : lines) {
    text.append(line) += '\n';
  }
  return text;
}

std::string justification(const rewrite::Step& step) {
  std::string text = step.rule + (step.reversed ? ", reversed" : "");
  for (const auto& [variable, value] : step.choices) {
    text += fmt::format(", {} = {}", variable, value);
  }
  return text;
}

std::string outline_text(const rewrite::Derivation& derivation, bool spelled) {
  constexpr std::size_t kIndent = 2;
  const auto lines_of = [&](const Formula& formula) {
    return wrap_lines(to_readable(spelled ? spelled_out(formula) : formula), kIndent);
  };
  const Outline outline = outline_of(derivation);
  const bool leads_on = outline.equations.empty() ? outline.hidden.empty()
                                                  : outline.equations[0].before == derivation.start;
  std::string text = (leads_on ? "" : "Start:\n") + lines_of(derivation.start);
  // Each equation that starts where the last one ended continues its chain.
  const Formula* last = &derivation.start;
  for (const Equation& equation : outline.equations) {
    text += equation.before == *last ? "" : "\n" + lines_of(equation.before);
    text += reasons_text(equation) + lines_of(equation.after);
    last = &equation.after;
  }
  if (*last == outline.result && outline.hidden.empty()) {
    return text;
  }
  if (!outline.hidden.empty()) {
    text += "\nNot shown, since they only move tags or regroup identities:\n" +
            wrap_lines(tallies_text(outline.hidden), kIndent);
  }
  const auto whole = [&](const Formula& formula) {
    return lines_of(with_parameter_order(formula, derivation.start));
  };
  const std::string result = whole(outline.result);
  const bool is_short = std::ranges::count(result, '\n') == 1;
  return is_short || outline.with_whole_kernels == outline.result
             ? text + "\nResult:\n" + result
             : text + "\nResult, where each kernel breaks down as above:\n" +
                   whole(outline.with_whole_kernels);
}

std::string derivation_text(const rewrite::Derivation& derivation) {
  std::string text = fmt::format("  {}\n", to_program(derivation.start));
  for (const rewrite::Step& step : derivation.steps) {
    text += fmt::format("=   {{ {} }}\n  {}\n", justification(step), to_program(step.formula));
  }
  return text;
}

std::string derivation_json(const rewrite::Derivation& derivation) {
  std::string text = "{\"steps\": [";
  std::string_view separator;
  for (const rewrite::Step& step : derivation.steps) {
    text += fmt::format("{}\n  {{\"rule\": {}, \"formula\": {}}}", separator,
                        json_string(step.rule), json_string(to_program(step.formula)));
    separator = ",";
  }
  return text + "\n]}\n";
}

}  // namespace spl::show
