// A sum of K terms copies the input K times, applies the direct sum of the terms, and adds up. If
// the terms are alike, their direct sum has a short form, factor by factor: that of equal factors
// is I(K) ⊗ A, that of diagonals is one diagonal, and that of gathers is one gather, whose
// expression reads the number of the term off the place of the entry. So for six terms,
//
//     Sum(i, 0, 5, h[i] * DFT(8) * Gather(j, 8, 18, j + 2*i))
//
// becomes the product of
//
//     DFT(8)                                          which is the same in all, and so done once;
//     Total(6) ⊗ I(8)                                 which adds the terms up;
//     Diag(h) ⊗ I(8)
//     Gather(j, 48, 18, mod(j, 8) + 2*floor(j/8))     which copies the input too.
//
// No later stage needs to know of sums with an index.
#include "compiler/formula/series.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <iterator>
#include <optional>
#include <tuple>
#include <utility>

#include "compiler/formula/leaves.hpp"
#include "compiler/formula/named.hpp"
#include "compiler/formula/shape.hpp"
#include "compiler/formula/structure.hpp"
#include "support/stack.hpp"

namespace spl {
namespace {

// So few terms may fold into the loads of one kernel, as they stand.
constexpr Size kMostPlainTerms = 4;

// A loop sets apart the results whose terms wrap around the end of the data, if they are this few.
constexpr Size kMostWrappedResults = 64;

// The same part of each term.
using Parts = std::vector<Formula>;

template <class Item, class Get>
auto each_of(const std::vector<Item>& items, const Get& get) {
  std::vector<std::decay_t<std::invoke_result_t<Get, const Item&>>> results;
  results.reserve(items.size());
  std::ranges::transform(items, std::back_inserter(results), get);
  return results;
}

template <class Item, class Get = std::identity>
bool agree(const std::vector<Item>& items, const Get& get = {}) {
  return std::ranges::all_of(items, [&](const Item& item) {
    return std::invoke(get, item) == std::invoke(get, items.front());
  });
}

bool have_one_outline(const Parts& parts) {
  return agree(parts, [](const Formula& part) {
    return std::tuple(part.kind(), part.rows(), part.cols(), part.children().size(),
                      is_transposed_gather(part));
  });
}

Parts children_at(const Parts& parts, std::size_t i) {
  return each_of(parts, [i](const Formula& part) { return part.child(i); });
}

std::vector<Scalar> factors_of_scales(const Parts& parts) {
  return each_of(parts, [](const Formula& part) { return part.scalars().front(); });
}

// Entry j of K blocks of n, as the entry `within` of the block `term`.
struct BlockPlace {
  BlockPlace(Size terms, Size n)
      : j(Expression::variable(0, checked_size(__int128{terms} * n))),
        term(digit_of(j, n, terms)),
        within(digit_of(j, 1, n)) {}

