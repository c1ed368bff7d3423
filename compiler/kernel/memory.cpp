// Guards are the hard part. A kernel has no branches, so a guard that depends on the loops becomes
// a mask, which is loaded from a small table.
//
// Take four lanes that read the elements 4·i + lane through Pad(32, 10). The guard is
// 9 - 4·i - lane ≥ 0. All lanes pass at i = 0 and 1, two pass at i = 2, and none after that. So the
// table needs just three rows, and i, clamped, picks one of them.
#include "compiler/kernel/memory.hpp"

#include <algorithm>
#include <numeric>

#include "compiler/kernel/shuffle.hpp"

namespace spl::kernel {
namespace {

// A table may be larger than it must be, to save instructions, only up to this size.
constexpr Size kLargestRoomyTableBytes = kFirstCacheBytes / 4;

Size floor_divide(Size a, Size b) { return a / b - (a % b < 0 ? 1 : 0); }
Size ceil_divide(Size a, Size b) { return -floor_divide(-a, b); }

// An index written as lowest + step · count, where count starts at 0 and the step is as large as
// can be. For i below 8, the index 9 - 4·i is -19 + 4 · (7 - i).
struct Lattice {
  explicit Lattice(const loops::Index& index) : lowest(index.lowest()) {
    for (const loops::IndexTerm& term : index.terms()) {
      step = std::gcd(step, term.coefficient);
    }
    step = std::max<Size>(step, 1);
    count = (index - lowest) / step;
  }

