// Builds syntax trees within their limits, and explains what the grammar could not read.
#include "compiler/parse/builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <set>
#include <string>
#include <utility>

#include "support/error.hpp"
#include "support/stack.hpp"
#include "support/utf8.hpp"

namespace spl::parse {
namespace {

constexpr std::size_t kMaxSyntaxDepth = 2 * kMaxBrackets;

// An integer is exact where it fits in 64 bits.
Scalar literal_value(std::string_view token) {
  const bool imaginary = token.ends_with('i');
  const char* first = token.data();
  const char* last = first + token.size() - (imaginary ? 1 : 0);
  Size whole = 0;
  if (const auto [end, error] = std::from_chars(first, last, whole);
      error == std::errc() && end == last) {
    return imaginary ? Scalar::integer(whole) * Scalar::root(4, -1) : Scalar::integer(whole);
  }
  long double value = 0;
  if (std::from_chars(first, last, value).ec != std::errc()) {
    throw Error("this number is out of range");
  }
  return imaginary ? Scalar::floating({0, value}).as_complex() : Scalar::floating(value);
}

bool is_word_byte(char byte) {
  return (byte >= '0' && byte <= '9') || (byte >= 'A' && byte <= 'Z') ||
         (byte >= 'a' && byte <= 'z') || byte == '_';
}

// A word, or else one character.
std::string_view first_token(std::string_view text) {
  constexpr std::size_t kLongest = 40;
  const auto continues = is_word_byte(text.front()) ? is_word_byte : continues_character;
  const std::string_view head = text.substr(0, kLongest);
  return {head.begin(), std::find_if_not(head.begin() + 1, head.end(), continues)};
}

// Guesses at what the writer meant, from the text on either side of the error.
std::string_view cure(std::string_view what, std::string_view before, std::string_view rest) {
  const bool after_digit = !before.empty() && before.back() >= '0' && before.back() <= '9';
  before = before.substr(0, before.find_last_not_of(" \t\n") + 1);
  if (before.ends_with("(x)")) {
    return "\n`(x)` always means ⊗, so `x` cannot be a name";
  }
  if (rest.starts_with(":=") ||
      (what.ends_with("`;`") && !rest.empty() && is_word_byte(rest.front()))) {
    return "\nis a `;` missing after the definition before this one?";
  }
  if (rest.starts_with('=')) {
    return "\na definition is written `name := value;`";
  }
  if (rest.starts_with('*') && before.ends_with('*')) {
    return "\na power is written with `^`";
  }
  if (rest.starts_with('/') && (before.ends_with('/') || rest.starts_with("//"))) {
    return "\na comment begins with `#`";
  }
  if (rest.starts_with('?') || rest.starts_with("\uFFFD")) {
    return "\nif ⊗ or ⊕ was lost when the file was saved, write `(x)` or `(+)`";
  }
  if (rest.starts_with('\'')) {
    return "\nthe transpose is written `^T`, and the conjugate transpose `^H`";
  }
  if (rest.starts_with(".transpose") || rest.starts_with(".conjTranspose")) {
    return "\nwrite `^T` or `^H`, or use `--dialect spiral`, where DFT has the plus sign";
  }
  if (!what.starts_with("an operator") || rest.empty() ||
      !(is_word_byte(rest.front()) || rest.front() == '(')) {
    return "";
  }
  if (after_digit && first_token(rest) == "j") {
    return "\nan imaginary number is written `2i`";
  }
  return first_token(rest) == "x" ? "\na tensor product is written `⊗` or `(x)`"
                                  : "\na product needs its `*`";
}

}  // namespace

Span SyntaxBuilder::span_of(std::string_view token) const {
  const auto begin = static_cast<std::size_t>(token.data() - text_.source->text.data());
  return {text_.source, begin, begin + token.size()};
}

void SyntaxBuilder::push(Syntax syntax, std::size_t depth) {
  if (++nodes_ > kMaxSyntaxNodes) {
    fail_at(syntax.span, fmt::format("the text has more than the limit of {} numbers, names and "
                                     "operators",
                                     kMaxSyntaxNodes));
  }
  if (depth > kMaxSyntaxDepth) {
    fail_at(syntax.span,
            fmt::format("operators nest deeper than the limit of {}", kMaxSyntaxDepth));
  }
  guard_stack(syntax.span.text(), depth);
  stack_.push_back({std::move(syntax), depth});
}

void SyntaxBuilder::number(std::string_view token) {
  Syntax syntax;
  syntax.span = span_of(token);
  try {
    syntax.number = std::make_shared<const Scalar>(literal_value(token));
  } catch (const Error& error) {
    fail_at(syntax.span, error.what());
  }
  last_end_ = syntax.span.end;
  push(std::move(syntax), 1);
}

void SyntaxBuilder::name(std::string_view token) {
  Syntax syntax;
  syntax.kind = SyntaxKind::Name;
  syntax.span = span_of(token);
  syntax.name = token;
  last_end_ = syntax.span.end;
  push(std::move(syntax), 1);
}

void SyntaxBuilder::wrap(SyntaxKind kind, std::size_t count, std::string_view token) {
  Syntax syntax;
  syntax.kind = kind;
  syntax.span = span_of(token);
  syntax.children.reserve(count);
  std::size_t depth = 0;
  const auto first = stack_.end() - static_cast<std::ptrdiff_t>(count);
  for (auto entry = first; entry != stack_.end(); ++entry) {
    depth = std::max(depth, entry->depth);
    syntax.span.begin = std::min(syntax.span.begin, entry->syntax.span.begin);
    syntax.span.end = std::max(syntax.span.end, entry->syntax.span.end);
    syntax.children.push_back(std::move(entry->syntax));
  }
  stack_.erase(first, stack_.end());
  last_end_ = syntax.span.end;
  push(std::move(syntax), depth + 1);
}

void SyntaxBuilder::call(std::string name, std::size_t count, std::string_view token) {
  wrap(SyntaxKind::Call, count, token);
  stack_.back().syntax.name = std::move(name);
}

void SyntaxBuilder::method(std::string_view token, std::string_view closing) {
  call("." + std::string(token), 1, closing);
}

void SyntaxBuilder::begin() { starts_.push_back(stack_.size()); }

void SyntaxBuilder::end(SyntaxKind kind) {
  const std::size_t count = stack_.size() - starts_.back();
  starts_.pop_back();
  if (count > 1 || kind == SyntaxKind::Cycles) {
    wrap(kind, count, stack_.back().syntax.span.text());
  }
}

void SyntaxBuilder::restart(SyntaxKind kind) {
  end(kind);
  starts_.push_back(stack_.size() - 1);
}

void SyntaxBuilder::guard_stack(std::string_view token, std::size_t depth) const {
  try {
    require_stack(depth);
  } catch (const Error& error) {
    fail_at(span_of(token), error.what());
  }
}

void SyntaxBuilder::pass(std::string_view token) { last_end_ = span_of(token).end; }

void SyntaxBuilder::hold(std::string_view token) {
  if (held_.size() >= 2 * kMaxSyntaxDepth) {
    fail_at(span_of(token),
            fmt::format("operators nest deeper than the limit of {}", kMaxSyntaxDepth));
  }
  guard_stack(token);
  held_.push_back(token);
  pass(token);
}

std::string_view SyntaxBuilder::release() {
  const std::string_view token = held_.back();
  held_.pop_back();
  return token;
}

void SyntaxBuilder::open(std::string_view bracket) {
  if (brackets_.size() >= kMaxBrackets) {
    fail_at(span_of(bracket),
            fmt::format("brackets nest deeper than the limit of {}", kMaxBrackets));
  }
  guard_stack(bracket);
  pass(bracket);
  brackets_.push_back(bracket);
  begin();
}

// Returns the text from one bracket to the other.
std::string_view SyntaxBuilder::close(std::string_view bracket) {
  const std::string_view whole(brackets_.back().begin(), bracket.end());
  starts_.pop_back();
  brackets_.pop_back();
  return whole;
}

void SyntaxBuilder::close_group(std::string_view bracket) {
  Syntax& inner = stack_.back().syntax;
  inner.span = span_of(close(bracket));
  inner.bracketed = true;
  last_end_ = inner.span.end;
}

void SyntaxBuilder::close_list(std::string_view bracket) {
  const std::size_t count = stack_.size() - starts_.back();
  wrap(SyntaxKind::List, count, close(bracket));
}

void SyntaxBuilder::close_item(std::string_view bracket) {
  const std::size_t count = stack_.size() - starts_.back();
  const std::string_view brackets = close(bracket);
  if (count > 1) {
    fail_at(span_of(brackets), "each index has brackets of its own, as in `h[r][c]`");
  }
  wrap(SyntaxKind::Item, 2, brackets);
}

void SyntaxBuilder::close_range(std::string_view bracket) {
  const std::size_t count = stack_.size() - starts_.back();
  call("..", count, close(bracket));
}

void SyntaxBuilder::close_call(std::string_view bracket) {
  close_list(bracket);
  Entry arguments = std::move(stack_.back());
  stack_.pop_back();
  --nodes_;
  Entry& call = stack_.back();
  call.depth = arguments.depth;
  call.syntax.kind = SyntaxKind::Call;
  call.syntax.span.end = arguments.syntax.span.end;
  call.syntax.children = std::move(arguments.syntax.children);
}

Syntax SyntaxBuilder::pop() {
  Syntax syntax = std::move(stack_.back().syntax);
  stack_.pop_back();
  return syntax;
}

Definition SyntaxBuilder::pop_definition() {
  Definition definition;
  definition.body = pop();
  definition.head = pop();
  const Syntax& head = definition.head;
  if (head.kind != SyntaxKind::Name && head.kind != SyntaxKind::Call) {
    fail_at(head.span, "a definition begins with a name, or a name and its parameters");
  }
  std::set<std::string_view> seen;
  for (const Syntax& parameter : head.children) {
    if (parameter.kind != SyntaxKind::Name) {
      fail_at(parameter.span, "a parameter must be a plain name");
    }
    if (!seen.insert(parameter.name).second) {
      fail_at(parameter.span, fmt::format("the parameter `{}` appears twice", parameter.name));
    }
  }
  return definition;
}

void SyntaxBuilder::expected(std::string_view what, std::string_view rest) const {
  const std::string_view all = text_.text();
  const std::string_view before = all.substr(0, all.size() - rest.size());
  if (rest.empty()) {
    // Trailing comments and blank lines are no help in a quotation.
    const std::size_t end = std::max(last_end_, text_.begin);
    fail_at({text_.source, end, end},
            fmt::format("expected {}, but the text ends here{}", what, cure(what, before, rest)));
  }
  const std::string_view token = first_token(rest);
  const auto byte = static_cast<unsigned char>(token.front());
  const std::string found = byte < ' ' || byte == 0x7F
                                ? fmt::format("the control character {:#04x}", byte)
                                : fmt::format("`{}`", token);
  fail_at(span_of(token),
          fmt::format("expected {}, but found {}{}", what, found, cure(what, before, rest)));
}

void SyntaxBuilder::unclosed(std::string_view rest) const {
  const std::string_view bracket = brackets_.back();
  if (rest.empty() || rest.front() == ';') {
    fail_at(span_of(bracket), fmt::format("this `{}` is never closed", bracket));
  }
  expected(bracket == "(" ? "an operator or `)`" : "an operator, `,` or `]`", rest);
}

}  // namespace spl::parse
