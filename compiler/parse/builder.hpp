// Assembles a syntax tree from the events that a grammar reports, and words its syntax errors.
#pragma once

#include <cstddef>
#include <deque>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "compiler/parse/syntax.hpp"

namespace spl::parse {

// A stack of finished subtrees. Every token is a view into the text that is being parsed.
class SyntaxBuilder {
 public:
  explicit SyntaxBuilder(Span text) : text_(std::move(text)) {}

  void number(std::string_view token);
  void name(std::string_view token);

  // Replaces the top `count` subtrees by one node, whose span also covers the token.
  void wrap(SyntaxKind kind, std::size_t count, std::string_view token);
  // Replaces the top `count` subtrees by a call of `name` on them.
  void call(std::string name, std::size_t count, std::string_view token);
  // Replaces the top subtree by a call of the token on it.
  void method(std::string_view token, std::string_view closing);

  // The subtrees pushed between `begin` and `end` become one node, unless there is only one for an
  // operator to join.
  void begin();
  void end(SyntaxKind kind);
  // Ends a chain, and begins another with it as the first operand.
  void restart(SyntaxKind kind);

  void pass(std::string_view token);  // one that leaves no node
  // A token that is set aside until its operand is complete.
  void hold(std::string_view token);
  std::string_view release();

  void open(std::string_view bracket);
  void close_group(std::string_view bracket);  // around one subtree
  void close_list(std::string_view bracket);
  void close_item(std::string_view bracket);   // of the list that was pushed before `open`
  void close_range(std::string_view bracket);  // a call of ".." on its bounds
  void close_call(std::string_view bracket);   // of the name that was pushed before `open`

  Syntax pop();
  // Pops a body and a head.
  Definition pop_definition();

  [[nodiscard]] Span span_of(std::string_view token) const;
  // `rest` is the text from the place of the error onwards.
  [[noreturn]] void expected(std::string_view what, std::string_view rest) const;
  [[noreturn]] void unclosed(std::string_view rest) const;

 private:
  struct Entry {
    Syntax syntax;
    std::size_t depth = 1;
  };

  void push(Syntax syntax, std::size_t depth);
  std::string_view close(std::string_view bracket);
  void guard_stack(std::string_view token, std::size_t depth = 0) const;

  Span text_;
  std::deque<Entry> stack_;
  std::vector<std::size_t> starts_;
  std::vector<std::string_view> held_;
  std::vector<std::string_view> brackets_;
  std::size_t nodes_ = 0;
  std::size_t last_end_ = 0;  // of the latest subtree or token
};

}  // namespace spl::parse
