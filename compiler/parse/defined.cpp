#include "compiler/parse/defined.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "compiler/parse/elaborate.hpp"
#include "support/error.hpp"

namespace spl::parse {
namespace {

bool is_usable_name(const std::string& name) {
  try {
    const Syntax syntax = parse_expression(make_source("<name>", name));
    return syntax.kind == SyntaxKind::Name && syntax.name == name && name != "x";
  } catch (const Error&) {
    return false;
  }
}

void require_usable(const DefinedList& list) {
  if (!is_usable_name(list.name)) {
    throw Error(fmt::format(
        "cannot define `{}`: a name is a letter, then letters and digits, and `x` is reserved",
        list.name));
  }
  if (list.shape.empty() || list.shape.size() > 2) {
    throw Error(
        fmt::format("cannot define `{}`: it has {} axes, but must be a list or a list of rows",
                    list.name, list.shape.size()));
  }
  if (list.values.empty() || std::ssize(list.values) >= kMaxWeight) {
    throw Error(fmt::format("cannot define `{}`: it has {} numbers, but must have 1 to {}",
                            list.name, list.values.size(), kMaxWeight - 1));
  }
  const auto bad = std::ranges::find_if(list.values, [](std::complex<double> value) {
    return !std::isfinite(value.real()) || !std::isfinite(value.imag());
  });
  if (bad != list.values.end()) {
    const Size at = bad - list.values.begin();
    const Size cols = list.shape.back();
    throw Error(fmt::format("cannot define `{0}`: {0}{1}[{2}] is not a finite number", list.name,
                            list.shape.size() == 2 ? fmt::format("[{}]", at / cols) : "",
                            at % cols));
  }
}

}  // namespace

void bind_list(const DefinedList& list, Environment& scope) {
  require_usable(list);
  const bool whole =
      !list.is_complex && std::ranges::all_of(list.values, [](std::complex<double> value) {
        return value.real() == std::floor(value.real()) && std::abs(value.real()) <= 0x1p53;
      });
  const auto cols = static_cast<std::size_t>(list.shape.back());
  Value::List rows;
  for (std::size_t start = 0; start < list.values.size(); start += cols) {
    Value::List row;
    row.reserve(cols);
    for (const std::complex<double> value : std::span(list.values).subspan(start, cols)) {
      const Scalar number = whole ? Scalar::integer(static_cast<Size>(value.real()))
                                  : Scalar::floating(Complex(value));
      row.emplace_back(list.is_complex ? number.as_complex() : number);
    }
    rows.emplace_back(std::move(row));
  }
  scope.bind(list.name, list.shape.size() == 1 ? rows.front() : Value(std::move(rows)));
}

}  // namespace spl::parse
