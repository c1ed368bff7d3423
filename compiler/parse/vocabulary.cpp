// Defines names from their usage, and those that all notations have.
#include "compiler/parse/vocabulary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <string>
#include <utility>

#include "compiler/formula/computed.hpp"
#include "support/error.hpp"

namespace spl::parse {

void add(Environment& names, std::string_view usage, std::function<Value(const Arguments&)> body,
         Binder binder) {
  Function function{std::string(usage),
                    std::numeric_limits<std::size_t>::max(),
                    0,
                    std::move(body),
                    false,
                    binder};
  std::size_t count = 0;
  int depth = 0;
  for (const char mark : usage) {
    if (mark == '(' || mark == '[') {
      count = ++depth == 1 ? 1 : count;
    } else if (mark == ',' && depth == 1) {
      ++count;
    } else if ((mark == ')' || mark == ']') && --depth == 0) {
      function.least = std::min(function.least, count);
      function.most = std::max(function.most, count);
    }
  }
  if (usage.ends_with(", …)")) {
    function.least = 1;
    function.most = std::numeric_limits<std::size_t>::max();
  }
  names.define(std::string(usage.substr(0, usage.find('('))), std::move(function));
}

void alias(Environment& names, std::string name, std::string_view original) {
  Function function = std::get<Function>(*names.function(original));
  names.define(std::move(name), std::move(function));
}

void define_common_names(Environment& names) {
  add(names, "I(n)", [](const Arguments& given) { return identity(given.size(0)); });
  add(names, "J(n)", [](const Arguments& given) { return reversal(given.size(0)); });
  add(names, "Z(n, k)",
      [](const Arguments& given) { return shift(given.size(0), given.integer(1)); });
  add(names, "L(N, m)",
      [](const Arguments& given) { return stride(given.size(0), given.size(1)); });
  add(names, "Mat([[1, 2], [3, 4]])",
      [](const Arguments& given) { return matrix_from_rows(given.items(0)); });
  add(names, "Compose(A, B, …)", [](const Arguments& given) { return product(given.matrices()); });
  add(names, "Tensor(A, B, …)", [](const Arguments& given) { return tensor(given.matrices()); });
  add(names, "DirectSum(A, B, …)",
      [](const Arguments& given) { return direct_sum(given.blocks()); });
  add(names, "Prod(i, first, last, A)", nullptr, Binder::Prod);
  for (const char* family : {"DCT", "DST"}) {
    names.refuse(family,
                 fmt::format("`{0}` needs its type, from 1 to 4; did you mean `{0}2`?", family));
    names.refuse(fmt::format("I{}", family),
                 fmt::format("unknown name `I{0}`; did you mean `{0}3`?\n"
                             "to undo {0}2(n) with its scale, write `{0}2(n)^-1`",
                             family));
  }
}

Value matrix_from_rows(const Arguments& rows) {
  const std::size_t cols = rows.count() > 0 ? rows.items(0).count() : 0;
  std::vector<Scalar> entries;
  entries.reserve(matrix_entries(static_cast<Size>(rows.count()), static_cast<Size>(cols)));
  for (std::size_t row = 0; row < rows.count(); ++row) {
    const std::vector<Scalar> numbers = rows.numbers(row);
    if (numbers.size() != cols) {
      fail_at(rows.place(row).span,
              fmt::format("this row has the length {}, but the first has {}", numbers.size(), cols),
              rows.place(0).span);
    }
    entries.insert(entries.end(), numbers.begin(), numbers.end());
  }
  return matrix(static_cast<Size>(rows.count()), static_cast<Size>(cols), std::move(entries));
}

Value sparse_matrix(const Arguments& entries, bool repeats_add) {
  std::map<std::pair<Size, Size>, Scalar> values;
  Size rows = 0;
  Size cols = 0;
  for (std::size_t i = 0; i < entries.count(); ++i) {
    const Arguments entry = entries.items(i);
    if (entry.count() != 3) {
      fail_at(entries.place(i).span, "an entry has three numbers: its row, column and value");
    }
    rows = std::max(rows, entry.size(0));
    cols = std::max(cols, entry.size(1));
    const auto [held, is_new] =
        values.try_emplace({entry.size(0) - 1, entry.size(1) - 1}, entry.number(2));
    if (is_new) {
      continue;
    }
    if (!repeats_add) {
      fail_at(entries.place(i).span, "an earlier entry has the same row and column");
    }
    entries.budget().spend_on_arithmetic(held->second, entry.number(2));
    held->second = held->second + entry.number(2);
  }
  return matrix(rows, cols, tabulate<Scalar>(__int128{rows} * cols, [&](Size i) {
                  const auto found = values.find({i / cols, i % cols});
                  return found != values.end() ? found->second : Scalar::integer(0);
                }));
}

Formula rectangular_identity(Size rows, Size cols) {
  if (rows == cols) {
    return identity(rows);
  }
  return rows < cols ? crop(rows, cols) : pad(rows, cols);
}

Formula zero_matrix(Size rows, Size cols) {
  return scale(Scalar::integer(0), rectangular_identity(rows, cols));
}

Value complex_number(const Arguments& parts) {
  return parts.number(0) + parts.number(1) * Scalar::root(4, -1);
}

Size table_size(__int128 entries) {
  constexpr Size kMaxEntries = Size{1} << 18;
  if (entries > kMaxEntries) {
    throw Error(fmt::format("this needs a table of {} entries, above the limit of {}", entries,
                            kMaxEntries));
  }
  return static_cast<Size>(entries);
}

}  // namespace spl::parse
