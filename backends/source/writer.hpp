// What the parts of the source back end share: the text so far, and the names in it.
#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "backends/isa/isa.hpp"
#include "compiler/program/program.hpp"

namespace spl::source {

struct Style {
  bool freestanding = false;
  const char* index_type = "long long";  // of loops and addresses
};

struct IntegerType {
  const char* name;
  int bytes;
};

// For the entries of the list, in freestanding source.
IntegerType narrowest_entry(const loops::IndexList& list);

// For the constants of freestanding source, since ISO C has no literal for infinity. Throws Error.
void require_finite(long double value);

class Writer {
 public:
  Writer(std::string name, Precision precision, Style style = {})
      : name_(std::move(name)), precision_(precision), style_(style) {}

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Precision precision() const { return precision_; }
  [[nodiscard]] const char* real() const { return isa::c_type(precision_); }
  [[nodiscard]] bool is_freestanding() const { return style_.freestanding; }
  [[nodiscard]] const char* index_type() const { return style_.index_type; }
  [[nodiscard]] const std::string& text() const { return text_; }

  template <class... Arguments>
  void line(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    append(fmt::format(format, std::forward<Arguments>(arguments)...));
  }
  // Indents by the braces in the text, which may hold several lines.
  void append(std::string_view lines);
  // The items of an initialiser, wrapped.
  void list(const std::vector<std::string>& items);
  void list(const std::vector<Complex>& numbers);  // each as two long doubles
  void open_loop(const loops::Var& loop);
  // A line that only GCC and compilers like it will see. The code must be right without it.
  void gnu_only(std::string_view line);
  // These two are such lines, for the declaration that follows. Only vector code relies on them.
  void align_next();
  void never_inline_next();

  std::string index(const loops::Index& index);
  // The definitions of the arrays and the function that `index` has referred to.
  [[nodiscard]] std::string index_definitions() const;

 private:
  [[nodiscard]] bool is_called(const loops::IndexList& list) const;

  std::string name_;
  Precision precision_;
  Style style_;
  std::string text_;
  std::size_t depth_ = 0;
  std::vector<loops::IndexTable> index_tables_;
};

}  // namespace spl::source