  Size lowest;
  Size step = 0;
  loops::Index count;
};

program::Pointer pointer_to(int buffer, bool imaginary_plane) {
  using enum program::Pointer;
  switch (buffer) {
    case loops::kInputBuffer:
      return imaginary_plane ? InputImaginary : Input;
    case loops::kOutputBuffer:
      return imaginary_plane ? OutputImaginary : Output;
    default:
      return imaginary_plane ? WorkImaginary : Work;
  }
}

// A table of masks, with a row of `width` reals for each `width` entries of `on`.
program::WeightTable table_of_masks(const std::vector<bool>& on, int width) {
  std::vector<Complex> values(on.size());
  std::ranges::transform(on, values.begin(), [](bool is_on) { return is_on ? -1.0L : 0.0L; });
  const loops::Var row{loops::kFirstLoop, std::ssize(on) / width};
  const loops::Index at = loops::Index(row) * width + loops::Index(loops::Var{loops::kLane, width});
  program::WeightTable table{
      {.listed = {{std::make_shared<loops::ValueList>(values), at}}}, {row}, {0}, {}};
  for (Size lane = 0; lane < width; ++lane) {
    table.slots.push_back({lane});
  }
  return table;
}

}  // namespace

// The split layout has nothing to unpack, so it keeps lanes in their natural order.
Memory::Memory(Dag& dag, const loops::Pass& pass, const loops::ScratchLayout& scratch,
               program::LowProgram& program)
    : dag_(dag),
      pass_(pass),
      scratch_(scratch),
      program_(program),
      first_table_(program.tables.size()),
      block_order_(unpacked_order(program.machine.width(), program.format.split
                                                               ? program.machine.width()
                                                               : program.machine.chunk())) {}

int Memory::intern_base(program::Pointer pointer, const loops::Index& offset) {
  const auto [entry, is_new] =
      base_ids_.try_emplace({pointer, offset}, static_cast<int>(bases_.size()));
  if (is_new) {
    bases_.push_back({pointer, offset});
  }
  return entry->second;
}

// The base is the lowest address of its loops, so no pointer to before an array is formed.
Cell Memory::cell(program::Pointer pointer, const loops::Index& address, Size array_start,
                  Size array_size) {
  const Size lowest = address.lowest();
  return {intern_base(pointer, address - lowest),
          array_start + lowest,
          {},
          array_start,
          array_start + array_size};
}

Cell Memory::data(const loops::Port& port, const loops::Index& address) {
  const bool imaginary_plane = address.constant() >= loops::kImaginaryPlane / 2;
  Size shift = imaginary_plane ? -loops::kImaginaryPlane : 0;
  if (port.block != 0) {
    // The address assumes (re, im) pairs, but a block holds its real parts first, in block order.
    const Size within = address.constant() % (2 * port.block);
    const Size lane = std::ranges::find(block_order_, within / 2) - block_order_.begin();
    shift += within % 2 * port.block + lane - within;
  }
  if (port.buffer >= loops::kFirstTemporary) {
    const int temporary = port.buffer - loops::kFirstTemporary;
    return cell(program::Pointer::Scratch, address + shift, scratch_.offsets[temporary],
                scratch_.sizes[temporary]);
  }
  const loops::DataFormat& format = program_.format;
  const bool is_input = port.buffer == loops::kInputBuffer;
  const Size planes =
      format.split && (is_input ? format.complex_input : format.complex_output) ? 2 : 1;
  return cell(pointer_to(port.buffer, imaginary_plane), address + shift, 0,
              (is_input ? program_.input_reals : program_.output_reals) / planes);
}

Cell Memory::parameter(const loops::ParameterUse& use, const loops::Index& at, int part) {
  const loops::DataFormat& format = program_.format;
  const Size length = std::ranges::find(format.parameters, use.name, &Parameter::name)->length;
  const int number = program::parameter_pointers(format, use.name);
  return use.flags.complex && !format.split
             ? cell(program::parameter_pointer(number), at * 2 + part, 0, 2 * length)
             : cell(program::parameter_pointer(number + part), at, 0, length);
}

// A masked access to an unmapped page is harmless, but takes hundreds of cycles. So its base is
// clamped to the iterations from `earliest` to `latest`, in which the access overlaps its array. In
// any other iteration all its lanes are off, and the address does not matter.
Transfer Memory::add_transfer(std::span<const Cell* const> cells) {
  const Cell& first = *cells.front();
  std::vector<loops::Guards> by_lane;
  for (const Cell* const one : cells) {
    by_lane.push_back(one->guards);
  }
  if (std::ranges::all_of(by_lane, &loops::Guards::empty)) {
    return {first.base, first.offset};
  }
  const program::Base base = bases_[first.base];
  const Lattice steps(base.offset);
  const Size earliest = std::max<Size>(
      ceil_divide(first.array_start - std::ssize(cells) + 1 - first.offset, steps.step), 0);
  const Size latest = floor_divide(first.array_end - 1 - first.offset, steps.step);
  const loops::Index kept =
      loops::Index::clamped(steps.count - earliest, std::max<Size>(latest - earliest + 1, 1));
  return {intern_base(base.pointer, kept * steps.step), first.offset + earliest * steps.step,
          add_mask(by_lane)};
}

// A guard is a part that varies with the loops, plus a constant. Guards with the same varying part
// share one mask, in which each lane obeys its strictest constant.
int Memory::add_mask(const std::vector<loops::Guards>& by_lane) {
  std::map<loops::Index, std::vector<std::optional<Size>>> constants;
  for (std::size_t lane = 0; lane < by_lane.size(); ++lane) {
    for (const loops::Index& guard : by_lane[lane]) {
      auto& of_lanes =
          constants.try_emplace(guard - guard.constant(), by_lane.size()).first->second;
      of_lanes[lane] = std::min(of_lanes[lane].value_or(guard.constant()), guard.constant());
    }
  }
  int all = program::kNone;
  for (const auto& [varying, of_lanes] : constants) {
    const int one = add_threshold_mask(varying, of_lanes);
    all = all == program::kNone ? one : dag_.keep(all, one);
  }
  return all;
}

// Each lane is on from some threshold of `varying`. The table's rows run from just before the first
// threshold to the last. A lane with no constant has no such guard, and is always on.
int Memory::add_threshold_mask(const loops::Index& varying,
                               const std::vector<std::optional<Size>>& constants) {
  const Lattice steps(varying);
  const auto threshold = [&](Size constant) {
    return ceil_divide(-steps.lowest - constant, steps.step);
  };
  Size first = steps.count.highest();
  Size last = 0;
  for (const std::optional<Size>& constant : constants) {
    if (constant) {
      first = std::min(first, threshold(*constant) - 1);
      last = std::max(last, threshold(*constant));
    }
  }
  const int width = dag_.width();
  const Size rows = last - first + 1;
  std::vector<bool> on(rows * width);
  for (Size i = 0; i < std::ssize(on); ++i) {
    const auto lane = static_cast<std::size_t>(i % width);
    on[i] = lane < constants.size() &&
            (!constants[lane] || first + i / width >= threshold(constants[lane].value_or(0)));
  }
  const auto [entry, is_new] = mask_tables_.try_emplace(on);
  if (is_new) {
    entry->second = append_table(table_of_masks(on, width));
  }
  const loops::Index row = loops::Index::clamped(steps.count - first, rows);
  const Cell start = cell(program::Pointer::Tables, row * width, entry->second, 0);
  return dag_.load(start.base, start.offset, width);
}

// The table must be small, and scratch and tables together must not outgrow the data.
bool Memory::has_room_for(const loops::Weight& weight, Size row_size) const {
  Size reals = row_size;
  for (const loops::Var& loop : pass_.loops_and_terms()) {
    reals *= weight.uses(loop.id) ? loop.count : 1;
  }
  // This kernel's own tables are left out, since the table may turn out to be one of them.
  const Size earlier = first_table_ < program_.tables.size() ? program_.tables[first_table_].offset
                                                             : program_.table_reals;
  return reals * program_.machine.real_bytes() <= kLargestRoomyTableBytes &&
         program_.temporary_reals() + earlier + reals <=
             program_.input_reals + program_.output_reals;
}

// Rows lie in the order that the loops read them.
Cell Memory::add_table(program::WeightTable table) {
  loops::Index row;
  for (const loops::Var& loop : pass_.loops_and_terms()) {
    if (table.weight.uses(loop.id)) {
      table.loops.push_back(loop);
      row = row * loop.count + loops::Index(loop);
    }
  }
  row = row * table.row_size();
  // Branches that part only after a weight share its table, and so the multiplication. The kernels
  // for the tiles of one sum share theirs too.
  const auto own = std::span(program_.tables).subspan(pass_.terms ? 0 : first_table_);
  const auto known = std::ranges::find_if(own, [&](const program::WeightTable& other) {
    return other.weight == table.weight && other.points == table.points &&
           other.slots == table.slots &&
           std::ranges::equal(other.loops, table.loops, {}, &loops::Var::id, &loops::Var::id);
  });
  if (known != own.end()) {
    return cell(program::Pointer::Tables, row, known->offset, 0);
  }
  return cell(program::Pointer::Tables, row, append_table(std::move(table)), 0);
}

Size Memory::append_table(program::WeightTable table) {
  table.offset = program_.table_reals;
  program_.table_reals += loops::whole_lines(table.size(), program_.machine);
  return program_.tables.emplace_back(std::move(table)).offset;
}

}  // namespace spl::kernel