  Expression j;
  Expression term;
  Expression within;
};

// Constants in arithmetic progression need no table.
Expression constant_of_term(std::vector<Scalar> constants, const Expression& term) {
  const Scalar first = constants[0];
  const Scalar step = constants[1] - first;
  for (Size i = 0; i < std::ssize(constants); ++i) {
    if (constants[i] != first + step * Scalar::integer(i)) {
      const std::vector<Size> shape = {std::ssize(constants)};
      return Expression::item(std::make_shared<NumberTable>(shape, std::move(constants)), {term});
    }
  }
  const bool descends = !step.is_complex() && step.value().real() < 0;
  const Scalar stride = descends ? -step : step;
  const Expression distance = stride == Scalar::integer(1) ? term : stride * term;
  const Expression multiple = descends ? Expression::of(Operation::Negate, {distance}) : distance;
  return first == Scalar() ? multiple : multiple + first;
}

// One expression for those of all blocks, if they differ only in constants.
std::optional<Expression> merged(const std::vector<Expression>& all, const BlockPlace& place) {
  require_stack();
  const Expression& first = all.front();
  if (!agree(all, &Expression::operation) ||
      (first.is(Operation::Item) && !agree(all, [](const Expression& e) { return &e.table(); }))) {
    return std::nullopt;
  }
  if (first.is(Operation::Variable)) {
    return place.within;
  }
  if (first.is(Operation::Constant)) {
    return agree(all)
               ? first
               : constant_of_term(each_of(all, std::mem_fn(&Expression::constant)), place.term);
  }
  std::vector<Expression> operands;
  for (std::size_t i = 0; i < first.operands().size(); ++i) {
    const auto operand =
        merged(each_of(all, [i](const Expression& e) { return e.operand(i); }), place);
    if (!operand) {
      return std::nullopt;
    }
    operands.push_back(*operand);
  }
  return first.with_operands(std::move(operands));
}

// The exponents of Z and Ramp are kept modulo n. This restores their progression, if they had one.
std::vector<Size> unwrapped(std::vector<Size> residues, Size n) {
  const Size step = least_exponent(residues[1] - residues[0], n);
  std::vector<Size> progression;
  for (const Size residue : residues) {
    progression.push_back(residues[0] + step * std::ssize(progression));
    if ((progression.back() - residue) % n != 0) {
      return residues;
    }
  }
  return progression;
}

// The amount of each Z, or of its transpose.
std::vector<Size> offsets_of(const Parts& shifts, Size sign) {
  return unwrapped(each_of(shifts, [&](const Formula& shift) { return sign * shift.arg(1); }),
                   shifts.front().rows());
}

// The first `rows` rows of each Z, or of its transpose.
Parts shifts_as_gathers(const Parts& shifts, Size rows, Size sign) {
  const Size n = shifts.front().rows();
  const Expression j = Expression::variable(0, rows);
  return each_of(offsets_of(shifts, sign), [&](Size offset) {
    return computed_gather(rows, n, Expression::of(Operation::Mod, {j + offset, n}));
  });
}

// The same as two factors, if many results wrap around. The second, which all terms share, stores
// the data with its start repeated after its end. The first can then read whole vectors.
std::optional<std::array<Parts, 2>> shifts_of_a_longer_copy(const Parts& shifts, Size rows) {
  const Size n = shifts.front().rows();
  std::vector<Size> offsets = offsets_of(shifts, 1);
  if (std::ranges::max(offsets) - std::ranges::min(offsets) >= n) {
    offsets = each_of(shifts, [](const Formula& shift) { return shift.arg(1); });
  }
  const Size first = std::ranges::min(offsets);
  const Size last = std::ranges::max(offsets);
  if (last - first <= kMostWrappedResults || (first >= 0 && last + rows <= n) || 2 * n > kMaxSize) {
    return std::nullopt;
  }
  const Size length = std::max(n, rows + last - first);
  const Expression j = Expression::variable(0, rows);
  const Formula copy = lean_product({leaf(Kind::Stored, {length}), leaf(Kind::Wrap, {length, n}),
                                     first == 0 ? identity(n) : shift(n, first)});
  const auto reading = [&](Size offset) {
    return computed_gather(rows, length, j + (offset - first));
  };
  return std::array{each_of(offsets, reading), Parts(shifts.size(), copy)};
}

Parts ramps_as_diagonals(const Parts& ramps) {
  const Size n = ramps.front().rows();
  const Size order = ramps.front().arg(1);
  const Expression j = Expression::variable(0, n);
  const auto exponents = each_of(ramps, [](const Formula& ramp) { return -ramp.arg(2); });
  return each_of(unwrapped(exponents, order), [&](Size k) {
    return computed_diagonal(n, Expression::of(Operation::Root, {order, k * j}));
  });
}

bool all_are(const Parts& parts, Kind kind) {
  return parts.front().is(kind) && have_one_outline(parts);
}

// The factors of the terms, from the left. Each Z that varies becomes a Gather, together with a
// Crop after it or a Pad before it. `share_input` says whether all terms get the same data.
std::vector<Parts> factor_parts(const Parts& terms, bool share_input) {
  std::vector<Parts> given;
  for (std::size_t i = 0; all_are(terms, Kind::Product) && i < terms[0].children().size(); ++i) {
    given.push_back(children_at(terms, i));
  }
  if (given.empty()) {
    given.push_back(terms);
  }
  std::vector<Parts> factors;
  for (std::size_t i = 0; i < given.size(); ++i) {
    const Parts& parts = given[i];
    if (!all_are(parts, Kind::Shift) || agree(parts)) {
      factors.push_back(parts);
      continue;
    }
    Size rows = parts.front().rows();
    if (!factors.empty() && all_are(factors.back(), Kind::Crop)) {
      rows = factors.back().front().rows();
      factors.pop_back();
    } else if (i + 1 < given.size() && all_are(given[i + 1], Kind::Pad)) {
      const Size kept = given[++i].front().cols();
      factors.push_back(each_of(shifts_as_gathers(parts, kept, -1), flipped_gather));
      continue;
    }
    const bool reads_same_data =
        share_input && std::ranges::all_of(std::span(given).subspan(i + 1),
                                           [](const Parts& earlier) { return agree(earlier); });
    if (const auto both = reads_same_data ? shifts_of_a_longer_copy(parts, rows) : std::nullopt) {
      factors.insert(factors.end(), both->begin(), both->end());
    } else {
      factors.push_back(shifts_as_gathers(parts, rows, 1));
    }
  }
  return factors;
}

class SeriesBuilder {
 public:
  SeriesBuilder(Size terms, const StepCounter& count) : terms_(terms), count_(count) {}

