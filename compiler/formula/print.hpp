// Prints a formula in native notation that parses back.
#pragma once

#include <string>

#include "compiler/formula/formula.hpp"

namespace spl {

// One expression for the same matrix. Read back, it may order its parameters differently.
std::string to_string(const Formula& formula);

// The same, but for text that a user may run: where the expression would name the parameters in
// another order than theirs, definitions come first, as in
//
//     P1 := Param(a, 4); P2 := Param(b, 4); P2 * Z(4, 1) * P1
std::string to_program(const Formula& formula);

// That program for a reader. It has brackets wherever ⊗ or ⊕ meets another operator, and "…" for
// the middle of a long list. Without a "…" it parses back.
std::string to_readable(const Formula& formula);

// Calls `print_item` with each number below `count`, and appends commas to `text` between them. For
// a reader, "…" stands for the middle of a long list.
template <typename PrintItem>
void print_list(std::string& text, Size count, bool for_reader, const PrintItem& print_item) {
  constexpr Size kLongestList = 32;
  constexpr Size kFirstItems = 4;
  for (Size i = 0; i < count; ++i) {
    text += i == 0 ? "" : ", ";
    if (for_reader && count > kLongestList && i == kFirstItems) {
      text += "…, ";
      i = count - 1;
    }
    print_item(i);
  }
}

}  // namespace spl
