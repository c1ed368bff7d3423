#include "compiler/kernel/build.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

#include "compiler/kernel/arithmetic.hpp"
#include "compiler/kernel/prefetch.hpp"
#include "compiler/kernel/schedule.hpp"
#include "compiler/kernel/shuffle.hpp"
#include "compiler/kernel/transfer.hpp"

namespace spl {
namespace {

int register_width(int reals, const Machine& machine) {
  const auto rounded = static_cast<int>(std::bit_ceil(static_cast<unsigned>(reals)));
  return reals == 1 ? 1 : std::max(rounded, machine.chunk());
}

class KernelBuilder {
 public:
  KernelBuilder(const Pass& pass, const ScratchLayout& scratch, LowProgram& program)
      : pass_(pass),
        scratch_(scratch),
        program_(program),
        interleaved_(pass.complex && program.machine.interleaves(pass.lanes)),
        useful_lanes_(static_cast<int>(pass.lanes) * (interleaved_ ? 2 : 1)),
        dag_(program.machine, register_width(useful_lanes_, program.machine)),
        arithmetic_(dag_, interleaved_) {
    choose_lane_order();
  }

  Kernel run() {
    const std::vector<int> loaded = gather(dag_, placements(pass_.gather, pass_.kernel.cols()));
    std::vector<Element> elements;
    for (std::size_t i = 0; i < loaded.size(); i += registers_per_point()) {
      elements.push_back({{loaded[i]}, {separate() ? loaded[i + 1] : kNone}});
    }
    weigh(elements, pass_.gather);

    dag_.set_timing(Timing::InOrder);
    elements = arithmetic_.apply(pass_.kernel, std::move(elements));

    dag_.set_timing(Timing::Early);
    weigh(elements, pass_.scatter);
    std::vector<int> results;
    for (const Element& element : elements) {
      results.push_back(dag_.materialise(element.real));
      if (separate()) {
        results.push_back(dag_.materialise(element.imaginary));
      }
    }
    const std::vector<Placement> written = placements(pass_.scatter, pass_.kernel.rows());
    scatter(dag_, written, results, bases_);
    std::vector<Op> ops = schedule(dag_);
    add_prefetches(ops, bases_, pass_, program_);
    return {shape(), dag_.width(), useful_lanes_, std::move(bases_), std::move(ops)};
  }

 private:
  [[nodiscard]] bool separate() const { return pass_.complex && !interleaved_; }
  [[nodiscard]] int registers_per_point() const { return separate() ? 2 : 1; }

  [[nodiscard]] std::string shape() const {
    const char* const complex = interleaved_ ? "interleaved" : "split";
    return fmt::format("{} by {} in {} {} {}", pass_.kernel.rows(), pass_.kernel.cols(),
                       pass_.lanes, pass_.complex ? complex : "real",
                       pass_.lanes == 1 ? "lane" : "lanes");
  }

  // The split layout has nothing to unpack, so it keeps lanes in their natural order.
  [[nodiscard]] std::vector<int> block_order() const {
    const int width = program_.machine.width();
    return unpacked_order(width, program_.format.split ? width : program_.machine.chunk());
  }

  // Lanes are independent, so any order is right. The cheapest follows the addresses.
  void choose_lane_order() {
    by_address_.resize(pass_.lanes);
    std::iota(by_address_.begin(), by_address_.end(), 0);
    const Index address = pass_.gather.access.address.with(kPoint, 0);
    if (address.is_plain()) {
      std::ranges::sort(by_address_, {}, [&](int lane) {
        return std::pair(address.with(kLane, lane).constant(), lane);
      });
    }
    const bool unpacks = separate() && pass_.lanes == program_.machine.width();
    const std::vector<int> order = block_order();
    register_lane_.resize(pass_.lanes);
    for (int i = 0; i < pass_.lanes; ++i) {
      register_lane_[by_address_[unpacks ? order[i] : i]] = interleaved_ ? 2 * i : i;
    }
  }

  int base_id(Pointer pointer, const Index& offset) {
    const auto [entry, is_new] =
        base_ids_.try_emplace({pointer, offset}, static_cast<int>(bases_.size()));
    if (is_new) {
      bases_.push_back({pointer, offset});
    }
    return entry->second;
  }

