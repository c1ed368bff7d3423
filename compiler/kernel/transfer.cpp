#include "compiler/kernel/transfer.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>

#include "compiler/kernel/shuffle.hpp"

namespace spl {
namespace {

// Neighbouring reals that one instruction moves, as indices into the placements.
struct Piece {
  std::vector<int> reals;
  int first_lane = 0;  // where it lies in its bundle
};

// Pieces that together fill a register, so that shuffles are not spent on half-empty ones.
using Bundle = std::vector<Piece>;

std::vector<Piece> cut_into_pieces(const std::vector<Placement>& reals, int width) {
  std::vector<int> order(reals.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {},
                    [&](int i) { return std::tuple(reals[i].base, reals[i].offset, i); });
  std::vector<Piece> pieces;
  for (auto start = order.begin(); start != order.end();) {
    unsigned run = 1;
    while (static_cast<int>(run) < width && start + run != order.end() &&
           reals[start[run]].base == reals[*start].base &&
           reals[start[run]].offset == reals[*start].offset + run) {
      ++run;
    }
    pieces.push_back({{start, start + std::bit_floor(run)}});
    start += std::bit_floor(run);
  }
  return pieces;
}

// A piece goes to the part of a register where the kernel has its first real, which leaves the
// least to shuffle.
std::vector<Bundle> bundle_pieces(const std::vector<Placement>& reals, int width) {
  std::vector<Piece> pieces = cut_into_pieces(reals, width);
  std::ranges::sort(pieces, {}, [](const Piece& piece) { return std::ranges::min(piece.reals); });
  std::map<std::pair<int, int>, int> filled;  // by size and first lane
  std::map<std::pair<int, int>, Bundle> bundles;
  for (Piece& piece : pieces) {
    const auto size = static_cast<int>(piece.reals.size());
    piece.first_lane = reals[std::ranges::min(piece.reals)].lane / size * size;
    bundles[{size, filled[{size, piece.first_lane}]++}].push_back(piece);
  }
  std::vector<Bundle> result;
  result.reserve(bundles.size());
  for (auto& [key, bundle] : bundles) {
    result.push_back(std::move(bundle));
  }
  return result;
}

// Whether two arrays can be one. In-place calls put the work array in scratch.
bool may_coincide(Pointer read, Pointer written) {
  const auto outputs = [written](Pointer plane, Pointer input, Pointer work, Pointer source) {
    return written == plane && (source == input || source == work);
  };
  return read == written || outputs(Pointer::Output, Pointer::Input, Pointer::Work, read) ||
         outputs(Pointer::OutputImaginary, Pointer::InputImaginary, Pointer::WorkImaginary, read);
}

// The loads that may read what a store overwrites.
std::vector<int> overwritten(const Dag& dag, const std::vector<int>& loads,
                             std::span<const Base> bases, const Placement& first, int count) {
  const Base& written = bases[first.base];
  std::vector<int> found;
  for (const int id : loads) {
    const Op& load = dag.nodes()[id].op;
    const Base& read = bases[load.base];
    const bool apart =
        load.offset + load.count <= first.offset || first.offset + count <= load.offset;
    if (may_coincide(read.pointer, written.pointer) && !(apart && read.offset == written.offset)) {
      found.push_back(id);
    }
  }
  return found;
}

}  // namespace

std::vector<int> gather(Dag& dag, const std::vector<Placement>& reals) {
  const std::vector<LaneSource> empty(dag.width());
  std::vector<std::vector<LaneSource>> registers(
      std::ranges::max(reals, {}, &Placement::reg).reg + 1, empty);
  for (const Bundle& bundle : bundle_pieces(reals, dag.width())) {
    // A lone piece is used where it was loaded.
    const int shift = bundle.size() == 1 ? bundle[0].first_lane : 0;
    std::vector<LaneSource> lanes = empty;
    for (const auto& [members, first_lane] : bundle) {
      const Placement& first = reals[members.front()];
      const int load = dag.load(first.base, first.offset, static_cast<int>(members.size()));
      for (int i = 0; i < std::ssize(members); ++i) {
        lanes[first_lane - shift + i] = {load, i};
      }
    }
    const int packed = assemble(dag, lanes);
    for (const auto& [members, first_lane] : bundle) {
      for (int i = 0; i < std::ssize(members); ++i) {
        registers[reals[members[i]].reg][reals[members[i]].lane] = {packed, first_lane - shift + i};
      }
    }
  }
  std::vector<int> nodes;
  nodes.reserve(registers.size());
  for (const std::vector<LaneSource>& lanes : registers) {
    nodes.push_back(assemble(dag, lanes));
  }
  return nodes;
}

void scatter(Dag& dag, const std::vector<Placement>& reals, const std::vector<int>& registers,
             std::span<const Base> bases) {
  std::vector<int> loads;
  for (int id = 0; id < std::ssize(dag.nodes()); ++id) {
    if (dag.nodes()[id].op.code == Opcode::Load) {
      loads.push_back(id);
    }
  }
  const std::vector<LaneSource> empty(dag.width());
  for (const Bundle& bundle : bundle_pieces(reals, dag.width())) {
    const int shift = bundle.size() == 1 ? bundle[0].first_lane : 0;
    std::vector<LaneSource> lanes = empty;
    for (const auto& [members, first_lane] : bundle) {
      for (int i = 0; i < std::ssize(members); ++i) {
        lanes[first_lane - shift + i] = {registers[reals[members[i]].reg], reals[members[i]].lane};
      }
    }
    const int packed = assemble(dag, lanes);
    for (const auto& [members, first_lane] : bundle) {
      const auto count = static_cast<int>(members.size());
      std::vector<LaneSource> piece = empty;
      for (int i = 0; i < count; ++i) {
        piece[i] = {packed, first_lane - shift + i};
      }
      const Placement& first = reals[members.front()];
      dag.store(assemble(dag, piece), first.base, first.offset, count,
                overwritten(dag, loads, bases, first, count));
    }
  }
}

}  // namespace spl