  [[nodiscard]] std::optional<Formula> sum_of(const Parts& terms) const {
    const bool scaled = all_are(terms, Kind::Scale);
    const std::vector<Scalar> weights =
        scaled ? factors_of_scales(terms) : std::vector(terms_, Scalar::integer(1));
    const std::vector<Parts> factors = factor_parts(scaled ? children_at(terms, 0) : terms, true);

    // Common factors at either end stay outside the sum. A complex weight cannot pass all.
    const bool real = std::ranges::none_of(weights, &Scalar::is_complex);
    std::size_t first = 0;
    std::size_t last = factors.size();
    while (last > 0 && agree(factors[last - 1])) {
      --last;
    }
    while (first < last && agree(factors[first]) &&
           (real || is_complex_linear(factors[first].front()))) {
      ++first;
    }
    std::vector<Formula> result = each_of(factors, [](const Parts& parts) { return parts[0]; });
    if (first == last) {
      Scalar total;
      for (const Scalar& weight : weights) {
        total = total + weight;
      }
      return scale(total, product(std::move(result)));
    }
    const std::optional<Formula> middle =
        weighted_sum(std::span(factors).subspan(first, last - first), weights);
    if (!middle) {
      return std::nullopt;
    }
    result[first] = *middle;
    result.erase(result.begin() + static_cast<std::ptrdiff_t>(first) + 1,
                 result.begin() + static_cast<std::ptrdiff_t>(last));
    return product(std::move(result));
  }

 private:
  // A transposed Gather at the left adds up by itself, and a Gather at the right copies.
  [[nodiscard]] std::optional<Formula> weighted_sum(std::span<const Parts> factors,
                                                    const std::vector<Scalar>& weights) const {
    const Formula& leftmost = factors.front().front();
    const Formula& rightmost = factors.back().front();
    const bool left_adds = is_transposed_gather(leftmost);
    const bool right_copies = rightmost.is(Kind::Gather) && !is_transposed_gather(rightmost);
    const std::optional<Formula> adder =
        left_adds ? joined_gathers(factors.front(), 0)
                  : beside_axes(leaf(Kind::Total, {terms_}), leftmost, Side::Output);
    const std::optional<Formula> copier =
        right_copies ? joined_gathers(factors.back(), 0)
                     : beside_axes(computed_gather(terms_, 1, 0), rightmost, Side::Input);
    if (!adder || !copier) {
      return std::nullopt;
    }
    factors = factors.first(factors.size() - (right_copies ? 1 : 0)).subspan(left_adds ? 1 : 0);
    const std::optional<Formula> between =
        factors.empty() ? identity(copier->rows()) : blocks_of_product(factors);
    if (!between) {
      return std::nullopt;
    }
    const bool unweighted = agree(weights) && weights.front() == Scalar::integer(1);
    const Formula weighing = unweighted
                                 ? identity(adder->cols())
                                 : tensor({diagonal(weights), identity(adder->cols() / terms_)});
    return lean_product({*adder, weighing, *between, *copier});
  }

