// Moving data between memories is what costs, so the aim is to have few passes. The factors of the
// derived formula are read in the order in which the data meets them. A block I(n) ⊗ A starts a
// pass. Permutations, twiddles, padding and scales start none if they can join a neighbour. For
//
//     DFT(4096) = L * (I(64) ⊗ DFT(64)) * L * T(4096, 64) * (I(64) ⊗ DFT(64)) * L
//
// with L = L(4096, 64), there are two passes over 64 rows. The first reads its rows through the L
// on the right and applies T, and the second writes through the L on the left. The L in the middle
// only says how the two must agree, so the order of the vector between them is chosen last, by its
// cost.
#include "planner/large/schedule.hpp"

#include <algorithm>
#include <bit>
#include <ranges>

#include "compiler/formula/real_bins.hpp"
#include "compiler/formula/types.hpp"
#include "compiler/loops/fold.hpp"
#include "rules/builtin.hpp"
#include "rules/strategy/distribute.hpp"

namespace spl::large {
namespace {

// For choosing layouts: about what a rank moves at a time, and the runs that memory serves well.
constexpr Size kUsualChunkBytes = Size{1} << 20;
constexpr Size kMemoryRunBytes = 128;

// The entries other than 1 of a diagonal such as I(1)/2 ⊕ I(7), if it is no more than that.
std::optional<std::vector<Patch>> patches_of(const Formula& formula) {
  std::vector<Patch> patches;
  if (formula.is(Kind::RealEnds)) {
    patches.push_back({0, 1, 0});
    if (formula.arg(0) % 2 == 0) {
      patches.push_back({formula.arg(0) / 2, 1, 0});
    }
    return patches;
  }
  if (!formula.is(Kind::DirectSum)) {
    return std::nullopt;
  }
  Size address = 0;
  for (const Formula& block : formula.children()) {
    if (block.is(Kind::Scale) && block.child() == identity(1) && !needs_complex(block)) {
      const auto weight = static_cast<double>(block.scalars()[0].value().real());
      patches.push_back({address, weight, weight});
    } else if (!block.is(Kind::Identity)) {
      return std::nullopt;
    }
    address += block.rows();
  }
  return patches;
}

// Takes the factors in the order in which the data meets them. Whatever finds no pass to join gets
// one that only copies.
class FactorReader {
 public:
  FactorReader(const Task& task, bool complex_input)
      : task_(task), complex_(complex_input), moves_(Layout::in_order(task.formula.cols())) {}

  std::vector<Sweep> read(const Formula& derived) {
    for (const Formula& factor : factors_of(derived) | std::views::reverse) {
      take(factor.is(Kind::Dist) ? factor.child() : factor);
    }
    if (sweeps_.empty() || is_altered() || (is_stored_ && !moves_.is_in_order())) {
      add_copy();
    }
    store();
    if (scale_) {
      sweeps_.back().kernel = scale(*scale_, sweeps_.back().kernel);
    }
    for (std::size_t i = sweeps_.size() - 1; i > 0; --i) {
      if (is_open_[i]) {
        choose_order(sweeps_[i - 1], sweeps_[i]);
      }
    }
    return std::move(sweeps_);
  }

 private:
  void take(const Formula& factor) {
    const Padded loop = strip_identities(factor);
    const Formula& core = loop.core;
    const bool alone = loop.before * loop.after == 1;
    if (const std::optional<Layout> order = Layout::of(factor)) {
      move(*order);
    } else if (core.is(Kind::Dft) && core.rows() == 1) {
      widen();
    } else if (core.is(Kind::Twiddle)) {
      take_twiddle(loop);
    } else if (core.is(Kind::Scale) && core.child().is(Kind::Identity)) {
      take_scale(core.scalars()[0]);
    } else if (alone && core.is(Kind::Crop)) {
      take_crop(core.rows());
    } else if (alone && core.is(Kind::Pad)) {
      store();
      padded_from_ = padded_from_.value_or(core.cols());
      moves_ = Layout::in_order(core.rows());
    } else if (const auto patches = alone ? patches_of(core) : std::nullopt) {
      if (needs_complex(core)) {
        widen();
      }
      store();
      patches_.insert(patches_.end(), patches->begin(), patches->end());
    } else {
      add_loop(loop);
    }
  }

  void move(const Layout& order) {
    const std::optional<Layout> both = order.then(moves_);
    if (!both) {
      add_copy();
    }
    moves_ = both.value_or(order);
  }

  void move_rows(Size before, Size rows, Size columns) {
    if (const auto order =
            Layout::of(tensor({identity(before), stride(rows * columns, columns)}))) {
      move(*order);
    }
  }

  void add_loop(const Padded& loop) {
    move_rows(loop.before, loop.core.cols(), loop.after);
    add_sweep(loop.core);
    move_rows(loop.before, loop.after, loop.core.rows());
  }

  void add_copy() { add_sweep(identity(1)); }

