#include "compiler/loops/weight.hpp"

#include <algorithm>

#include "compiler/formula/czt.hpp"
#include "compiler/formula/diagonals.hpp"
#include "compiler/loops/spectrum.hpp"
#include "support/error.hpp"

namespace spl::loops {
namespace {

// Each entry of a Spectrum that becomes a constant costs a sum over all its samples. No program
// that is unrolled whole has a longer one than this.
constexpr Size kLongestFoldedSpectrum = 512;
// The exact form of an entry takes a microsecond, and generated source would have to list it.
constexpr Size kLongestExactChirp = 256;

// For a literal Diag, or a direct sum of diagonals.
std::vector<Complex> listed_entries(const Formula& diagonal) {
  std::vector<Complex> values;
  for (const Scalar& entry : diagonal.scalars()) {
    values.push_back(entry.value());
  }
  for (const Formula& block : diagonal.children()) {
    const std::vector<Complex> entries = applied_to_ones(block);
    values.insert(values.end(), entries.begin(), entries.end());
  }
  return values;
}

bool are_real(const std::vector<Complex>& values) {
  return std::ranges::all_of(values, [](const Complex& z) { return z.imag() == 0; });
}

}  // namespace

ValueList::ValueList(std::vector<Complex> values)
    : values_(std::move(values)), size_(std::ssize(values_)), is_real_(are_real(values_)) {}

ValueList::ValueList(const Formula& diagonal) {
  const std::optional<ComputedEntries> computed = computed_entries(diagonal);
  size_ = computed ? computed->period : diagonal.rows();
  if (computed || diagonal.is(Kind::Spectrum)) {
    const bool is_long_chirp = diagonal.is(Kind::ZChirp) && size_ > kLongestExactChirp;
    deferred_ = is_long_chirp ? chirp_as_diagonal(diagonal) : diagonal;
    is_real_ = !needs_complex(diagonal);
  } else {
    values_ = listed_entries(diagonal);
    is_real_ = are_real(values_);
  }
}

const Formula* ValueList::spectrum() const {
  return deferred_ && deferred_->is(Kind::Spectrum) ? &*deferred_ : nullptr;
}

const std::vector<Complex>& ValueList::values() const {
  if (spectrum() != nullptr) {
    throw internal_error("the entries of a Spectrum were asked for without a transform");
  }
  if (const std::optional<ComputedEntries> computed =
          values_.empty() && deferred_ ? computed_entries(*deferred_) : std::nullopt) {
    values_ = computed_values(*deferred_, *computed);
  }
  return values_;
}

Complex ValueList::at(Size index) const {
  if (index < 0 || index >= size_) {
    return 0;
  }
  if (spectrum() == nullptr) {
    return values()[index];
  }
  if (!sums_) {
    sums_ = std::make_shared<SpectrumSums>(*spectrum());
  }
  return sums_->entry(index);
}

bool Weight::is_real() const {
  return constant.imag() == 0 && roots.empty() &&
         std::ranges::all_of(listed, [](const ListedFactor& one) { return one.values->is_real(); });
}

bool Weight::uses(int id) const {
  return std::ranges::any_of(
             roots, [id](const RootFactor& root) { return root.a.uses(id) || root.b.uses(id); }) ||
         std::ranges::any_of(listed, [id](const ListedFactor& one) { return one.at.uses(id); });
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

Complex Weight::at(const std::vector<Size>& values) const {
  Complex product = constant;
  for (const auto& [order, a, b] : roots) {
    product *= root_of_unity(order, multiply_mod(a.at(values), b.at(values), order));
  }
  for (const ListedFactor& factor : listed) {
    product *= factor.values->at(factor.at.at(values));
  }
  return product;
}

Weight Weight::mapped(const IndexMap& map) const {
  Weight result{constant};
  for (const RootFactor& root : roots) {
    const Index a = map(root.a);
    const Index b = map(root.b);
    if (a.is_constant() && b.is_constant()) {
      result.constant *=
          root_of_unity(root.order, multiply_mod(a.constant(), b.constant(), root.order));
    } else if (a != 0 && b != 0) {
      result.roots.push_back({root.order, a, b});
    }
  }
  for (const ListedFactor& factor : listed) {
    const Index at = map(factor.at);
    const bool is_slow =
        factor.values->spectrum() != nullptr && factor.values->size() > kLongestFoldedSpectrum;
    if (at.is_constant() && !is_slow) {
      result.constant *= factor.values->at(at.constant());
    } else {
      result.listed.push_back({factor.values, at});
    }
  }
  return result;
}

Weight Weight::with(int id, const Index& value) const {
  return mapped([&](const Index& index) { return index.with(id, value); });
}

Weight& Weight::operator*=(const Weight& other) {
  constant *= other.constant;
  roots.insert(roots.end(), other.roots.begin(), other.roots.end());
  listed.insert(listed.end(), other.listed.begin(), other.listed.end());
  return *this;
}

}  // namespace spl::loops
