// Evaluates a syntax tree to a number, a list or a formula.
#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "compiler/parse/defined.hpp"
#include "compiler/parse/syntax.hpp"
#include "compiler/parse/value.hpp"

namespace spl::parse {

// A scope of names. Variables and functions are looked up apart, so that a variable may be called
// L or T. Elaborating changes no environment, so threads may share one.
class Environment {
 public:
  using Callable = std::variant<Function, Definition>;

  // Cheap to make. The parent must outlive it.
  explicit Environment(const Environment* parent = nullptr) : parent_(parent) {}

  // Each replaces what the name meant in this scope, and hides what it means in the parent.
  void bind(std::string name, Value value);
  void define(std::string name, Function function);
  // A definition without parameters is evaluated at once. One with parameters sees the names that
  // this scope has when it is called.
  void define(Definition definition);
  // Gives the error for a name that means nothing here, but that users may well expect.
  void refuse(std::string name, std::string message);
  // For a scope without a parent: the functions of another count as its own. That one is made only
  // once a name is missing.
  void borrow_functions(const Environment& (*lender)()) { lender_ = lender; }

  // These search the parents too, and give null for an unknown name.
  [[nodiscard]] const Value* variable(std::string_view name) const;
  // `home` receives the scope that holds the function.
  const Callable* function(std::string_view name, const Environment** home = nullptr) const;
  [[nodiscard]] const std::string* refusal(std::string_view name) const;

  [[nodiscard]] std::vector<std::string> names() const;

 private:
  const Environment* parent_;
  const Environment& (*lender_)() = nullptr;
  std::map<std::string, Value, std::less<>> variables_;
  std::map<std::string, Callable, std::less<>> functions_;
  std::map<std::string, std::string, std::less<>> refusals_;
};

// Every name of the native language.
const Environment& native_environment();

// These throw a located Error.
Value elaborate(const Syntax& expression, const Environment& environment);
Value elaborate(const Syntax& expression, const Environment& environment, Budget& budget);
Formula elaborate_formula(const Syntax& expression, const Environment& environment);
// Also records in each node of the formula where it was written.
Formula elaborate_program(Program program, const Environment& environment,
                          std::span<const DefinedList> defined);

// "did you mean `DFT`?" for the candidate nearest to `name`, or nothing where none is near.
std::string did_you_mean(std::string_view name, const std::vector<std::string>& candidates);

}  // namespace spl::parse