  void widen() {
    if (!complex_) {
      add_sweep(leaf(Kind::Widen, {1}));
    }
  }

  [[nodiscard]] Access access(Layout layout, Size row_length, Size stored_length) const {
    return {std::move(layout), row_length, stored_length, complex_,
            Size{bytes_per_real(task_.precision)} * (complex_ ? 2 : 1)};
  }

  void add_sweep(Formula kernel) {
    if (!complex_ && needs_complex(kernel)) {
      kernel = product({kernel, leaf(Kind::Widen, {kernel.cols()})});
    }
    const Size rows = moves_.length() / kernel.cols();
    Access input = access(moves_, kernel.cols(), padded_from_.value_or(moves_.length()));
    complex_ = gives_complex(kernel, complex_);
    moves_ = Layout::in_order(rows * kernel.rows());
    sweeps_.push_back({rows, kernel, std::move(input),
                       access(moves_, kernel.rows(), moves_.length()), std::move(patches_),
                       std::nullopt});
    is_open_.push_back(!is_stored_);
    is_stored_ = false;
    padded_from_.reset();
    patches_.clear();
  }

  // Whether the next pass is to read something else than what is stored.
  [[nodiscard]] bool is_altered() const { return padded_from_ || !patches_.empty(); }

  // Has the data lie in its present order.
  void store() {
    if (!moves_.is_in_order()) {
      if (is_stored_) {
        add_copy();
      }
      sweeps_.back().output.layout = moves_.inverse();
      moves_ = Layout::in_order(moves_.length());
    }
    is_stored_ = true;
  }

  void take_crop(Size kept) {
    if (is_stored_) {
      add_copy();
    }
    store();
    sweeps_.back().output.stored_length = kept;
    moves_ = Layout::in_order(kept);
  }

  // A real number commutes with everything, so one kernel takes them all.
  void take_scale(const Scalar& factor) {
    if (!factor.is_complex()) {
      scale_ = scale_ ? *scale_ * factor : factor;
    } else if (is_stored_ || !complex_) {
      add_sweep(scale(factor, identity(1)));
    } else {
      sweeps_.back().kernel = scale(factor, sweeps_.back().kernel);
    }
  }

  void take_twiddle(const Padded& loop) {
    widen();
    const Size order = loop.core.arg(0);
    const Size m = loop.core.arg(1);
    const Size exponent = loop.core.arg(2);
    const Layout::Digit i = {order / m, m * loop.after};
    const Layout::Digit j = {m, loop.after};
    if (m == 1 || m == order || join_twiddle(i, j, exponent) || join_twiddle(j, i, exponent)) {
      return;
    }
    add_loop({loop.before * i.count, identity(m), loop.after});
    sweeps_.back().twiddle = {order, exponent, loop.after};
  }

  // Succeeds if `along` runs through the rows of the last pass, and `across` is one digit.
  bool join_twiddle(Layout::Digit across, Layout::Digit along, Size exponent) {
    if (is_stored_ || sweeps_.back().twiddle) {
      return false;
    }
    const Size length = sweeps_.back().output.row_length;
    const auto digits = moves_.image(across);
    if (!digits || digits->size() != 1 ||
        moves_.image(along) != std::vector<Layout::Digit>{{length, 1}}) {
      return false;
    }
    sweeps_.back().twiddle = {across.count * length, exponent, digits->front().stride / length};
    return true;
  }

  // An exchange costs 1, and so do runs of half the length that they should have.
  [[nodiscard]] double cost(const Layout& layout, const Access& side) const {
    const bool on_disk = task_.budget > 0;
    const Size chunk_bytes = on_disk ? task_.budget / 2 : kUsualChunkBytes;
    const Size rows = std::max<Size>(chunk_bytes / (side.row_length * side.element_bytes), 1);
    const Box first =
        layout.boxes_of_positions({0, std::min(rows * side.row_length, layout.length())}).front();
    const double shortness =
        static_cast<double>(on_disk ? strategy::kDiskRunBytes : kMemoryRunBytes) /
        static_cast<double>(layout.run_length(first) * side.element_bytes);
    return (on_disk || layout.is_in_order() ? 0 : 1) + std::max(shortness - 1, 0.0);
  }

  // The vector between two passes can lie in any order: as the second writes, which then works in
  // place; as the first computes; or as the second does.
  void choose_order(Sweep& first, Sweep& second) const {
    const Layout back = second.input.layout.inverse();
    std::vector<Layout> choices = {second.input.layout, Layout::in_order(back.length())};
    if (second.output.layout.length() == back.length()) {
      choices.insert(choices.begin(), second.output.layout);
    }
    double least = HUGE_VAL;
    for (const Layout& read : choices) {
      const std::optional<Layout> written = back.then(read);
      if (!written) {
        continue;
      }
      if (const double total = cost(*written, first.output) + cost(read, second.input);
          total < least) {
        least = total;
        first.output.layout = *written;
        second.input.layout = read;
      }
    }
  }

