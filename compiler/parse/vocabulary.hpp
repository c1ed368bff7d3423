// What the notations share in defining their names.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/parse/elaborate.hpp"

namespace spl::parse {

// The usage gives the name and the numbers of arguments: "W(n) or W(n, k)", "Tensor(A, B, …)".
void add(Environment& names, std::string_view usage, std::function<Value(const Arguments&)> body,
         Binder binder = Binder::None);

// Gives a second name to a function that is written in C++.
void alias(Environment& names, std::string name, std::string_view original);

// I, J, Z, L, Mat, Compose, Tensor, DirectSum and Prod, which mean the same in every notation.
void define_common_names(Environment& names);

Value matrix_from_rows(const Arguments& rows);
// From entries (row, column, value) that count from 1. Those at one place add up, or are refused.
Value sparse_matrix(const Arguments& entries, bool repeats_add);
// Ones on the main diagonal, or none at all.
Formula rectangular_identity(Size rows, Size cols);
Formula zero_matrix(Size rows, Size cols);
Value complex_number(const Arguments& parts);

// Throws Error where a short text would expand to too long a table.
Size table_size(__int128 entries);

template <typename Item, typename Entry>
std::vector<Item> tabulate(__int128 entries, const Entry& entry) {
  std::vector<Item> table;
  table.reserve(table_size(entries));
  for (Size i = 0; i < entries; ++i) {
    table.push_back(entry(i));
  }
  return table;
}

const Environment& spiral_environment();

}  // namespace spl::parse
