// No rank is told what to send. Each works it out from the schedule, which all ranks share.
//
// Take a pass over the columns of a matrix whose rows are dealt out to two ranks. Rank 0 transforms
// the left half of the columns, a chunk in each round. It intersects the boxes of its chunk with
// those that rank 1 holds, which gives what it will receive: the lower half of those columns. Rank
// 1 makes the same intersection to find what it must send. Both pack the boxes in the same order,
// so a message needs no header. All this is done once, when the plan is made.
#include "planner/large/distributed.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <exception>
#include <ranges>

#include "compiler/formula/print.hpp"
#include "compiler/formula/shape.hpp"
#include "support/divide.hpp"
#include "support/error.hpp"

namespace spl::large {
namespace {

// A small chunk is still in cache when it is sent, and a large one makes long messages.
constexpr Size kLeastChunkBytes = Size{1} << 20;
constexpr Size kCachedChunkBytes = Size{4} << 20;
constexpr Size kGoodMessageBytes = Size{256} << 10;
constexpr Size kLeastRounds = 8;
// Of all threads' tiles, unless a share is larger.
constexpr Size kLeastTileRoomBytes = Size{4} << 20;
// An array with fewer rows than ranks is still dealt out by rows, if they are no longer than this.
constexpr Size kLongestWholeRow = 4096;

// Whole planes, or else rows, so that shares follow from the shape and the ranks alone. Nothing
// for a single axis.
std::optional<Size> unit_of_shape(const std::vector<Size>& shape, Size length, Size ranks) {
  Size unit = length;
  for (const Size axis : shape | std::views::take(shape.size() - 1)) {
    unit /= axis;
    if (length / unit >= ranks) {
      return unit;
    }
  }
  if (unit == length) {
    return std::nullopt;
  }
  return unit <= kLongestWholeRow ? unit : 1;
}

// The unit that spares this side an exchange.
std::optional<Size> unit_of_rows(const Access& side) {
  return side.layout.is_in_order() && side.stored_length == side.layout.length()
             ? std::optional(side.row_length)
             : std::nullopt;
}

}  // namespace

void DistributedPlan::Parcel::add(int peer, const Layout& layout, std::vector<Box> boxes) {
  const Size start = length;
  for (Box& box : boxes) {
    Placement place = layout.packed(box, length);
    length += volume(box);
    pieces.push_back({std::move(box), std::move(place)});
  }
  if (length > start) {
    messages.emplace_back(peer, Range{start, length});
  }
}

std::vector<Message> DistributedPlan::Parcel::in(std::byte* buffer, Size element_bytes) const {
  std::vector<Message> list;
  list.reserve(messages.size());
  for (const auto& [peer, elements] : messages) {
    const Range bytes = elements.times(element_bytes);
    list.push_back({peer, buffer + bytes.first, static_cast<std::size_t>(bytes.size())});
  }
  return list;
}

DistributedPlan::DistributedPlan(const Task& task, const Compiler& compiler, Network& network)
    : network_(network), threads_(compiler.threads) {
  require_same(
      network,
      fmt::format("f{} threads={}{}{}{} {}", 8 * bytes_per_real(task.precision), threads_,
                  task.complex_data ? " data=complex" : "",
                  task.transposed_input ? " transposed-input" : "",
                  task.transposed_output ? " transposed-output" : "", to_string(task.formula)),
      "formula and options");
  together(network, [&] { plan(task, compiler); });
}

void DistributedPlan::plan(const Task& task, const Compiler& compiler) {
  const Schedule schedule = make_schedule(task);
  plan_partitions(task, schedule);
  const auto share = [&](const Access& side, const Partition& stored, Size transposed_rows) {
    return Share{stored.of(network_.rank(), network_.ranks()), transposed_rows, side.complex,
                 side.element_bytes};
  };
  input_ = share(stages_.front().sweep.input, stages_.front().source, schedule.input_rows);
  output_ = share(stages_.back().sweep.output, stages_.back().target, schedule.output_rows);
  for (Stage& stage : stages_) {
    plan_rounds(stage, compiler);
    Size& bytes = vector_bytes_.at(stage.target_vector);
    bytes = std::max(bytes, target_bytes(stage));
  }
}

void DistributedPlan::plan_partitions(const Task& task, const Schedule& schedule) {
  const std::vector<Sweep>& sweeps = schedule.sweeps;
  const std::vector<std::size_t> targets = schedule.targets();
  // Vector i is the input of pass i. Passes in place keep its unit.
  std::vector<std::optional<Size>> units(sweeps.size() + 1);
  const auto of_side = [&](Side side, Size length, Size transposed_rows) {
    return transposed_rows > 1 ? transposed_rows
                               : unit_of_shape(shape_of(task.formula, side), length, task.ranks);
  };
  units.front() = of_side(Side::Input, task.formula.cols(), schedule.input_rows);
  units.back() = of_side(Side::Output, task.formula.rows(), schedule.output_rows);
  const auto offer = [&](std::size_t vector, std::optional<Size> unit) {
    while (vector > 0 && vector < sweeps.size() && sweeps[vector].works_in_place()) {
      ++vector;
    }
    units[vector] = units[vector] ? units[vector] : unit;
    return units[vector];
  };
  for (std::size_t i = 0; i < sweeps.size(); ++i) {
    offer(i, unit_of_rows(sweeps[i].input));
    offer(i + 1, unit_of_rows(sweeps[i].output));
  }
  if (task.formula.rows() == task.formula.cols()) {
    offer(0, units.back());
    offer(sweeps.size(), units.front());
  }
  for (std::size_t i = 0; i < sweeps.size(); ++i) {
    stages_.push_back({sweeps[i],
                       {sweeps[i].input.stored_length, offer(i, 1).value_or(1)},
                       {sweeps[i].output.stored_length, offer(i + 1, 1).value_or(1)},
                       targets[i],
                       {},
                       std::nullopt});
  }
}

// All ranks must come to the same rounds, so nothing here depends on this one or its machine.
void DistributedPlan::plan_rounds(Stage& stage, const Compiler& compiler) {
  const Sweep& sweep = stage.sweep;
  const Size ranks = network_.ranks();
  const Size most_rows = divide_up(sweep.rows, ranks);
  const Size row_bytes =
      std::max(sweep.input.row_length, sweep.output.row_length) * sweep.element_bytes();
  const Size share_bytes = most_rows * row_bytes;
  const Tiling tiling(sweep, most_rows, std::max(kLeastTileRoomBytes, share_bytes / 4), threads_);
  const Size chunk_bytes = std::clamp(share_bytes / kLeastRounds, kLeastChunkBytes,
                                      std::max(kCachedChunkBytes, ranks * kGoodMessageBytes));
  const Size step = tiling.rows_at_once();
  const Size chunk_rows = std::max<Size>(chunk_bytes / (step * row_bytes), 1) * step;

  std::vector<Range> chunks(ranks);
  for (Size done = 0; done < most_rows; done += chunk_rows) {
    for (Size rank = 0; rank < ranks; ++rank) {
      const Range all = Range{0, sweep.rows}.part(rank, ranks);
      chunks[rank] = {std::min(all.first + done, all.end),
                      std::min(all.first + done + chunk_rows, all.end)};
    }
    const Round& round = stage.rounds.emplace_back(
        Round{chunks[network_.rank()], plan_traffic(sweep.input, stage.source, chunks),
              plan_traffic(sweep.output, stage.target, chunks)});
    const Size in = sweep.input.element_bytes;
    const Size out = sweep.output.element_bytes;
    outgoing_bytes_ =
        std::max({outgoing_bytes_, round.input.held.length * in, round.output.chunk.length * out});
    incoming_bytes_ =
        std::max({incoming_bytes_, round.input.chunk.length * in, round.output.held.length * out});
  }
  if (network_.rank() < sweep.rows) {
    stage.local.emplace(sweep, tiling, compiler);
  }
}

DistributedPlan::Traffic DistributedPlan::plan_traffic(const Access& side, const Partition& stored,
                                                       const std::vector<Range>& chunks) const {
  const Layout layout = tile_layout(side);
  const int self = network_.rank();
  const int ranks = network_.ranks();
  const auto chunk_of = [&](int rank) {
    return layout.boxes_of_positions(chunks[rank].times(side.row_length));
  };
  const auto held_by = [&](int rank) { return layout.boxes_of_addresses(stored.of(rank, ranks)); };
  const std::vector<Box> chunk = chunk_of(self);
  const std::vector<Box> held = held_by(self);
  Traffic traffic;
  for (Box& box : intersect(chunk, held)) {
    traffic.chunk.pieces.push_back(
        {std::move(box), layout.by_address(stored.of(self, ranks).first), false});
  }
  // Each rank begins with another peer, so that they do not all call on one at once.
  for (int distance = 1; distance < ranks; ++distance) {
    const int peer = (self + distance) % ranks;
    traffic.chunk.add(peer, layout, intersect(chunk, held_by(peer)));
    traffic.held.add(peer, layout, intersect(chunk_of(peer), held));
  }
  return traffic;
}

Size DistributedPlan::target_bytes(const Stage& stage) const {
  return stage.target.of(network_.rank(), network_.ranks()).size() *
         stage.sweep.output.element_bytes;
}

Costs DistributedPlan::costs() const {
  Costs costs{0, 0, outgoing_bytes_ + incoming_bytes_, vector_bytes_[1] + vector_bytes_[2]};
  for (const Stage& stage : stages_) {
    for (const Round& round : stage.rounds) {
      costs.bytes_sent += round.input.held.length * stage.sweep.input.element_bytes +
                          round.output.chunk.length * stage.sweep.output.element_bytes;
      costs.messages_sent +=
          std::ssize(round.input.held.messages) + std::ssize(round.output.chunk.messages);
    }
  }
  return costs;
}

void DistributedPlan::check_arrays(const void* y, const void* x) const {
  if ((y == nullptr && output_.bytes() > 0) || (x == nullptr && input_.bytes() > 0)) {
    throw Error(fmt::format("the {} pointer is NULL, but its share is not empty",
                            x == nullptr && input_.bytes() > 0 ? "input" : "output"));
  }
  const auto to = reinterpret_cast<std::uintptr_t>(y);
  const auto from = reinterpret_cast<std::uintptr_t>(x);
  if ((to | from) % (input_.element_bytes / (input_.complex ? 2 : 1)) != 0) {
    throw Error("an array is not aligned to its elements");
  }
  if (to != from && std::max(to, from) < std::min(to + output_.bytes(), from + input_.bytes())) {
    throw Error("the input and output overlap; they must be apart, or start at the same address");
  }
}

void DistributedPlan::reserve(bool needs_detour) {
  const auto allocate = [](AlignedBytes& memory, Size bytes) {
    if (!memory) {
      memory = allocate_for_plan(bytes);
    }
  };
  allocate(outgoing_, outgoing_bytes_);
  allocate(incoming_, incoming_bytes_);
  for (std::size_t i = needs_detour ? 0 : 1; i < vectors_.size(); ++i) {
    allocate(vectors_.at(i), vector_bytes_.at(i));
  }
}

void DistributedPlan::copy_held(const Parcel& held, const Access& side, const Partition& stored,
                                std::byte* vector, std::byte* buffer, bool packs) const {
  if (held.pieces.empty()) {
    return;
  }
  const Placement place =
      tile_layout(side).by_address(stored.of(network_.rank(), network_.ranks()).first);
  in_parallel(threads_, [&](int share, int shares) {
    for (const Piece& piece : held.pieces) {
      Box box = piece.box;
      if (const auto longest = std::ranges::max_element(box, {}, &Range::size);
          longest != box.end()) {
        *longest = longest->part(share, shares);
      } else if (share > 0) {
        continue;
      }
      if (volume(box) > 0) {
        packs ? copy_box(box, buffer, piece.place, vector, place, side.element_bytes)
              : copy_box(box, vector, place, buffer, piece.place, side.element_bytes);
      }
    }
  });
}

void DistributedPlan::run_round(Stage& stage, const Round& round, std::byte* target,
                                std::byte* source,
                                const std::function<void(const std::function<void()>&)>& attempt) {
  const Access& in = stage.sweep.input;
  const Access& out = stage.sweep.output;
  std::byte* const outgoing = outgoing_.get();
  std::byte* const incoming = incoming_.get();
  attempt([&] { copy_held(round.input.held, in, stage.source, source, outgoing, true); });
  network_.exchange(round.input.held.in(outgoing, in.element_bytes),
                    round.input.chunk.in(incoming, in.element_bytes));
  attempt([&] {
    if (stage.local) {
      stage.local->run(round.rows, {round.output.chunk.pieces, outgoing, target},
                       {round.input.chunk.pieces, incoming, source});
    }
  });
  network_.exchange(round.output.chunk.in(outgoing, out.element_bytes),
                    round.output.held.in(incoming, out.element_bytes));
  attempt([&] { copy_held(round.output.held, out, stage.target, target, incoming, false); });
}

void DistributedPlan::run(void* y, const void* x) {
  // In place, the first pass must not write where it has yet to read.
  const Stage& first = stages_.front();
  const bool needs_detour = y == x && first.target_vector == 0 &&
                            !(first.sweep.works_in_place() && first.source == first.target);
  together(network_, [&] {
    check_arrays(y, x);
    reserve(needs_detour);
  });

  // A rank that fails goes on with the messages, so that no other waits for ever.
  std::exception_ptr failure;
  const auto attempt = [&](const std::function<void()>& work) {
    try {
      if (!failure) {
        work();
      }
    } catch (...) {
      failure = std::current_exception();
    }
  };
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): a source is only read.
  auto* source = static_cast<std::byte*>(const_cast<void*>(x));
  for (Stage& stage : stages_) {
    const bool writes_y = stage.target_vector == 0 && !(needs_detour && &stage == &first);
    std::byte* const target =
        writes_y ? static_cast<std::byte*>(y) : vectors_.at(stage.target_vector).get();
    for (const Round& round : stage.rounds) {
      run_round(stage, round, target, source, attempt);
    }
    source = target;
  }
  if (source != y && output_.bytes() > 0) {
    std::memcpy(y, source, output_.bytes());
  }
  together(network_, [&] {
    if (failure) {
      std::rethrow_exception(failure);
    }
  });
}

}  // namespace spl::large