  const Task& task_;
  std::vector<Sweep> sweeps_;
  std::vector<bool> is_open_;  // whether the order of each pass's input is still to be chosen
  std::optional<Scalar> scale_;

  // What has happened since the last pass.
  bool complex_;
  Layout moves_;
  bool is_stored_ = true;  // `moves_` starts from a stored vector, and not from that pass's rows
  std::optional<Size> padded_from_;
  std::vector<Patch> patches_;
};

struct Derived {
  Formula start;
  std::vector<Sweep> sweeps;
};

Derived derive_sweeps(const Task& task, const Formula& formula, std::vector<rewrite::Step>* steps) {
  const Types types = settle_types(task.formula, task.complex_data).types;
  const bool has_complex =
      types.complex_input || types.complex_output || !is_complex_linear(formula);
  strategy::Memories memories{task.ranks, task.budget,
                              Size{bytes_per_real(task.precision)} * (has_complex ? 2 : 1),
                              task.transposed_input};
  if (task.budget > 0) {
    const Size bytes = (formula.rows() + formula.cols()) * memories.element_bytes;
    memories.count =
        static_cast<Size>(std::bit_ceil(static_cast<std::uint64_t>((bytes - 1) / task.budget + 1)));
  }
  rewrite::Rewriter rewriter(rules::builtin_rules(), steps);
  const Formula start = dist(memories.count, formula);
  return {start, FactorReader(task, types.complex_input)
                     .read(strategy::distribute(rewriter, start, memories))};
}

// The rows of the matrix whose columns a pass reads or writes; 1 where it does anything else.
Size transposed_rows(const Access& side) {
  const Size length = side.layout.length();
  const bool transposes = side.stored_length == length && !side.layout.is_in_order() &&
                          side.layout == Layout::of(stride(length, length / side.row_length));
  return transposes ? side.row_length : 1;
}

// Twiddles between the passes leave rounding errors in the imaginary parts of the real bins, which
// the last pass must clear. Very many bins mean short transforms, which one kernel does exactly.
std::vector<Size> real_results_of(const Formula& formula, const Schedule& schedule) {
  constexpr Size kMostListedBins = 1 << 16;
  const std::optional<RealBins> bins = find_real_bins(formula);
  if (!bins || schedule.sweeps.size() == 1 || count_on_grid(bins->grid) > kMostListedBins) {
    return {};
  }
  const Layout& layout = schedule.sweeps.back().output.layout;
  const Size columns = formula.rows() / schedule.output_rows;
  std::vector<Size> positions;
  for (const Size bin : places_on_grid(bins->grid)) {
    const Size address = bin % columns * schedule.output_rows + bin / columns;
    positions.push_back(
        corner(layout.boxes_of_addresses({address, address + 1}).front(), layout.by_position(0)));
  }
  std::ranges::sort(positions);
  return positions;
}

// A transposed side puts a permutation beside the formula, which cancels its outermost exchange.
Schedule schedule_and_start(const Task& task, Formula& start, std::vector<rewrite::Step>* steps) {
  Schedule schedule;
  std::vector<Formula> factors = {task.formula};
  if (task.transposed_input || task.transposed_output) {
    const std::vector<Sweep> plain = derive_sweeps(task, task.formula, nullptr).sweeps;
    if (task.transposed_input && plain.front().patches.empty()) {
      schedule.input_rows = transposed_rows(plain.front().input);
    }
    if (task.transposed_output) {
      schedule.output_rows = transposed_rows(plain.back().output);
    }
  }
  if (const Size n = task.formula.cols(); schedule.input_rows > 1) {
    factors.push_back(stride(n, schedule.input_rows));
  }
  if (const Size n = task.formula.rows(); schedule.output_rows > 1) {
    factors.insert(factors.begin(), stride(n, n / schedule.output_rows));
  }
  Derived derived = derive_sweeps(task, product(factors), steps);
  start = derived.start;
  schedule.sweeps = std::move(derived.sweeps);
  schedule.sweeps.back().real_results = real_results_of(task.formula, schedule);
  return schedule;
}

}  // namespace

Size Sweep::element_bytes() const { return std::max(input.element_bytes, output.element_bytes); }

std::vector<std::size_t> Schedule::targets() const {
  std::vector<std::size_t> vectors(sweeps.size());
  for (std::size_t i = sweeps.size() - 1; i > 0; --i) {
    vectors[i - 1] = sweeps[i].works_in_place() ? vectors[i] : vectors[i] % 2 + 1;
  }
  return vectors;
}

Schedule make_schedule(const Task& task) {
  Formula start;
  return schedule_and_start(task, start, nullptr);
}

rewrite::Derivation derive(const Task& task) {
  rewrite::Derivation derivation;
  schedule_and_start(task, derivation.start, &derivation.steps);
  return derivation;
}

}  // namespace spl::large
