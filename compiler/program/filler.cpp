// An entry should be rounded only once, so a product of several factors is computed in extended
// precision. Doubles are several times as fast, and are used wherever they lose nothing that
// matters: for a table of floats, for a single root of unity, and for the tables of very large
// transforms.
#include "compiler/program/filler.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <type_traits>
#include <utility>

#include "compiler/program/fill.hpp"
#include "support/aligned.hpp"
#include "support/error.hpp"
#include "support/interruption.hpp"
#include "support/roots.hpp"

namespace spl::program {
namespace {

// So few weights take no time in any precision.
constexpr Size kFewWeights = 1024;
// About as many cache misses as a processor can wait for at once, several times over.
constexpr Size kBatchOfWeights = 64;

// Spelt out, since the library's version checks for infinities on every call.
template <class Work>
std::complex<Work> multiply(std::complex<Work> a, std::complex<Work> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// An index that is evaluated millions of times. Nearly all its terms are a multiple of a whole
// variable, and those are kept in a flat list.
class FlatIndex {
 public:
  explicit FlatIndex(const loops::Index& index) : constant_(index.constant()) {
    for (const loops::IndexTerm& term : index.terms()) {
      if (term.is_whole_variable()) {
        multiples_.emplace_back(term.var.id, term.coefficient);
      } else {
        rest_ = rest_ + loops::Index::of(term);
      }
    }
  }

  [[nodiscard]] Size at(const std::vector<Size>& values) const {
    Size total = constant_ + (rest_.is_constant() ? rest_.constant() : rest_.at(values));
    for (const auto& [id, coefficient] : multiples_) {
      total += coefficient * values[id];
    }
    return total;
  }

 private:
  Size constant_;
  std::vector<std::pair<int, Size>> multiples_;
  loops::Index rest_;
};

// The entries of a list, in either precision.
struct Entries {
  std::span<const std::complex<double>> doubles = {};
  std::span<const Complex> extended = {};

  // GCC drops the calls of a function that only prefetches, unless it is inlined first.
  [[gnu::always_inline]] void prefetch(Size index) const {
    const auto place = static_cast<std::size_t>(index);
    if (place < doubles.size()) {
      __builtin_prefetch(&doubles[place]);
    } else if (place < extended.size()) {
      __builtin_prefetch(&extended[place]);
    }
  }

  // Gives zero outside the list, as ValueList::at does.
  template <class Work>
  [[nodiscard]] std::complex<Work> at(Size index) const {
    const auto place = static_cast<std::size_t>(index);
    if (place < doubles.size()) {
      return std::complex<Work>(doubles[place]);
    }
    return place < extended.size() ? std::complex<Work>(extended[place]) : 0;
  }
};

// Finds the entries of lists, and keeps each spectrum that it computes, since tables may share one.
class ListStore {
 public:
  ListStore(Precision precision, const SpectrumTransforms& transforms)
      : precision_(precision), transforms_(transforms) {}

  Entries entries_of(const loops::ValueList& list);

 private:
  struct Spectrum {
    Formula formula;
    AlignedBytes memory;
    Entries entries;
  };

  template <class Work>
  std::span<std::complex<Work>> write_samples(const Formula& spectrum, AlignedBytes& memory);

  Precision precision_;
  SpectrumTransforms transforms_;
  std::deque<Spectrum> spectra_;
};

// The operations of fill.hpp that tables and samples share, in the arithmetic of Work.
template <class Work>
class Weigher {
 public:
  using Number = std::complex<Work>;
  using Roots = std::conditional_t<std::is_same_v<Work, double>, FastRoots, ExtendedRoots>;

  struct Root {
    Size order;
    FlatIndex a;
    FlatIndex b;
    Roots values;
  };

  struct Listed {
    FlatIndex at;
    Entries entries;
  };

  struct Prepared {
    Number constant = 1;
    std::vector<Root> roots = {};
    std::vector<Listed> lists = {};

    [[nodiscard]] std::size_t factors() const { return roots.size() + lists.size(); }
  };

  // About `count` weights will be computed, over these loops.
  Weigher(ListStore& store, const std::vector<loops::Var>& loops, Size count)
      : store_(store), count_(count), values_(loops::kFirstLoop) {
    for (const loops::Var& loop : loops) {
      values_.resize(std::max<std::size_t>(values_.size(), loop.id + 1));
    }
  }

  Prepared prepare(const loops::Weight& weight) {
    Prepared prepared{Number(weight.constant)};
    for (const auto& [order, a, b] : weight.roots) {
      prepared.roots.push_back({order, FlatIndex(a), FlatIndex(b), roots_of(order)});
    }
    for (const auto& [list, at] : weight.listed) {
      prepared.lists.push_back({FlatIndex(at), store_.entries_of(*list)});
    }
    return prepared;
  }

  template <class Body>
  void repeat(const std::vector<loops::Var>& loops, const Body& body) {
    do {
      body();
    } while (loops::next_iteration(loops, values_));
  }

  template <class Body>
  void at_points(const std::vector<Size>& points, const Body& body) {
    for (const Size point : points) {
      values_[loops::kPoint] = point;
      body();
    }
  }

  template <class Body>
  void where(const loops::Guards& guards, const Body& body) {
    if (loops::hold_at(guards, values_)) {
      body();
    }
  }

 protected:
  [[nodiscard]] Size position() const { return values_[loops::kPosition]; }

  // Writes, for each factor, which root or entry it is at the present values of the variables.
  void find_factors(const Prepared& prepared, Size* which) const {
    for (const Root& root : prepared.roots) {
      *which++ = multiply_mod(root.a.at(values_), root.b.at(values_), root.order);
    }
    for (const Listed& list : prepared.lists) {
      *which = list.at.at(values_);
      list.entries.prefetch(*which++);
    }
  }

  // Returned from a call, the two parts would make a slow round trip through memory.
  [[gnu::always_inline]] static Number product_of(const Prepared& prepared, const Size* which) {
    Number value = prepared.constant;
    for (const Root& root : prepared.roots) {
      value = multiply(value, root.values(*which++));
    }
    for (const Listed& list : prepared.lists) {
      value = multiply(value, list.entries.template at<Work>(*which++));
    }
    return value;
  }

 private:
  [[nodiscard]] Roots roots_of(Size order) const {
    if constexpr (std::is_same_v<Roots, FastRoots>) {
      return Roots(order);
    } else {
      return Roots(order, count_);
    }
  }

  ListStore& store_;
  Size count_;
  std::vector<Size> values_;  // of the variables, by id
};

// A table reads a spectrum in digit-reversed order, so that nearly every entry misses the caches.
// To let those misses overlap, the steps are only noted at first, and carried out in batches.
template <class Real, class Work>
class TableFiller : public Weigher<Work> {
 public:
  using Prepared = typename Weigher<Work>::Prepared;

  TableFiller(ListStore& store, const WeightTable& table, Real* reals)
      : Weigher<Work>(store, table.loops, table.size() / 2),
        table_(table),
        held_(held_reals(table)),
        rows_in_batch_(kBatchOfWeights * kComponents / std::ssize(held_) + 1),
        next_(reals) {}

  void fill() {
    fill_table(table_, *this);
    finish_batch();
  }

  Prepared prepare(const loops::Weight& weight) {
    weight_ = Weigher<Work>::prepare(weight);
    factors_.resize(rows_in_batch_ * held_.size() / kComponents * weight_.factors());
    return weight_;
  }

  void hold(const Prepared& weight) {
    this->find_factors(weight, factors_.data() + noted_factors_);
    noted_factors_ += weight.factors();
  }

  void append(const std::vector<Size>& picks) {
    if (picks_.empty()) {
      picks_ = picks;
    }
    if (++noted_rows_ == rows_in_batch_) {
      finish_batch();
    }
  }

 private:
  void finish_batch() {
    stop_if_interrupted();
    const Size* which = factors_.data();
    for (; noted_rows_ > 0; --noted_rows_) {
      for (auto held = held_.begin(); held != held_.end(); which += weight_.factors()) {
        const std::complex<Work> value = this->product_of(weight_, which);
        *held++ = static_cast<Real>(value.real());
        *held++ = static_cast<Real>(value.imag());
        *held++ = static_cast<Real>(-value.imag());
      }
      for (const Size pick : picks_) {
        *next_++ = held_[pick];
      }
    }
    noted_factors_ = 0;
  }

  const WeightTable& table_;
  Prepared weight_ = {};
  std::vector<Size> picks_;
  std::vector<Real> held_;
  Size rows_in_batch_;  // each row is one `append`
  Size noted_rows_ = 0;
  std::vector<Size> factors_;
  std::size_t noted_factors_ = 0;
  Real* next_;
};

template <class Work>
class SampleFiller : public Weigher<Work> {
 public:
  SampleFiller(ListStore& store, std::span<std::complex<Work>> samples)
      : Weigher<Work>(store, {}, std::ssize(samples)), samples_(samples) {}

  void add_to_sample(const typename Weigher<Work>::Prepared& weight) {
    stop_if_interrupted();
    factors_.resize(weight.factors());
    this->find_factors(weight, factors_.data());
    samples_[this->position()] += this->product_of(weight, factors_.data());
  }

 private:
  std::span<std::complex<Work>> samples_;
  std::vector<Size> factors_;
};

template <class Work>
std::span<std::complex<Work>> ListStore::write_samples(const Formula& spectrum,
                                                       AlignedBytes& memory) {
  using Number = std::complex<Work>;
  const Size n = spectrum.rows();
  memory = allocate_for_plan(n * sizeof(Number));
  const std::span samples(reinterpret_cast<Number*>(memory.get()), n);
  std::ranges::uninitialized_fill(samples, Number(0));
  if (const auto terms = loops::sample_terms(spectrum.child())) {
    SampleFiller<Work> filler(*this, samples);
    fill_samples(n, *terms, filler);
  } else {
    std::ranges::transform(loops::applied_to_ones(spectrum.child()), samples.begin(),
                           [](const Complex& sample) { return Number(sample); });
  }
  return samples;
}

Entries ListStore::entries_of(const loops::ValueList& list) {
  const Formula* const formula = list.spectrum();
  if (formula == nullptr) {
    return {.extended = list.values()};
  }
  if (const auto known = std::ranges::find(spectra_, *formula, &Spectrum::formula);
      known != spectra_.end()) {
    return known->entries;
  }
  if (transforms_.in_double == nullptr || transforms_.in_extended == nullptr) {
    throw internal_error("a table holds a Spectrum, but no transform was given to compute it");
  }
  Spectrum spectrum{*formula, {}, {}};
  if (spectrum_precision(precision_, list.size()) == Precision::Extended) {
    const std::span<Complex> values = write_samples<long double>(*formula, spectrum.memory);
    transforms_.in_extended(values);
    spectrum.entries.extended = values;
  } else {
    const std::span<std::complex<double>> values = write_samples<double>(*formula, spectrum.memory);
    transforms_.in_double(values);
    spectrum.entries.doubles = values;
  }
  return spectra_.emplace_back(std::move(spectrum)).entries;
}

bool needs_extended_arithmetic(const WeightTable& table, Precision precision) {
  const Size count = table.size() / std::ssize(table.slots) * table.lanes();
  if (precision == Precision::Extended || count <= kFewWeights) {
    return true;
  }
  const loops::Weight& weight = table.weight;
  const bool is_one_factor =
      weight.constant == Complex(1) && weight.roots.size() + weight.listed.size() == 1;
  return precision == Precision::F64 && !is_one_factor && count <= kLongestExtendedList;
}

template <class Real>
void write_table(const WeightTable& table, Precision precision, ListStore& store, Real* reals) {
  if (needs_extended_arithmetic(table, precision)) {
    TableFiller<Real, long double>(store, table, reals).fill();
  } else {
    TableFiller<Real, double>(store, table, reals).fill();
  }
}

}  // namespace

// The tables lie in order, and the padding between them is zero.
void fill_tables(const LowProgram& program, const SpectrumTransforms& transforms,
                 std::byte* memory) {
  const Precision precision = program.machine.precision;
  ListStore store(precision, transforms);
  with_real_type(precision, [&]<class Real>(Real zero) {
    Real* const reals = reinterpret_cast<Real*>(memory);
    Size done = 0;
    for (const WeightTable& table : program.tables) {
      std::fill(reals + done, reals + table.offset, zero);
      write_table(table, precision, store, reals + table.offset);
      done = table.offset + table.size();
    }
    std::fill(reals + done, reals + program.table_reals, zero);
  });
}

std::vector<std::vector<long double>> table_entries(std::span<const WeightTable> tables,
                                                    Precision precision,
                                                    const SpectrumTransforms& transforms) {
  ListStore store(precision, transforms);
  std::vector<std::vector<long double>> all;
  for (const WeightTable& table : tables) {
    with_real_type(precision, [&]<class Real>(Real) {
      std::vector<Real> reals(table.size());
      write_table(table, precision, store, reals.data());
      all.emplace_back(reals.begin(), reals.end());
    });
  }
  return all;
}

std::vector<Complex> list_entries(const loops::ValueList& list, Precision precision,
                                  const SpectrumTransforms& transforms) {
  ListStore store(precision, transforms);
  const Entries entries = store.entries_of(list);
  std::vector<Complex> values(list.size());
  for (Size i = 0; i < list.size(); ++i) {
    values[i] = entries.at<long double>(i);
  }
  return values;
}

}  // namespace spl::program
