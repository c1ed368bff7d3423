// Reads the original SPL, whose formulas are s-expressions and whose numbers are infix.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "compiler/formula/primes.hpp"
#include "compiler/parse/dialects.hpp"
#include "compiler/parse/vocabulary.hpp"
#include "support/error.hpp"
#include "support/stack.hpp"

namespace spl::parse {
namespace {

constexpr std::string_view kSpaces = " \t\n\v\f\r";
constexpr std::string_view kSigns = "+-*/^";
constexpr std::string_view kDelimiters = " \t\n\v\f\r(),;";
constexpr std::array<std::string_view, 12> kOperators{
    "compose", "comp",      "tensor", "tens",  "direct_sum", "direct-sum",
    "dsum",    "conjugate", "conj",   "scale", "define",     "define_"};
// With these the original compiler learns new forms, and the code for them.
constexpr std::array<std::string_view, 5> kExtensions{"template", "primitive", "operation",
                                                      "direct", "alias"};
// These take lists of numbers, not formulas.
constexpr std::array<std::string_view, 9> kLiterals{
    "matrix", "matx", "diagonal", "diag", "permutation", "perm", "rpermutation", "rperm", "sparse"};
// (T N m, first:step:last) becomes a call of this name.
constexpr const char* kTwiddlePart = ".twiddle-part";
constexpr std::size_t kMaxIgnoredNotes = 20;
constexpr std::size_t kMaxListedBytes = 1000;

bool is_literal(std::string_view word) { return std::ranges::count(kLiterals, word) > 0; }
bool is_keyword(std::string_view word) {
  return is_literal(word) || std::ranges::count(kOperators, word) > 0;
}

std::string_view trimmed(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(kSpaces), text.size()));
}

std::string_view first_word(std::string_view text) {
  return text.substr(0, text.find_first_of(kDelimiters));
}

std::string_view after_line(std::string_view text) {
  return text.substr(std::min(text.find('\n'), text.size()));
}

// Whether a bracket right after this text goes on with a number, as in 2*(1+sqrt(5)).
bool continues_number(std::string_view text) {
  constexpr std::array<std::string_view, 9> kFunctions{"",    "sqrt", "cos", "sin", "tan",
                                                       "exp", "log",  "w",   "W"};
  return std::ranges::count(kFunctions, text.substr(text.find_last_of(kSigns) + 1)) > 0;
}

Syntax make_node(SyntaxKind kind, Span span, std::string_view name = "") {
  Syntax syntax;
  syntax.kind = kind;
  syntax.span = std::move(span);
  syntax.name = name;
  return syntax;
}

class Reader {
 public:
  Reader(const Span& text, const ParseOptions& options)
      : text_(text), rest_(text.text()), options_(options) {}

  Program read_program() {
    std::vector<Definition> definitions;
    std::vector<Candidate> formulas;
    while (skip_blanks()) {
      Syntax form = read_form(false, 0);
      if (form.kind == SyntaxKind::Call && (form.name == "define" || form.name == "define_")) {
        if (form.children.size() != 2 || form.children[0].kind != SyntaxKind::Name) {
          fail_at(form.span, "a definition is written (define NAME formula)");
        }
        definitions.push_back({std::move(form.children[0]), std::move(form.children[1])});
      } else {
        formulas.push_back({std::move(form), std::exchange(subname_, {}), std::ssize(definitions)});
      }
    }
    if (formulas.empty()) {
      fail_at(definitions.empty() ? text_ : definitions.back().head.span,
              "expected a formula after the definitions");
    }
    Candidate& chosen = formulas.size() == 1 ? formulas.front() : choose(formulas);
    if (formulas.size() > 1) {
      definitions.erase(definitions.begin() + chosen.definitions, definitions.end());
    } else if (!subname_.empty()) {
      chosen.name = subname_;  // a lone formula takes a #subname from anywhere
    }
    if (options_.function_name != nullptr && !chosen.name.empty()) {
      *options_.function_name = chosen.name;
    }
    return {std::move(definitions), std::move(chosen.formula)};
  }

 private:
  struct Candidate {
    Syntax formula;
    std::string_view name;
    std::ptrdiff_t definitions;  // how many precede it
  };

