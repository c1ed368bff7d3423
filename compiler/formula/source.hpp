// Places in source text, and the diagnostics that point at them.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

namespace spl {

struct Source {
  std::string name;
  std::string text;  // UTF-8, with \n ending each line
};

// The bytes begin … end-1 of a source. A span with no source stands for no place.
struct Span {
  std::shared_ptr<const Source> source;
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] std::string_view text() const;
  // Counted in bytes from the start of this span.
  [[nodiscard]] Span part(std::size_t from, std::size_t to) const {
    return {source, begin + from, begin + to};
  }
};

// Makes a source of decoded text, and returns all of it.
Span make_source(std::string name, std::string text);

// "file:line:column", with columns counted in characters.
std::string position(const Span& span);

// Throws a located Error that quotes the line, with a caret under `span` and tildes under `other`.
// Lines of `message` after its first, such as a cure, follow the quotation.
[[noreturn]] void fail_at(const Span& span, std::string_view message, const Span& other = {});

}  // namespace spl
