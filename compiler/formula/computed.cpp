#include "compiler/formula/computed.hpp"

#include <fmt/format.h>

#include <utility>

#include "compiler/formula/leaves.hpp"
#include "compiler/formula/node.hpp"
#include "compiler/formula/tabulate.hpp"
#include "support/interruption.hpp"

namespace spl {
namespace {

// Up to this many, the entries of a Mat or a Diag are as exact as if they were written out.
constexpr Size kMostExactEntries = 1024;
// A Tabulator does about so many operations in the time of one step of the parser.
constexpr Size kOperationsPerStep = 32;
// Looking at entries one by one takes some seconds at this limit.
constexpr Size kMostInspectedOperations = Size{1} << 27;
constexpr Size kEntriesBetweenInterruptions = 4096;

// Visits the entries of a rows × cols array in order. `quick` gets the Tabulator that has just
// computed one. Where that gives up, or `quick` returns false, `exact` gets the entry as a Scalar.
template <class Quick, class Exact>
void visit_entries(const Expression& entry, Size rows, Size cols, const StepCounter& count,
                   const Quick& quick, const Exact& exact) {
  Tabulator tabulator(entry, rows * cols);
  // A product of two sums of roots takes a step for each pair of them.
  const auto pay = [&](const Scalar& result) {
    const Size roots = result.is_exact() ? std::ssize(result.terms()) : 1;
    if (count) {
      count(1 + roots * roots);
    }
  };
  Size visited = 0;
  for (IndexValues place{0, 0}; place[0] < rows; ++place[0]) {
    for (place[1] = 0; place[1] < cols; ++place[1]) {
      if (++visited % kEntriesBetweenInterruptions == 0) {
        stop_if_interrupted();
      }
      if (tabulator.compute(place) && quick(tabulator)) {
        continue;
      }
      try {
        exact(entry.at(place, pay));
      } catch (const Error& error) {
        throw BadEntry(error.what(), place);
      }
    }
  }
}

void count_inspection(const Expression& entry, Size entries, const StepCounter& count) {
  const Size each = std::ssize(steps_of(entry));
  if (entries > kMostInspectedOperations / each) {
    throw Error(fmt::format(
        "splc must look at each of these {} entries, and the limit for this expression is {}",
        entries, kMostInspectedOperations / each));
  }
  if (count) {
    count(entries * each / kOperationsPerStep);
  }
}

// Calls `use` with each index.
template <class Use>
void visit_indices(Size m, Size n, const Expression& index, const StepCounter& count,
                   const Use& use) {
  const auto quick = [&](const Tabulator& tabulator) {
    const Size source = tabulator.integer().value_or(-1);
    if (source < 0 || source >= n) {
      return false;
    }
    use(source);
    return true;
  };
  visit_entries(index, m, 1, count, quick,
                [&](const Scalar& source) { use(checked_index(source, n)); });
}

Formula gather_node(Size m, Size n, const Expression& index, bool transposed) {
  return make_node(Kind::Gather, transposed ? n : m, transposed ? m : n, {m, n, transposed ? 1 : 0},
                   {}, {}, {}, &index);
}

}  // namespace

Formula computed_diagonal(Size n, const Expression& entry, const StepCounter& count) {
  checked_size(n);
  bool complex = entry.estimate().is_complex();
  if (!entry.estimate().is_certain) {
    count_inspection(entry, n, count);
    visit_entries(
        entry, n, 1, count, [](const Tabulator&) { return true; },
        [&](const Scalar& value) { complex = complex || value.is_complex(); });
  }
  return make_node(Kind::ComputedDiagonal, n, n, {n, complex ? 1 : 0}, {}, {}, {}, &entry);
}

Size matrix_entries(Size rows, Size cols) {
  const __int128 entries = __int128{rows} * cols;
  if (entries > kMaxMatrixEntries) {
    throw Error(
        fmt::format("this Mat has {} entries, above the limit of {}", entries, kMaxMatrixEntries));
  }
  return rows * cols;
}

Formula computed_matrix(Size rows, Size cols, const Expression& entry, const StepCounter& count) {
  const Size total = matrix_entries(checked_size(rows), checked_size(cols));
  count_inspection(entry, total, count);
  std::vector<Scalar> entries;
  entries.reserve(total);
  const auto quick = [&](const Tabulator& tabulator) {
    if (total > kMostExactEntries) {
      entries.push_back(tabulator.scalar());
    }
    return total > kMostExactEntries;
  };
  visit_entries(entry, rows, cols, count, quick,
                [&](Scalar value) { entries.push_back(std::move(value)); });
  return make_node(Kind::Matrix, rows, cols, {rows, cols}, {}, std::move(entries), {}, &entry);
}

Formula computed_gather(Size m, Size n, const Expression& index, const StepCounter& count) {
  checked_size(m);
  if (!index.estimate().is_index(checked_size(n))) {
    count_inspection(index, m, count);
    visit_indices(m, n, index, count, [](Size) {});
  }
  return gather_node(m, n, index, false);
}

Formula listed_gather(std::vector<Scalar> indices, Size n) {
  const Size m = checked_size(std::ssize(indices));
  const auto table = std::make_shared<const NumberTable>(std::vector{m}, std::move(indices));
  return computed_gather(m, n, Expression::item(table, {Expression::variable(0, m)}));
}

Formula labelled(const Formula& diagonal, std::string label) {
  return make_node(Kind::ComputedDiagonal, diagonal.rows(), diagonal.rows(),
                   {diagonal.arg(0), diagonal.arg(1)}, {}, {}, std::move(label),
                   diagonal.expression());
}

bool is_transposed_gather(const Formula& formula) {
  return formula.is(Kind::Gather) && formula.arg(2) != 0;
}

Formula flipped_gather(const Formula& gather) {
  return gather_node(gather.arg(0), gather.arg(1), *gather.expression(),
                     !is_transposed_gather(gather));
}

std::vector<Size> gather_indices(const Formula& gather) {
  std::vector<Size> indices;
  indices.reserve(gather.arg(0));
  visit_indices(gather.arg(0), gather.arg(1), *gather.expression(), {},
                [&](Size source) { indices.push_back(source); });
  return indices;
}

std::function<Scalar(Size)> entry_function(const Formula& diagonal) {
  const Expression& entry = *diagonal.expression();
  if (diagonal.rows() <= kMostExactEntries) {
    return [entry](Size j) { return entry.at({j, 0}); };
  }
  // Many callers ask for no entry at all.
  return [entry, tabulator = std::optional<Tabulator>()](Size j) mutable {
    if (!tabulator) {
      tabulator.emplace(entry, 1);
    }
    return tabulator->compute({j, 0}) ? tabulator->scalar() : entry.at({j, 0});
  };
}

std::vector<Complex> diagonal_values(const Formula& diagonal) {
  std::vector<Complex> values;
  values.reserve(diagonal.rows());
  const auto quick = [&](const Tabulator& tabulator) {
    values.push_back(tabulator.value());
    return true;
  };
  visit_entries(*diagonal.expression(), diagonal.rows(), 1, {}, quick,
                [&](const Scalar& value) { values.push_back(value.value()); });
  return values;
}

std::vector<Size> doubtful_entries(const Formula& diagonal, Size most) {
  const Expression& entry = *diagonal.expression();
  std::vector<Size> places;
  if (entry.estimate().is_certain) {
    return places;
  }
  Tabulator tabulator(entry, diagonal.rows());
  for (Size j = 0; j < diagonal.rows() && std::ssize(places) <= most; ++j) {
    if (!tabulator.compute({j, 0})) {
      places.push_back(j);
    }
  }
  return places;
}

}  // namespace spl