  Placement locate(const Access& access, const Index& address, const std::vector<int>& order) {
    const bool imaginary_plane = address.constant() >= kImaginaryPlane / 2;
    Size offset = address.constant() - (imaginary_plane ? kImaginaryPlane : 0);
    if (access.block != 0) {
      const Size within = offset % (2 * access.block);
      const Size lane = std::ranges::find(order, within / 2) - order.begin();
      offset += within % 2 * access.block + lane - within;
    }
    Pointer pointer = Pointer::Scratch;
    if (access.buffer == kInputBuffer) {
      pointer = imaginary_plane ? Pointer::InputImaginary : Pointer::Input;
    } else if (access.buffer == kOutputBuffer) {
      pointer = imaginary_plane ? Pointer::OutputImaginary : Pointer::Output;
    } else if (access.buffer == kWorkBuffer) {
      pointer = imaginary_plane ? Pointer::WorkImaginary : Pointer::Work;
    } else {
      offset += scratch_.offsets[access.buffer - kFirstTemporary];
    }
    // The base is the lowest address of its loops, so no pointer to before an array is formed.
    const Index varying = address - address.constant();
    return {base_id(pointer, varying - varying.lowest()), offset + varying.lowest()};
  }

  std::vector<Placement> placements(const Port& port, Size points) {
    const std::vector<int> order = block_order();
    std::vector<Placement> reals;
    for (int point = 0; point < points; ++point) {
      const Index of_point = port.access.address.with(kPoint, point);
      for (const int lane : by_address_) {
        const Index of_lane = of_point.with(kLane, lane);
        for (int part = 0; part < (pass_.complex ? 2 : 1); ++part) {
          Placement real = locate(port.access, of_lane.with(kPart, part), order);
          real.reg = separate() ? 2 * point + part : point;
          real.lane = register_lane_[lane] + (interleaved_ ? part : 0);
          reals.push_back(real);
        }
      }
    }
    return reals;
  }

  // A register's worth for each part of the weight, or one real each if all lanes agree.
  [[nodiscard]] std::vector<Slot> slots_for(const Weight& weight) const {
    const int count = weight.uses(kLane) ? dag_.width() : 1;
    std::vector<Slot> slots(count);
    for (int lane = 0; count > 1 && lane < pass_.lanes; ++lane) {
      std::fill_n(slots.begin() + register_lane_[lane], interleaved_ ? 2 : 1, Slot{lane});
    }
    for (int i = weight.is_real() ? count : 0; i < count; ++i) {
      const bool negated = interleaved_ && count > 1 && i % 2 == 0;
      slots.push_back(
          {slots[i].lane, negated ? Component::NegatedImaginary : Component::Imaginary});
    }
    return slots;
  }

  void weigh(std::vector<Element>& elements, const Port& port) {
    for (const WeightLookup& tabled : port.tables) {
      weigh(elements, tabled);
    }
  }

  // Points whose weight is the same in every lane and iteration take it as a constant.
  void weigh(std::vector<Element>& elements, const WeightLookup& tabled) {
    const Weight& weight = tabled.weight;
    WeightTable table{weight, tabled.loops, {}, slots_for(weight), program_.table_reals};
    std::vector<std::pair<int, Size>> lookups;  // each point, and its offset in a row
    for (int point = 0; point < std::ssize(elements); ++point) {
      const Weight here = weight.with(kPoint, point);
      if (here.is_constant()) {
        elements[point] = arithmetic_.times(elements[point], here.constant);
        continue;
      }
      if (table.points.empty() || weight.uses(kPoint)) {
        table.points.push_back(point);
      }
      lookups.emplace_back(point, table.row_size() - std::ssize(table.slots));
    }
    if (lookups.empty()) {
      return;
    }
    const int base = base_id(Pointer::Tables, tabled.row * table.row_size());
    const int count = weight.uses(kLane) ? dag_.width() : 1;
    const auto fetch = [&](Size offset) {
      offset += table.offset;
      return count == dag_.width() ? dag_.load(base, offset, count) : dag_.broadcast(base, offset);
    };
    for (const auto& [point, offset] : lookups) {
      const int real = fetch(offset);
      const int imaginary = std::ssize(table.slots) > count ? fetch(offset + count) : kNone;
      elements[point] =
          arithmetic_.times(elements[point], real, imaginary, interleaved_ && count > 1);
    }
    program_.table_reals += whole_lines(table.size(), program_.machine);
    program_.tables.push_back(std::move(table));
  }

  const Pass& pass_;
  const ScratchLayout& scratch_;
  LowProgram& program_;
  bool interleaved_;
  int useful_lanes_;
  Dag dag_;
  Arithmetic arithmetic_;
  std::vector<int> by_address_;     // the pass's lanes, from the lowest address
  std::vector<int> register_lane_;  // where each of them is in a register
  std::vector<Base> bases_;
  std::map<std::pair<Pointer, Index>, int> base_ids_;
};

}  // namespace

Kernel build_kernel(const Pass& pass, const ScratchLayout& scratch, LowProgram& program) {
  return KernelBuilder(pass, scratch, program).run();
}

}  // namespace spl
