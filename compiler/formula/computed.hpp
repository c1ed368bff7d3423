// The leaves whose entries an expression gives: Diag(j, n, e), Mat(r, c, m, n, e) and
// Gather(j, m, n, e).
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "compiler/formula/expression.hpp"
#include "compiler/formula/formula.hpp"
#include "support/error.hpp"

namespace spl {

// A computed Mat holds all its entries. The other two stay symbolic, at any size.
inline constexpr Size kMaxMatrixEntries = Size{1} << 20;

// The expression has no value at this place, or none that the leaf can use.
class BadEntry : public Error {
 public:
  BadEntry(const std::string& message, const IndexValues& place) : Error(message), place_(place) {}

  [[nodiscard]] const IndexValues& place() const { return place_; }

 private:
  IndexValues place_;
};

// Hears of the work of looking at entries, in the steps of the parser's budget. It may throw.
using StepCounter = std::function<void(Size steps)>;

// Variable 0 is j or r, and variable 1 is c. Each makes sure of all entries, by the expression's
// estimate or else one by one, and throws BadEntry for the first that is wrong.
Formula computed_diagonal(Size n, const Expression& entry, const StepCounter& count = {});
Formula computed_matrix(Size rows, Size cols, const Expression& entry,
                        const StepCounter& count = {});
Formula computed_gather(Size m, Size n, const Expression& index, const StepCounter& count = {});

// Gather(j, m, n, [indices…][j])
Formula listed_gather(std::vector<Scalar> indices, Size n);

// The same diagonal, which prints as `label`. That must parse back to it, as "Hann(400)" does.
Formula labelled(const Formula& diagonal, std::string label);

// Throws Error above kMaxMatrixEntries.
Size matrix_entries(Size rows, Size cols);

bool is_transposed_gather(const Formula& formula);
Formula flipped_gather(const Formula& gather);  // its transpose

// The values of e for j < m, whether or not the Gather is transposed.
std::vector<Size> gather_indices(const Formula& gather);
// Gives entry j of a computed Diag. In a long one, only rational entries are exact.
std::function<Scalar(Size)> entry_function(const Formula& diagonal);
// All its entries.
std::vector<Complex> diagonal_values(const Formula& diagonal);
// The j at which a Tabulator gives up, in order. The search stops once it has more than `most`.
std::vector<Size> doubtful_entries(const Formula& diagonal, Size most);

}  // namespace spl
