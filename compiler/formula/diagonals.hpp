// The entries of the diagonal leaves that are given by an expression, such as T and Chirp.
//
// A leaf describes its entries once, in its row of the table in leaves.cpp. Evaluating, checking,
// transposing, inverting and compiling all read that description, and know no diagonal by name.
// It takes one of two forms: roots of unity, which stay symbolic down to the tables of a program,
// or any function of the entry's number.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "compiler/formula/formula.hpp"

namespace spl {

// A simple function of an entry's number j.
struct Coordinate {
  enum class Form : std::uint8_t { One, Whole, Quotient, Remainder };  // 1, j, j / by, j mod by

  Form form = Form::Whole;
  Size by = 1;

  // Number is Size, or the symbolic index of the loop stage.
  template <class Number>
  [[nodiscard]] Number of(const Number& j) const {
    switch (form) {
      case Form::One:
        return Number(1);
      case Form::Quotient:
        return j / by;
      case Form::Remainder:
        return j % by;
      case Form::Whole:
        break;
    }
    return j;
  }
};

// Entry j is exp(2πi · k · first(j) · second(j) / order), where k is the leaf's last argument. For
// Chirp(n, k), whose entries are exp(πi·k·j²/n), both coordinates are j and the order is 2n.
struct RootEntries {
  Size order = 1;
  Coordinate first;
  Coordinate second;
};

// Entry j is at(j mod period). The period is the leaf's size, unless its entries repeat.
struct ComputedEntries {
  Size period = 1;
  std::function<Scalar(Size)> at;
};

// A leaf has at most one of these. Any other formula, and a literal Diag, has neither.
std::optional<RootEntries> root_entries(const Formula& leaf);
std::optional<ComputedEntries> computed_entries(const Formula& leaf);

// Whether leaves of this kind have RootEntries, or either form.
bool has_root_entries(Kind kind);
bool has_described_entries(Kind kind);

// Entry j of a leaf that has either form.
Scalar diagonal_entry(const Formula& leaf, Size j);
// One period of a leaf's ComputedEntries, by the fastest way that it has.
std::vector<Complex> computed_values(const Formula& leaf, const ComputedEntries& entries);

// The order of a leaf's RootEntries, or 0 if it has none.
Size root_order(const Formula& leaf);
// The e in 0 … order - 1 for which entry j is exp(2πi·e/order).
Size root_exponent(const Formula& leaf, const RootEntries& entries, Size j);

}  // namespace spl
