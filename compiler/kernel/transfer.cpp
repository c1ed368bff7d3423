// The kernel says where each real lies in memory, and in which lane of which register it wants it.
// Loading takes three steps, and storing takes the same steps backwards:
//
//   1. cut the addresses into *pieces*: runs of neighbouring reals that one instruction can move;
//   2. pack short pieces into *bundles*, each of which fills a register;
//   3. shuffle the bundles into the registers that the kernel wants (shuffle.hpp).
//
// Take four complex doubles, and a kernel that wants their real parts in one register of four lanes
// and their imaginary parts in another. If the numbers are neighbours, the pieces are (r0 i0 r1 i1)
// and (r2 i2 r3 i3). Each is a bundle, and two shuffles give (r0 r2 r1 r3) and (i0 i2 i1 i3). If
// the numbers lie at a stride, there are four pieces of two reals. They pack into the same two
// bundles, and the same two shuffles follow. Unpacking, gathering and transposing need no code of
// their own.
#include "compiler/kernel/transfer.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <map>
#include <numeric>
#include <set>

#include "compiler/kernel/shuffle.hpp"

namespace spl::kernel {
namespace {

enum class Access : std::uint8_t { Load, Store };

struct Piece {
  std::vector<int> reals;  // indices into the placements, by address
  int first_lane = 0;      // where it lies in its bundle

  [[nodiscard]] int size() const { return static_cast<int>(reals.size()); }
};

// Pieces of one size. Packing them first means that no shuffle is spent on a half-empty register.
using Bundle = std::vector<Piece>;

bool is_same_cell(const Cell& a, const Cell& b) {
  return a.base == b.base && a.offset == b.offset && a.guards == b.guards;
}

// The reals that are in memory, by address.
std::vector<int> by_address(const std::vector<Placement>& reals) {
  std::vector<int> order(reals.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](int i) { return reals[i].base == program::kNone; });
  std::ranges::sort(order, {},
                    [&](int i) { return std::tuple(reals[i].base, reals[i].offset, i); });
  return order;
}

// The size of a piece is a power of two. What is left at the end of a run becomes one piece that
// may overlap the one before: at a width of 4, seven reals are moved as 0 … 3 and 3 … 6.
std::vector<Piece> cut_into_pieces(const std::vector<Placement>& reals, int width) {
  std::vector<int> order = by_address(reals);
  order.erase(std::unique(order.begin(), order.end(),
                          [&](int a, int b) { return is_same_cell(reals[a], reals[b]); }),
              order.end());
  std::vector<Piece> pieces;
  for (auto start = order.begin(), end = start; start != order.end(); start = end) {
    while (end != order.end() && reals[*end].base == reals[*start].base &&
           reals[*end].offset == reals[*start].offset + (end - start)) {
      ++end;
    }
    const auto size = static_cast<int>(
        std::bit_floor(static_cast<unsigned>(std::min<std::ptrdiff_t>(end - start, width))));
    for (; end - start >= size; start += size) {
      pieces.push_back({{start, start + size}});
    }
    if (start != end) {
      pieces.push_back({{end - std::bit_ceil(static_cast<unsigned>(end - start)), end}});
    }
  }
  return pieces;
}

Transfer add_transfer(Memory& memory, const Piece& piece, const std::vector<Placement>& reals) {
  std::vector<const Cell*> cells;
  cells.reserve(piece.reals.size());
  for (const int member : piece.reals) {
    cells.push_back(&reals[member]);
  }
  return memory.add_transfer(cells);
}

// In a register of two chunks, a shuffle between them is slow, but a load or store can put a chunk
// in either half for free. So a full piece is better moved as two halves if they would trade
// places, or if it is loaded for a transposition, which sends all of its reals to the same half.
bool is_better_halved(const Piece& piece, const std::vector<Placement>& reals, int chunk,
                      Access access) {
  if (piece.size() != 2 * chunk) {
    return false;
  }
  bool trade_places = true;
  std::set<int> halves;
  std::set<int> registers;
  for (int at = 0; at < piece.size(); ++at) {
    const Placement& real = reals[piece.reals[at]];
    trade_places = trade_places && real.lane / chunk == 1 - at / chunk;
    halves.insert(real.lane / chunk);
    registers.insert(real.reg);
  }
  const bool starts_transposition =
      access == Access::Load && halves.size() == 1 && (chunk > 2 || registers.size() > 2);
  return trade_places || starts_transposition;
}

std::vector<Piece> halved_where_better(std::vector<Piece> pieces,
                                       const std::vector<Placement>& reals, int chunk,
                                       Access access) {
  std::vector<Piece> upper_halves;
  for (Piece& piece : pieces) {
    if (is_better_halved(piece, reals, chunk, access)) {
      upper_halves.push_back({{piece.reals.begin() + chunk, piece.reals.end()}});
      piece.reals.resize(chunk);
    }
  }
  pieces.insert(pieces.end(), upper_halves.begin(), upper_halves.end());
  return pieces;
}

// A piece goes to the lanes where the kernel has its first real, which leaves the least to shuffle.
// It joins the first bundle of its size in which those lanes are free.
std::vector<Bundle> bundle_pieces(const std::vector<Placement>& reals, const Dag& dag,
                                  Access access) {
  std::vector<Piece> pieces = cut_into_pieces(reals, dag.width());
  if (dag.width() == 2 * dag.chunk()) {
    pieces = halved_where_better(std::move(pieces), reals, dag.chunk(), access);
  }
  std::ranges::sort(pieces, {}, [](const Piece& piece) { return std::ranges::min(piece.reals); });
  std::map<std::pair<int, int>, int> first_free;  // by size and first lane: a bundle's number
  std::map<std::pair<int, int>, Bundle> bundles;  // by size and number
  for (Piece& piece : pieces) {
    const int size = piece.size();
    piece.first_lane = reals[std::ranges::min(piece.reals)].lane / size * size;
    int& number = first_free[{size, piece.first_lane}];
    bundles[{size, number}].push_back(piece);
    ++number;
  }
  std::vector<Bundle> result;
  result.reserve(bundles.size());
  for (auto& [key, bundle] : bundles) {
    // Loads and stores use the low lanes, so a piece on its own is best left there.
    if (bundle.size() == 1) {
      bundle[0].first_lane = 0;
    }
    result.push_back(std::move(bundle));
  }
  return result;
}

// Adds the loads of a bundle, and returns the register that holds them all.
int load_bundle(Dag& dag, Memory& memory, const Bundle& bundle,
                const std::vector<Placement>& reals) {
  std::vector<LaneSource> lanes(dag.width());
  for (const Piece& piece : bundle) {
    const auto [base, offset, mask] = add_transfer(memory, piece, reals);
    const int load = dag.load(base, offset, piece.size(), mask);
    for (int i = 0; i < piece.size(); ++i) {
      lanes[piece.first_lane + i] = {load, i};
    }
  }
  return assemble(dag, lanes);
}

// Adds the stores of a bundle, which the register `packed` holds.
void store_bundle(Dag& dag, Memory& memory, const Bundle& bundle, int packed,
                  const std::vector<Placement>& reals, int stores_before) {
  for (const Piece& piece : bundle) {
    std::vector<LaneSource> lanes(dag.width());
    for (int i = 0; i < piece.size(); ++i) {
      lanes[i] = {packed, piece.first_lane + i};
    }
    const Transfer target = add_transfer(memory, piece, reals);
    const int value = assemble(dag, lanes);
    add_store(dag, memory.bases(), value, target, piece.size(), stores_before);
  }
}

// Whether two pointers can be the same array. The output is the input in a call in place, and the
// work array in any other. Input and work array are never the same.
bool may_coincide(program::Pointer read, program::Pointer written) {
  using enum program::Pointer;
  return read == written || (written == Output && (read == Input || read == Work)) ||
         (written == OutputImaginary && (read == InputImaginary || read == WorkImaginary));
}

}  // namespace