  Candidate& choose(std::vector<Candidate>& formulas) const {
    const std::string& wanted = options_.chosen_name;
    Candidate* chosen = nullptr;
    std::string names;
    for (Candidate& candidate : formulas) {
      if (candidate.name.empty()) {
        continue;
      }
      if (names.size() < kMaxListedBytes) {
        names.append(names.empty() ? "" : ", ").append(candidate.name);
      } else if (!names.ends_with("…")) {
        names += ", …";
      }
      if (candidate.name == wanted && std::exchange(chosen, &candidate) != nullptr) {
        fail_at(candidate.formula.span, fmt::format("this is a second formula named `{}`", wanted));
      }
    }
    if (chosen != nullptr) {
      return *chosen;
    }
    fail_at(formulas[1].formula.span,
            fmt::format("the text holds {} formulas{}\n{}{}", formulas.size(),
                        wanted.empty() ? "" : fmt::format(", and none is named `{}`", wanted),
                        names.empty() ? "put `#subname NAME` before each, and pick one with --name"
                                      : "pick one with --name: ",
                        names));
  }

  [[nodiscard]] Span ahead(std::size_t length) const {
    const std::size_t offset = text_.text().size() - rest_.size();
    return text_.part(offset, offset + length);
  }

  Span take(std::size_t length) {
    Span span = ahead(length);
    rest_.remove_prefix(length);
    return span;
  }

  // Tells whether any text is left.
  bool skip_blanks() {
    for (rest_ = trimmed(rest_); rest_.starts_with(';') || rest_.starts_with('#');
         rest_ = trimmed(after_line(rest_))) {
      if (rest_.front() == '#') {
        obey_directive();
      }
    }
    return !rest_.empty();
  }

  void obey_directive() {
    const std::string_view line = rest_.substr(0, rest_.find('\n'));
    const std::string_view directive = first_word(line);
    if (directive == "#subname") {
      const std::string_view name = first_word(trimmed(line.substr(directive.size())));
      if (name.empty()) {
        fail_at(ahead(directive.size()), "expected a name after #subname");
      }
      subname_ = name;
    } else if (options_.notes != nullptr && directive != "#" && ++notes_ <= kMaxIgnoredNotes) {
      options_.notes->push_back(
          fmt::format("{}: note: the directive `{}` is ignored", position(ahead(0)), directive));
    }
  }

  void count(const Syntax& syntax, bool with_children) {
    if (++nodes_ > kMaxSyntaxNodes) {
      fail_at(syntax.span,
              fmt::format("the text has more than the limit of {} numbers, names and operators",
                          kMaxSyntaxNodes));
    }
    if (with_children) {
      require_stack();
      std::ranges::for_each(syntax.children, [&](const Syntax& child) { count(child, true); });
    }
  }

  Syntax read_atom() {
    std::size_t length = 0;
    for (int depth = 0; length < rest_.size(); ++length) {
      const char next = rest_[length];
      if (next == '(' && (depth > 0 || continues_number(rest_.substr(0, length)))) {
        ++depth;
      } else if (next == ')' && depth > 0) {
        --depth;
      } else if (depth == 0 && (next == ':' || kDelimiters.find(next) != std::string_view::npos)) {
        break;
      }
    }
    if (length == 0) {
      fail_at(ahead(1),
              fmt::format("expected a number, a name or `(`, but found `{}`", rest_.front()));
    }
    const Span span = take(length);
    Syntax atom = is_keyword(span.text()) ? make_node(SyntaxKind::Name, span, span.text())
                                          : parse_s_expression_atom(span);
    count(atom, true);
    return atom;
  }

  // Reads `, first:step:last`.
  void read_range(Syntax& form) {
    for (const char mark : {',', ':', ':'}) {
      const bool marked = skip_blanks() && rest_.front() == mark;
      rest_.remove_prefix(marked ? 1 : 0);
      if (!marked || !skip_blanks()) {
        fail_at(form.span, "a part of a twiddle is written (T N m, first:step:last)");
      }
      form.children.push_back(read_atom());
    }
  }

