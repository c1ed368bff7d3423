// Diagonals in symbolic form: the factor on an element, as a function of the loop variables.
#pragma once

#include <memory>
#include <vector>

#include "compiler/loops/index.hpp"

namespace spl {

// W(order, a·b)
struct RootFactor {
  Size order = 1;
  Index a;
  Index b;
};

// values[at]
struct ListedFactor {
  std::shared_ptr<const std::vector<Complex>> values;
  Index at;
};

// The product of its factors.
struct Weight {
  Complex constant = 1;
  std::vector<RootFactor> roots;
  std::vector<ListedFactor> listed;

  [[nodiscard]] bool is_constant() const { return roots.empty() && listed.empty(); }
  [[nodiscard]] bool is_one() const { return is_constant() && constant == Complex(1); }
  [[nodiscard]] bool is_real() const;
  [[nodiscard]] bool uses(int id) const;
  [[nodiscard]] std::vector<Index> indices() const;

  // Factors that become constant move into `constant`.
  [[nodiscard]] Weight with(int id, const Index& value) const;

  Weight& operator*=(const Weight& other);
};

}  // namespace spl