void add_store(Dag& dag, std::span<const program::Base> bases, int node, const Transfer& target,
               int count, int stores_before) {
  const program::Base& written = bases[target.base];
  std::vector<int> earlier;
  for (int id = 0; id < std::ssize(dag.nodes()); ++id) {
    const program::Op& other = dag.nodes()[id].op;
    const bool is_earlier_store = other.code == program::Opcode::Store && id < stores_before;
    if ((other.code != program::Opcode::Load && !is_earlier_store) ||
        !may_coincide(bases[other.base].pointer, written.pointer)) {
      continue;
    }
    // Offsets can be compared only from bases that move together.
    const bool disjoint =
        bases[other.base].offset == written.offset &&
        (other.offset + other.count <= target.offset || target.offset + count <= other.offset);
    if (!disjoint) {
      earlier.push_back(id);
    }
  }
  dag.store(node, target.base, target.offset, count, target.mask, std::move(earlier));
}

std::vector<int> gather(Dag& dag, Memory& memory, const std::vector<Placement>& reals) {
  std::vector<LaneSource> sources(reals.size());
  for (const Bundle& bundle : bundle_pieces(reals, dag, Access::Load)) {
    const int packed = load_bundle(dag, memory, bundle, reals);
    for (const Piece& piece : bundle) {
      for (int i = 0; i < piece.size(); ++i) {
        sources[piece.reals[i]] = {packed, piece.first_lane + i};
      }
    }
  }
  const int last_register = std::ranges::max(reals, {}, &Placement::reg).reg;
  std::vector<std::vector<LaneSource>> registers(last_register + 1);
  LaneSource source;
  for (const int i : by_address(reals)) {
    // Where several reals read one cell, only the first is in a piece, and the rest follow it here.
    if (sources[i].node != program::kNone) {
      source = sources[i];
    }
    registers[reals[i].reg].resize(dag.width());
    registers[reals[i].reg][reals[i].lane] = source;
  }
  for (const Placement& real : reals) {
    if (real.base == program::kNone && !registers[real.reg].empty()) {
      registers[real.reg][real.lane] = {dag.zero(), real.lane};
    }
  }
  std::vector<int> nodes;
  nodes.reserve(registers.size());
  for (const std::vector<LaneSource>& lanes : registers) {
    nodes.push_back(lanes.empty() ? program::kNone : assemble(dag, lanes));
  }
  return nodes;
}

void scatter(Dag& dag, Memory& memory, const std::vector<Placement>& reals,
             const std::vector<int>& registers, bool is_ordered) {
  const int stores_before = is_ordered ? static_cast<int>(dag.nodes().size()) : 0;
  for (const Bundle& bundle : bundle_pieces(reals, dag, Access::Store)) {
    std::vector<LaneSource> lanes(dag.width());
    for (const Piece& piece : bundle) {
      for (int i = 0; i < piece.size(); ++i) {
        const Placement& real = reals[piece.reals[i]];
        lanes[piece.first_lane + i] = {registers[real.reg], real.lane};
      }
    }
    const int packed = assemble(dag, lanes);
    store_bundle(dag, memory, bundle, packed, reals, stores_before);
  }
}

}  // namespace spl::kernel
