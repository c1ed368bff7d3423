#include "compiler/loops/index.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "support/divide.hpp"
#include "support/work.hpp"

namespace spl::loops {
namespace {

// Of substituting in it.
constexpr Size kWorkOfATerm = 20;

Size floor_divide(Size a, Size b) { return a / b - (a % b < 0 ? 1 : 0); }
int sign_of_difference(Size a, Size b) { return a < b ? -1 : static_cast<int>(a > b); }

int compare_tables(const IndexTable& a, const IndexTable& b) {
  if (a == b) {
    return 0;
  }
  if (!a || !b) {
    return a ? 1 : -1;
  }
  // By content, so that the order of terms never depends on where memory was allocated.
  return a->entries < b->entries ? -1 : static_cast<int>(b->entries < a->entries);
}

int compare_atoms(const IndexTerm& a, const IndexTerm& b) {
  if (!a.opaque && !b.opaque) {
    return sign_of_difference(a.var.id, b.var.id);
  }
  if (!a.opaque || !b.opaque) {
    return a.opaque ? 1 : -1;
  }
  if (a.opaque->function != b.opaque->function) {
    return a.opaque->function < b.opaque->function ? -1 : 1;
  }
  if (a.var.count != b.var.count) {
    return sign_of_difference(a.var.count, b.var.count);
  }
  const int order = a.opaque == b.opaque ? 0 : compare(a.opaque->argument, b.opaque->argument);
  return order != 0 ? order : compare_tables(a.opaque->table, b.opaque->table);
}

int compare_digits(const IndexTerm& a, const IndexTerm& b) {
  if (const int order = compare_atoms(a, b); order != 0) {
    return order;
  }
  return a.divisor != b.divisor ? sign_of_difference(a.divisor, b.divisor)
                                : sign_of_difference(a.count, b.count);
}

// Whether the two are one longer digit, as i % 4 and 4·(i / 4 % 3) are i % 12.
bool continues(const IndexTerm& low, const IndexTerm& high) {
  return high.divisor == low.divisor * low.count && high.coefficient % low.count == 0 &&
         high.coefficient / low.count == low.coefficient && compare_atoms(low, high) == 0;
}

// The function of an opaque term, at another argument.
Index applied(const IndexTerm& term, const Index& argument) {
  switch (term.opaque->function) {
    case Opaque::Function::Lookup:
      return Index::lookup(term.opaque->table, argument);
    case Opaque::Function::Clamp:
      return Index::clamped(argument, term.var.count);
    case Opaque::Function::Within:
      return Index::within(argument, term.var.count);
    case Opaque::Function::Value:
      break;
  }
  return argument;
}

}  // namespace

IndexTable make_table(std::vector<Size> entries, std::shared_ptr<const Expression> rule) {
  const Size bound = std::ranges::max(entries) + 1;
  return std::make_shared<IndexList>(IndexList{std::move(entries), bound, std::move(rule)});
}

// index = divisor · quotient + remainder, with the remainder never negative. It may still reach
// the divisor, where the cut falls inside a digit.
struct Index::Division {
  Index quotient;
  Index remainder;
};

Index::Index(Var var) {
  if (var.count > 1) {
    terms_.push_back({.count = var.count, .var = var, .opaque = nullptr});
  }
}

Index Index::of(const IndexTerm& term) {
  Index result;
  result.terms_.push_back(term);
  result.normalise();
  return result;
}

Index Index::atom(Opaque opaque, Size count) {
  return of({.count = count,
             .var = {.count = count},
             .opaque = std::make_shared<Opaque>(std::move(opaque))});
}

// Only an element that a guard leaves out can lie outside the table, so any entry will do for it.
Index Index::lookup(const IndexTable& table, const Index& at) {
  const Index inside = clamped(at, std::ssize(table->entries));
  return inside.is_constant() ? Index(table->entries[inside.constant_])
                              : atom({Opaque::Function::Lookup, inside, table}, table->bound);
}

Index Index::clamped(const Index& value, Size count) {
  if (value.highest() <= 0 || value.lowest() >= count - 1) {
    return value.highest() <= 0 ? 0 : count - 1;
  }
  return value.lowest() >= 0 && value.highest() < count
             ? value
             : atom({Opaque::Function::Clamp, value, nullptr}, count);
}

Index Index::within(const Index& value, Size count) {
  if (value.is_constant()) {
    return clamped(value, count);
  }
  return value.lowest() >= 0 && value.highest() < count
             ? value
             : atom({Opaque::Function::Within, value, nullptr}, count);
}

Index Index::opaque_digit(const Index& argument, Size divisor, Size count) {
  Index result;
  result.terms_.push_back(
      {.divisor = divisor,
       .count = count,
       .var = {.count = argument.highest() + 1},
       .opaque = std::make_shared<Opaque>(Opaque{Opaque::Function::Value, argument, nullptr})});
  result.normalise();
  return result;
}

void Index::normalise() {
  while (true) {
    for (IndexTerm& term : terms_) {
      term.count = std::min(term.count, divide_up(term.var.count, term.divisor));
    }
    std::erase_if(terms_,
                  [](const IndexTerm& term) { return term.coefficient == 0 || term.count < 2; });
    std::ranges::sort(
        terms_, [](const IndexTerm& a, const IndexTerm& b) { return compare_digits(a, b) < 0; });
    const auto low = std::ranges::adjacent_find(terms_, [](const IndexTerm& a, const IndexTerm& b) {
      return compare_digits(a, b) == 0 || continues(a, b);
    });
    if (low == terms_.end()) {
      return;
    }
    // Joining two terms can make a third fit them, or cancel both, so the loop starts over.
    const auto high = low + 1;
    if (compare_digits(*low, *high) == 0) {
      low->coefficient += high->coefficient;
    } else {
      low->count *= high->count;
    }
    terms_.erase(high);
  }
}

bool Index::is_plain() const {
  return std::ranges::none_of(terms_, [](const IndexTerm& term) { return term.opaque != nullptr; });
}

bool Index::uses(int id) const {
  return std::ranges::any_of(terms_, [id](const IndexTerm& term) {
    return term.opaque ? term.opaque->argument.uses(id) : term.var.id == id;
  });
}

Size Index::complexity() const {
  Size total = 0;
  for (const IndexTerm& term : terms_) {
    total += 1 + (term.opaque ? term.opaque->argument.complexity() : 0);
  }
  return total;
}

Size Index::lowest() const {
  Size bound = constant_;
  for (const IndexTerm& term : terms_) {
    bound += std::min<Size>(term.coefficient, 0) * (term.count - 1);
  }
  return bound;
}

Size Index::highest() const { return -(*this * -1).lowest(); }

// Replaces the atom of each term that `selects` picks by `new_atom(term)`, and takes the same digit
// of that.
template <class Selects, class Atom>
Index Index::rebuilt(const Selects& selects, const Atom& new_atom) const {
  spend_work(kWorkOfATerm * std::ssize(terms_));
  Index kept(constant_);
  Index replaced;
  for (const IndexTerm& term : terms_) {
    if (selects(term)) {
      const Index quotient = new_atom(term) / term.divisor;
      replaced = replaced + (term.wraps() ? quotient % term.count : quotient) * term.coefficient;
    } else {
      kept.terms_.push_back(term);
    }
  }
  return kept + replaced;
}

Index Index::with(int id, const Index& value) const {
  return rebuilt(
      [&](const IndexTerm& term) {
        return term.opaque ? term.opaque->argument.uses(id) : term.var.id == id;
      },
      [&](const IndexTerm& term) {
        return term.opaque ? applied(term, term.opaque->argument.with(id, value)) : value;
      });
}

// Kernels ask this for each real that they move, so plain terms take a short cut.
Index Index::with_constants(const std::array<Size, kFirstLoop>& values) const {
  Index rest(constant_);
  for (const IndexTerm& term : terms_) {
    if (term.opaque || term.var.id >= kFirstLoop) {
      rest.terms_.push_back(term);
    } else {
      rest.constant_ += term.coefficient * (values[term.var.id] / term.divisor % term.count);
    }
  }
  return rest.rebuilt([](const IndexTerm& term) { return term.opaque != nullptr; },
                      [&](const IndexTerm& term) {
                        return applied(term, term.opaque->argument.with_constants(values));
                      });
}

Index Index::released() const {
  return rebuilt([](const IndexTerm& term) { return term.opaque != nullptr; },
                 [](const IndexTerm& term) {
                   const Index argument = term.opaque->argument.released();
                   return term.opaque->function == Opaque::Function::Within
                              ? argument
                              : applied(term, argument);
                 });
}

void Index::for_each_digit(const std::function<void(const IndexTerm&)>& visit) const {
  for (const IndexTerm& term : terms_) {
    if (term.opaque) {
      term.opaque->argument.for_each_digit(visit);
    } else {
      visit(term);
    }
  }
}

Size Index::at(const std::vector<Size>& values) const {
  Size total = constant_;
  for (const IndexTerm& term : terms_) {
    Size atom = term.opaque ? term.opaque->argument.at(values) : values[term.var.id];
    if (term.opaque && term.opaque->table) {
      atom = term.opaque->table->entries[atom];
    } else if (term.opaque) {
      atom = std::clamp<Size>(atom, 0, term.var.count - 1);
    }
    const bool is_whole = term.count == term.var.count;
    total += term.coefficient * (is_whole ? atom : atom / term.divisor % term.count);
  }
  return total;
}

Index operator+(const Index& a, const Index& b) {
  Index total = a;
  total.constant_ += b.constant_;
  if (!b.terms_.empty()) {
    total.terms_.insert(total.terms_.end(), b.terms_.begin(), b.terms_.end());
    total.normalise();
  }
  return total;
}

Index operator*(const Index& a, Size factor) {
  if (factor == 0) {
    return 0;
  }
  Index scaled = a;
  scaled.constant_ *= factor;
  for (IndexTerm& term : scaled.terms_) {
    term.coefficient *= factor;
  }
  return scaled;
}

// Sorts the terms into those that are multiples of the divisor and those that are not, and cuts in
// two any term that is partly each. For i < 12 and the divisor 8, the term 2·i gives i / 4 to the
// quotient, and 2·(i % 4) to the remainder.
Index::Division Index::divide(Size divisor) const {
  Division parts{0, constant_};
  for (IndexTerm term : terms_) {
    if (term.coefficient % divisor == 0) {
      term.coefficient /= divisor;
      parts.quotient.terms_.push_back(term);
      continue;
    }
    // The step of a diagonal, as in 5·i for i < 4 and the divisor 4, moves both by whole steps.
    if (term.coefficient > divisor && term.coefficient % divisor * (term.count - 1) < divisor) {
      parts.quotient.terms_.push_back(term);
      parts.quotient.terms_.back().coefficient /= divisor;
      term.coefficient %= divisor;
    }
    // After `period` steps the term has gained a multiple of the divisor.
    const Size period = divisor / std::gcd(divisor, term.coefficient);
    if (term.count > period && (term.count % period == 0 || !term.wraps())) {
      IndexTerm high = term;
      high.coefficient = term.coefficient * period / divisor;
      high.divisor *= period;
      high.count = divide_up(term.count, period);
      parts.quotient.terms_.push_back(high);
      term.count = period;
    }
    parts.remainder.terms_.push_back(term);
  }
  parts.quotient.normalise();
  parts.remainder.normalise();
  parts.quotient.constant_ = floor_divide(parts.remainder.lowest(), divisor);
  parts.remainder.constant_ -= parts.quotient.constant_ * divisor;
  return parts;
}

namespace {

// A factor shared by the divisor and all coefficients can stay outside an opaque term, which keeps
// neighbouring lanes visibly next to each other.
Size shared_factor(const Index& index, Size divisor) {
  for (const IndexTerm& term : index.terms()) {
    divisor = std::gcd(divisor, term.coefficient);
  }
  return divisor;
}

}  // namespace

Index operator/(const Index& a, Size divisor) {
  if (divisor == 1) {
    return a;
  }
  const auto [quotient, remainder] = a.divide(divisor);
  if (remainder.highest() < divisor) {
    return quotient;
  }
  const Size factor = shared_factor(remainder, divisor);
  return quotient + Index::opaque_digit(remainder / factor, divisor / factor,
                                        remainder.highest() / divisor + 1);
}

Index operator%(const Index& a, Size modulus) {
  Index remainder = a.divide(modulus).remainder;
  if (remainder.highest() < modulus) {
    return remainder;
  }
  const Size factor = shared_factor(remainder, modulus);
  return Index::opaque_digit(remainder / factor, 1, modulus / factor) * factor +
         remainder.constant_ % factor;
}

int compare(const Index& a, const Index& b) {
  if (a.terms_.size() != b.terms_.size()) {
    return a.terms_.size() < b.terms_.size() ? -1 : 1;
  }
  for (std::size_t i = 0; i < a.terms_.size(); ++i) {
    if (const int order = compare_digits(a.terms_[i], b.terms_[i]); order != 0) {
      return order;
    }
    if (a.terms_[i].coefficient != b.terms_[i].coefficient) {
      return sign_of_difference(a.terms_[i].coefficient, b.terms_[i].coefficient);
    }
  }
  return sign_of_difference(a.constant_, b.constant_);
}

Size iterations_of(const std::vector<Var>& loops) {
  Size count = 1;
  for (const Var& loop : loops) {
    count *= loop.count;
  }
  return count;
}

Index iteration_number(const std::vector<Var>& loops) {
  Index number;
  for (const Var& loop : loops) {
    number = number * loop.count + Index(loop);
  }
  return number;
}

bool next_iteration(const std::vector<Var>& loops, std::vector<Size>& values) {
  for (auto loop = loops.rbegin(); loop != loops.rend(); ++loop) {
    if (++values[loop->id] < loop->count) {
      return true;
    }
    values[loop->id] = 0;
  }
  return false;
}

}  // namespace spl::loops
