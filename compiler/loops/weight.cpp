#include "compiler/loops/weight.hpp"

#include <algorithm>

namespace spl {

bool Weight::is_real() const {
  const auto real = [](const Complex& value) { return value.imag() == 0; };
  return real(constant) && roots.empty() &&
         std::ranges::all_of(listed, [&](const ListedFactor& factor) {
           return std::ranges::all_of(*factor.values, real);
         });
}

bool Weight::uses(int id) const {
  return std::ranges::any_of(indices(), [id](const Index& index) { return index.uses(id); });
}

std::vector<Index> Weight::indices() const {
  std::vector<Index> found;
  for (const RootFactor& root : roots) {
    found.push_back(root.a);
    found.push_back(root.b);
  }
  for (const ListedFactor& factor : listed) {
    found.push_back(factor.at);
  }
  return found;
}

Weight Weight::with(int id, const Index& value) const {
  Weight result;
  result.constant = constant;
  for (const RootFactor& root : roots) {
    const Index a = root.a.with(id, value);
    const Index b = root.b.with(id, value);
    if (a.is_constant() && b.is_constant()) {
      result.constant *=
          root_of_unity(root.order, multiply_mod(a.constant(), b.constant(), root.order));
    } else if (a != 0 && b != 0) {
      result.roots.push_back({root.order, a, b});
    }
  }
  for (const ListedFactor& factor : listed) {
    const Index at = factor.at.with(id, value);
    if (at.is_constant()) {
      result.constant *= (*factor.values)[at.constant()];
    } else {
      result.listed.push_back({factor.values, at});
    }
  }
  return result;
}

Weight& Weight::operator*=(const Weight& other) {
  constant *= other.constant;
  roots.insert(roots.end(), other.roots.begin(), other.roots.end());
  listed.insert(listed.end(), other.listed.begin(), other.listed.end());
  return *this;
}

}  // namespace spl