  // One Gather for all, in which that of term i reads from i · step onwards.
  [[nodiscard]] std::optional<Formula> joined_gathers(const Parts& gathers, Size step) const {
    const Formula& first = gathers.front();
    const BlockPlace place(terms_, first.arg(0));
    const std::optional<Expression> index =
        have_one_outline(gathers) ? merged_expressions(gathers, place) : std::nullopt;
    if (!index) {
      return std::nullopt;
    }
    const Formula whole = computed_gather(terms_ * first.arg(0),
                                          checked_size(__int128{terms_ - 1} * step + first.arg(1)),
                                          step == 0 ? *index : *index + step * place.term, count_);
    return is_transposed_gather(first) ? flipped_gather(whole) : whole;
  }

  static std::optional<Expression> merged_expressions(const Parts& leaves,
                                                      const BlockPlace& place) {
    return merged(each_of(leaves, [](const Formula& leaf) { return *leaf.expression(); }), place);
  }

  // The direct sum of the parts, in a short form.
  [[nodiscard]] std::optional<Formula> blocks_of(const Parts& parts) const {
    require_stack();
    const Formula& first = parts.front();
    if (agree(parts)) {
      return tensor({identity(terms_), first});
    }
    if (!have_one_outline(parts)) {
      return std::nullopt;
    }
    switch (first.kind()) {
      case Kind::Product:
      case Kind::Shift:
        return blocks_of_product(factor_parts(parts, false));
      case Kind::Tensor:
        return blocks_of_tensor(parts);
      case Kind::Scale: {
        const Formula weights =
            tensor({diagonal(factors_of_scales(parts)), identity(first.rows())});
        const std::optional<Formula> inner = blocks_of(children_at(parts, 0));
        return inner ? std::optional(product({weights, *inner})) : std::nullopt;
      }
      case Kind::Gather:
        return joined_gathers(parts, first.arg(1));
      case Kind::Ramp:
        return agree(parts, [](const Formula& ramp) { return ramp.arg(1); })
                   ? blocks_of(ramps_as_diagonals(parts))
                   : std::nullopt;
      case Kind::ComputedDiagonal: {
        const std::optional<Expression> entry = merged_expressions(parts, {terms_, first.rows()});
        return entry ? std::optional(computed_diagonal(terms_ * first.rows(), *entry, count_))
                     : std::nullopt;
      }
      case Kind::Diagonal: {
        std::vector<Scalar> entries;
        for (const Formula& part : parts) {
          entries.insert(entries.end(), part.scalars().begin(), part.scalars().end());
        }
        return diagonal(std::move(entries));
      }
      default:
        return std::nullopt;
    }
  }

  [[nodiscard]] std::optional<Formula> blocks_of_product(std::span<const Parts> factors) const {
    std::vector<Formula> all;
    for (const Parts& parts : factors) {
      const std::optional<Formula> blocks = blocks_of(parts);
      if (!blocks) {
        return std::nullopt;
      }
      all.push_back(*blocks);
    }
    return product(std::move(all));
  }

  // If one factor varies, the terms' axis moves next to its axis, and back.
  [[nodiscard]] std::optional<Formula> blocks_of_tensor(const Parts& parts) const {
    const Formula& first = parts.front();
    std::vector<Formula> factors(first.children().begin(), first.children().end());
    std::vector<std::size_t> varying;
    for (std::size_t i = 0; i < factors.size(); ++i) {
      if (!agree(children_at(parts, i))) {
        varying.push_back(i);
      }
    }
    const std::optional<Formula> blocks =
        varying.size() == 1 ? blocks_of(children_at(parts, varying[0])) : std::nullopt;
    if (!blocks) {
      return std::nullopt;
    }
    factors[varying[0]] = *blocks;
    if (varying[0] == 0) {
      return tensor(std::move(factors));
    }
    const Formula outer =
        tensor({factors.begin(), factors.begin() + static_cast<std::ptrdiff_t>(varying[0])});
    const Size rows = outer.rows();
    const Size cols = outer.cols();
    return product({tensor({stride(terms_ * rows, terms_), identity(first.rows() / rows)}),
                    tensor(std::move(factors)),
                    tensor({stride(terms_ * cols, cols), identity(first.cols() / cols)})});
  }

  Size terms_;
  const StepCounter& count_;
};

}  // namespace

Formula series(std::vector<Formula> terms, const StepCounter& count) {
  const Size total = std::ssize(terms);
  if (total > kMostPlainTerms) {
    if (auto together = SeriesBuilder(total, count).sum_of(each_of(terms, resolved))) {
      return std::move(*together);
    }
  }
  return sum(std::move(terms));
}

}  // namespace spl
