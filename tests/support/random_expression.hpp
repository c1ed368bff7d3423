// Seeded random text for the e of Diag(j, n, e) and Gather(j, m, n, e).
#pragma once

#include <fmt/format.h>

#include <array>
#include <random>
#include <string>

namespace spl {

// Puts `operand()` in the place of each @ in one of the forms.
template <class Forms, class Operand>
std::string filled_form(std::mt19937_64& random, const Forms& forms, const Operand& operand) {
  std::string text;
  for (const char mark : std::string_view(forms[random() % std::size(forms)])) {
    text += mark == '@' ? "(" + operand() + ")" : std::string(1, mark);
  }
  return text;
}

// An integer for every j, of any sign.
inline std::string random_integer_text(std::mt19937_64& random, int depth) {
  constexpr std::array kLeaves = {"j", "j", "j", "j", "1", "2", "-3", "5"};
  constexpr std::array kForms = {"@ + @",
                                 "@ - @",
                                 "3*@",
                                 "@*@",
                                 "-@",
                                 "floor(@/2)",
                                 "floor(@/6)",
                                 "mod(@, 4)",
                                 "mod(@, 7)",
                                 "min(@, @)",
                                 "max(@, @)",
                                 "abs(@)",
                                 "floor(@/2 + @/3)",
                                 "j*(j + 1)/2",
                                 "[4, -1, 2][mod(@, 3)]",
                                 "[[0, 5], [3, 1]][mod(@, 2)][mod(@, 2)]"};
  const auto operand = [&] { return random_integer_text(random, depth - 1); };
  return depth > 0 ? filled_form(random, kForms, operand) : filled_form(random, kLeaves, operand);
}

// Any number, which for some j may have no value.
inline std::string random_number_text(std::mt19937_64& random, int depth) {
  constexpr std::array kLeaves = {"j",    "j/4",   "j - 3",   "pi*j/6",
                                  "1/3",  "0.3*j", "2i",      "-2",
                                  "W(8)", "pi",    "sqrt(2)", "[0.5, 1i, -2][mod(j, 3)]"};
  constexpr std::array kForms = {
      "@ + @",   "@ - @",   "@*@",         "@/@",          "-@",          "@^2",       "@^(-1)",
      "@^(1/2)", "0.9^@",   "(-1)^j*@",    "floor(@)",     "mod(@, 3/2)", "min(@, @)", "max(@, @)",
      "abs(@)",  "conj(@)", "sqrt(@)",     "exp(@/4)",     "exp(1i*@)",   "log(@)",    "log2(@)",
      "cos(@)",  "sin(@)",  "besseli0(@)", "W(12, j*j)*@", "W(5)^j + @"};
  const auto operand = [&] { return random_number_text(random, depth - 1); };
  return depth > 0 ? filled_form(random, kForms, operand) : filled_form(random, kLeaves, operand);
}

}  // namespace spl
