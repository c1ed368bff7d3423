// The syntax tree: what the text says, before any name has a meaning.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/formula/scalar.hpp"
#include "compiler/formula/source.hpp"

namespace spl::parse {

inline constexpr std::size_t kMaxSourceBytes = std::size_t{32} << 20U;
inline constexpr std::size_t kMaxBrackets = 512;  // open at once
inline constexpr std::size_t kMaxSyntaxNodes = 500'000;

// Brackets leave no node. A chain of one operator is one node, however long.
enum class SyntaxKind : std::uint8_t {
  Number,      // `number`
  Name,        // `name`
  Call,        // name(children…)
  List,        // [children…]
  Item,        // a[i]: the list and the index
  Negation,    // -a, and each subtracted operand of a Sum
  Reciprocal,  // each operand of a Product that follows a /
  Power,       // a^b, a^-1 and a^P: base and exponent
  Transpose,   // a^T
  Adjoint,     // a^H
  Product,     // two or more children
  Tensor,      // two or more children
  DirectSum,   // two or more children
  Sum,         // two or more children
  Cycles,      // (1,2)(3,4) in SPIRAL's notation: one List for each cycle
};

struct Syntax {
  SyntaxKind kind = SyntaxKind::Number;
  bool bracketed = false;
  Span span;
  std::string name;
  std::shared_ptr<const Scalar> number;
  std::vector<Syntax> children;
};

// name := body, or name(parameters…) := body
struct Definition {
  Syntax head;  // a Name, or a Call whose children are distinct Names
  Syntax body;
};

struct Program {
  std::vector<Definition> definitions;
  Syntax formula;
};

// Decodes the bytes of a formula or rule file, makes its symbols plain, and returns all of it.
Span read_source(std::string name, std::string_view bytes);

// Each parses all of `text` in native notation, skipping spaces and comments, or throws a located
// Error.
Syntax parse_expression(const Span& text);
Definition parse_definition(const Span& text);  // the closing semicolon is optional
Program parse_program(const Span& text);

// An atom of an s-expression, where a blank may part two arguments, as in W(8 3).
Syntax parse_s_expression_atom(const Span& text);

// SPIRAL's notation adds cycles, methods, ranges and `mod`. A.f() becomes a call of the name ".f"
// on A, [a..b] one of "..", and a mod b one of "mod". The last definition may be the formula.
Program parse_spiral_program(const Span& text);

}  // namespace spl::parse