  // A list in `data` stays a list even where it begins with a name.
  Syntax read_form(bool data, std::size_t depth) {
    if (rest_.front() != '(') {
      return read_atom();
    }
    const std::string_view start = rest_;
    Syntax form = make_node(SyntaxKind::List, take(1));
    if (depth >= kMaxBrackets) {
      fail_at(form.span, fmt::format("brackets nest deeper than the limit of {}", kMaxBrackets));
    }
    require_stack();
    count(form, false);
    while (skip_blanks() && rest_.front() != ')') {
      if (rest_.front() == ',' && form.children.size() == 1 && form.name.empty()) {
        take(1);
        form.name = "complex";
        continue;
      }
      if (rest_.front() == ',' && form.children.size() == 2 && form.name == "T") {
        read_range(form);
        form.name = kTwiddlePart;
        continue;
      }
      Syntax item = read_form(data || is_literal(form.name), depth + 1);
      const bool heads = !data && item.kind == SyntaxKind::Name && form.children.empty() &&
                         form.name.empty() && !trimmed(rest_).starts_with(',');
      if (heads && depth == 0 && std::ranges::count(kExtensions, item.name) > 0) {
        fail_at(item.span,
                fmt::format("splc reads formulas and definitions, but no `{}`", item.name));
      }
      if (heads) {
        form.name = std::move(item.name);
      } else {
        form.children.push_back(std::move(item));
      }
    }
    if (rest_.empty()) {
      fail_at(form.span, "this `(` is never closed");
    }
    form.span.end = take(1).end;
    if (form.name.empty() && form.children.size() == 1 && !rest_.empty() &&
        kSigns.find(rest_.front()) != std::string_view::npos) {
      rest_ = start;  // it was the beginning of a number, as in (1+sqrt(5))/2
      return read_atom();
    }
    form.kind = form.name.empty() ? SyntaxKind::List : SyntaxKind::Call;
    return form;
  }

  const Span& text_;
  std::string_view rest_;
  const ParseOptions& options_;
  std::string_view subname_;  // the latest that no formula has taken
  std::size_t nodes_ = 0;
  std::size_t notes_ = 0;
};

// A number may stand in brackets, as in (1 (-1)), where it reads as a list of one item. This takes
// them off the numbers that lie `levels` lists deep.
Value without_brackets(const Value& value, int levels, Budget& budget) {
  const Value::List* items = value.list();
  if (items == nullptr || (levels == 0 && items->size() != 1)) {
    return value;
  }
  require_stack();
  budget.spend(std::ssize(*items));
  if (levels == 0) {
    return without_brackets(items->front(), 0, budget);
  }
  return tabulate<Value>(items->size(),
                         [&](Size i) { return without_brackets((*items)[i], levels - 1, budget); });
}

// Calls `body` with the brackets taken off the numbers that lie `levels` deep in the arguments.
Value with_bare_numbers(const Arguments& given, int levels,
                        const std::function<Value(const Arguments&)>& body) {
  const std::vector<Value> values = tabulate<Value>(
      given.count(), [&](Size i) { return without_brackets(given[i], levels, given.budget()); });
  return body(Arguments(values, {&given.place(0), given.count()}, given.budget()));
}

Value twiddle_part(const Arguments& given) {
  const Size n = twiddle(given.size(0), given.size(1)).rows();
  const Size m = given.size(1);
  const Size first = given.integer(2);
  const Size step = given.size(3);
  const Size last = given.integer(4);
  if (first < 0 || first > last || last >= n) {
    throw Error(fmt::format("the entries of this twiddle run upwards from 0 to {}", n - 1));
  }
  const Size count = table_size((last - first) / step + 1);
  given.budget().spend_on_roots(count);
  return diagonal(tabulate<Scalar>(count, [&](Size i) {
    const Size j = first + i * step;
    return Scalar::root(n, multiply_mod(j / m, j % m, n));
  }));
}

Value logarithm(const Arguments& given) {
  const Complex value = given.number(0).value();
  if (given.number(0).is_complex() || value.real() <= 0) {
    throw Error("log needs a positive number");
  }
  return Scalar::floating(std::log(value.real()));
}

Formula permutation_from_one(const Arguments& given) {
  std::vector<Size> indices = given.integers(0);
  std::vector<bool> seen(indices.size());
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const Size index = indices[i];
    if (index < 1 || index > std::ssize(indices) || seen[index - 1]) {
      fail_at(
          given.items(0).place(i).span,
          fmt::format("this permutation must hold each of 1 to {} once, so {} cannot stand here",
                      indices.size(), index));
    }
    seen[--indices[i]] = true;
  }
  return permutation(std::move(indices));
}

