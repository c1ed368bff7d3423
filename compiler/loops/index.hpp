// Symbolic addresses: sums of mixed-radix digits of loop variables.
//
// The permutations of an FFT only reorder the digits of a position. L(12, 3) reads its output i
// from i / 4 + 3·(i % 4), which is two digits of i with new place values. An Index is such a sum,
// and division and remainder keep it one wherever they cut between digits:
//
//   (i / 4 + 3·(i % 4)) / 3 = i % 4        (i / 4 + 3·(i % 4)) % 3 = i / 4
//
// So any number of stride permutations fold into one address, and those that undo each other leave
// i. An index of this kind is *plain*. A cut inside a digit, or a lookup in a table, gives an
// *opaque* term instead. That is as right, but costs instructions at run time, and the analyses
// that fuse loops and work in place cannot see through it.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "compiler/formula/expression.hpp"
#include "compiler/formula/roots.hpp"

namespace spl::loops {

// A variable that runs from 0 to count - 1.
struct Var {
  int id = 0;
  Size count = 1;
};

// These ids mean the same in every index. Loops take theirs from kFirstLoop on.
inline constexpr int kPosition = 0;  // an element of the vector that a subformula sees
inline constexpr int kPart = 1;      // 0 for a real part, 1 for an imaginary part
inline constexpr int kPoint = 2;     // an input or output of a kernel
inline constexpr int kLane = 3;      // one of the iterations that a kernel does at once
inline constexpr int kFirstLoop = 4;

struct IndexList {
  std::vector<Size> entries;
  Size bound = 0;                                    // they lie in 0 … bound - 1
  std::shared_ptr<const Expression> rule = nullptr;  // which gives them, for those of a Gather

  // Whether the rule is worth using. A shorter table stays in cache, and is then the faster.
  [[nodiscard]] bool has_long_rule() const { return rule != nullptr && entries.size() > 1U << 14U; }
  [[nodiscard]] bool is_narrow() const { return bound <= Size{1} << 31; }  // fits 32 bits
};

using IndexTable = std::shared_ptr<const IndexList>;
IndexTable make_table(std::vector<Size> entries, std::shared_ptr<const Expression> rule = nullptr);

struct Opaque;

// coefficient · ((atom / divisor) mod count), where the atom is `var`, or `opaque` if that is set.
struct IndexTerm {
  Size coefficient = 1;
  Size divisor = 1;
  Size count = 1;
  Var var;  // its count bounds an opaque atom too
  std::shared_ptr<const Opaque> opaque;

  // Whether "mod count" does anything.
  [[nodiscard]] bool wraps() const { return divisor * count < var.count; }
  [[nodiscard]] bool is_whole_variable() const { return !opaque && count == var.count; }
};

// A constant plus terms, in a canonical form: the terms are sorted, none is constant, no digit
// occurs twice, and neighbouring digits with matching coefficients are joined into one.
class Index {
 public:
  Index(Size constant = 0) : constant_(constant) {}  // NOLINT(google-explicit-constructor)
  explicit Index(Var var);
  static Index lookup(const IndexTable& table, const Index& at);
  // The nearest value in 0 … count - 1.
  static Index clamped(const Index& value, Size count);
  // The value itself, with the promise that a guard keeps it in 0 … count - 1 wherever it is used.
  // It then counts as one digit, and a later division can still tell it from its neighbours.
  static Index within(const Index& value, Size count);

  [[nodiscard]] Size constant() const { return constant_; }
  [[nodiscard]] const std::vector<IndexTerm>& terms() const { return terms_; }
  [[nodiscard]] bool is_constant() const { return terms_.empty(); }
  [[nodiscard]] bool is_plain() const;  // has no opaque term
  [[nodiscard]] bool uses(int id) const;
  [[nodiscard]] Size complexity() const;  // the number of terms, nested ones too

  // Bounds for all values of the variables. They are not always reached.
  [[nodiscard]] Size lowest() const;
  [[nodiscard]] Size highest() const;

  // With `value` in place of a variable.
  [[nodiscard]] Index with(int id, const Index& value) const;
  // With values for the variables below kFirstLoop.
  [[nodiscard]] Index with_constants(const std::array<Size, kFirstLoop>& values) const;
  // Without the promises of `within`. Its values are the same wherever the guards hold.
  [[nodiscard]] Index released() const;
  // Calls `visit` for each digit of a variable, in opaque terms too.
  void for_each_digit(const std::function<void(const IndexTerm&)>& visit) const;
  [[nodiscard]] Index digit(Size divisor, Size count) const { return *this / divisor % count; }
  // `values` is indexed by variable id.
  [[nodiscard]] Size at(const std::vector<Size>& values) const;

  static Index of(const IndexTerm& term);

  friend Index operator+(const Index& a, const Index& b);
  friend Index operator-(const Index& a, const Index& b) { return a + b * -1; }
  friend Index operator*(const Index& a, Size factor);
  friend Index operator/(const Index& a, Size divisor);
  friend Index operator%(const Index& a, Size modulus);
  friend int compare(const Index& a, const Index& b);
  friend bool operator==(const Index& a, const Index& b) { return compare(a, b) == 0; }
  friend bool operator<(const Index& a, const Index& b) { return compare(a, b) < 0; }

 private:
  struct Division;
  [[nodiscard]] Division divide(Size divisor) const;
  static Index opaque_digit(const Index& argument, Size divisor, Size count);
  static Index atom(Opaque opaque, Size count);
  template <class Selects, class Atom>
  [[nodiscard]] Index rebuilt(const Selects& selects, const Atom& new_atom) const;
  void normalise();

  Size constant_ = 0;
  std::vector<IndexTerm> terms_;
};

// A function of `argument`. Its values lie below the count of the term's variable.
struct Opaque {
  enum class Function : std::uint8_t {
    Value,   // the argument itself, as one number whose digits are not known
    Lookup,  // table[argument]
    Clamp,   // see Index::clamped
    Within,  // see Index::within
  };

  Function function = Function::Value;
  Index argument;
  IndexTable table;
};

Size iterations_of(const std::vector<Var>& loops);
// Numbers the iterations, with the last loop fastest.
Index iteration_number(const std::vector<Var>& loops);

// Steps `values`, which is indexed by id, through the loops, innermost fastest. False at the end.
bool next_iteration(const std::vector<Var>& loops, std::vector<Size>& values);

std::string variable_name(int id);

// As a C expression over `variable_name`s. `clamp` names a function of a value and its highest.
// A table whose name ends in `(` is called, not indexed.
std::string to_string(const Index& index,
                      const std::function<std::string(const IndexTable&)>& table_name,
                      const std::string& clamp = "clamp");

}  // namespace spl::loops