// The rows stand in one list, or follow the keyword directly.
Value matrix_of_rows(const Arguments& given) {
  const Value::List* first = given[0].list();
  const auto is_list = [](const Value& item) { return item.list() != nullptr; };
  if (given.count() == 1 && first != nullptr && !first->empty() &&
      std::ranges::all_of(*first, is_list)) {
    return with_bare_numbers(given, 2,
                             [](const Arguments& bare) { return matrix_from_rows(bare.items(0)); });
  }
  return with_bare_numbers(given, 1, matrix_from_rows);
}

Environment make_environment() {
  Environment names(&native_environment());
  const auto define = [&](const char* name, Function function, int levels) {
    function.body = [levels, body = std::move(function.body)](const Arguments& given) {
      return with_bare_numbers(given, levels, body);
    };
    names.define(name, std::move(function));
  };
  const auto diagonal_of = [](const Arguments& given) { return diagonal(given.numbers(0)); };
  const auto scatter = [](const Arguments& given) {
    return transpose(permutation_from_one(given));
  };
  const auto sparse = [](const Arguments& given) { return sparse_matrix(given, true); };
  const auto scaled = [](const Arguments& given) {
    return scale(given.number(0), given.matrix(1));
  };
  define("diagonal", {"(diagonal (1 2 3))", 1, 1, diagonal_of}, 1);
  define("permutation", {"(permutation (1 3 2))", 1, 1, permutation_from_one}, 1);
  define("rpermutation", {"(rpermutation (1 3 2))", 1, 1, scatter}, 1);
  define("sparse", {"(sparse (1 1 5) (2 2 7))", 1, kMaxSyntaxNodes, sparse}, 1);
  define("scale", {"(scale 2 A)", 2, 2, scaled}, 0);
  define("complex", {"(re, im)", 2, 2, complex_number}, 0);
  names.define("matrix", {"(matrix (1 2) (3 4))", 1, kMaxSyntaxNodes, matrix_of_rows});
  names.define("I", {"(I n) or (I m n)", 1, 2, [](const Arguments& given) {
                       return rectangular_identity(given.size(0), given.size(given.count() - 1));
                     }});
  names.define("O", {"(O n) or (O m n)", 1, 2, [](const Arguments& given) {
                       return zero_matrix(given.size(0), given.size(given.count() - 1));
                     }});
  names.define("conjugate", {"(conjugate A P)", 2, 2, [](const Arguments& given) {
                               return conjugate(given.matrix(0), given.matrix(1));
                             }});
  names.define(kTwiddlePart, {"(T N m, first:step:last)", 5, 5, twiddle_part});
  add(names, "tan(a)",
      [](const Arguments& given) { return given.number(0).sin() / given.number(0).cos(); });
  add(names, "log(a)", logarithm);
  for (const auto& [name, original] : {std::pair{"compose", "Compose"},
                                       {"comp", "Compose"},
                                       {"tensor", "Tensor"},
                                       {"tens", "Tensor"},
                                       {"direct_sum", "DirectSum"},
                                       {"direct-sum", "DirectSum"},
                                       {"dsum", "DirectSum"},
                                       {"conj", "conjugate"},
                                       {"matx", "matrix"},
                                       {"diag", "diagonal"},
                                       {"perm", "permutation"},
                                       {"rperm", "rpermutation"},
                                       {"w", "W"}}) {
    alias(names, name, original);
  }
  for (const char* name : {"define", "define_"}) {
    names.refuse(name, "a definition cannot stand inside a formula");
  }
  return names;
}

}  // namespace

bool is_s_expression(const Span& text) {
  std::string_view rest = trimmed(text.text());
  while (rest.starts_with('#')) {
    rest = trimmed(after_line(rest));
  }
  if (rest.starts_with(';')) {
    return true;
  }
  if (!rest.starts_with('(')) {
    return false;
  }
  rest = trimmed(rest.substr(1));
  const std::string_view head = first_word(rest);
  const auto is_letter = [](char c) { return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z'); };
  const std::string_view next = trimmed(rest.substr(head.size()));
  const bool number_follows = !next.empty() && next.front() >= '0' && next.front() <= '9';
  return is_keyword(head) || std::ranges::count(kExtensions, head) > 0 ||
         (!head.empty() && std::ranges::all_of(head, is_letter) && number_follows);
}

Formula read_s_expression(const Span& text, const ParseOptions& options) {
  return elaborate_program(Reader(text, options).read_program(), make_environment(),
                           options.defined);
}

}  // namespace spl::parse
