// A pass applies one kernel to many rows, which may lie scattered over several buffers. A tile is a
// few of those rows, copied side by side so that they fit the cache. One plan transforms a whole
// tile.
//
// The copy keeps the order of memory, and leaves any transposition to the plan. If the rows of
// DFT(1024) are the columns of a matrix, a tile takes eight neighbouring columns, and its formula
// is DFT(1024) ⊗ I(8). If they lie as rows, it is I(8) ⊗ DFT(1024). A pass's twiddles differ from
// tile to tile, so they enter that formula as parameters, which are computed from small tables of
// roots.
#include "planner/large/tiles.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <exception>
#include <mutex>

#include "compiler/formula/named.hpp"
#include "compiler/rewrite/match.hpp"
#include "rules/strategy/distribute.hpp"
#include "runtime/pool.hpp"

namespace spl::large {
namespace {

// The input and output of a tile fit a second-level cache.
constexpr Size kTileBytes = Size{128} << 10;
// Columns are taken this wide even so, since processors fetch lines in pairs.
constexpr Size kTileWidthBytes = 2 * Size{kCacheLineBytes};
constexpr Size kLeastTilesOfAWorker = 4;
constexpr Size kLongestUnsplitTwiddle = 32;

constexpr const char* kFineRoots = "splc_fine_roots";
constexpr const char* kCoarseRoots = "splc_coarse_roots";

Size power_of_two_within(Size n) {
  return static_cast<Size>(std::bit_floor(static_cast<std::uint64_t>(std::max<Size>(n, 1))));
}

// Whether neighbouring addresses belong to different rows.
bool lies_in_columns(const Access& side) {
  const Layout layout = tile_layout(side);
  const std::vector<Size> weights = layout.by_position(0).strides;
  const std::vector<Size> strides = layout.by_address(0).strides;
  const auto lowest = std::ranges::find(strides, 1);
  return side.row_length > 1 && std::ranges::count(weights, side.row_length) > 0 &&
         weights[lowest - strides.begin()] >= side.row_length;
}

// Of a matrix with this many rows and columns.
Formula transposition(Size rows, Size columns) {
  return rows == 1 || columns == 1 ? identity(rows * columns) : stride(rows * columns, columns);
}

Formula beside_identities(Size before, const Formula& core, Size after) {
  if (core.is(Kind::Identity)) {
    return identity(before * core.rows() * after);
  }
  std::vector<Formula> operands = {identity(before), core, identity(after)};
  std::erase(operands, identity(1));
  return tensor(std::move(operands));
}

template <class Real>
void weigh(std::byte* element, const Patch& patch, bool complex) {
  auto* const parts = reinterpret_cast<Real*>(element);
  parts[0] *= static_cast<Real>(patch.real_weight);
  if (complex) {
    // An imaginary part that is ignored may be NaN.
    parts[1] =
        patch.imaginary_weight == 0 ? 0 : parts[1] * static_cast<Real>(patch.imaginary_weight);
  }
}

bool is_single(const Access& side) { return side.element_bytes == (side.complex ? 8 : 4); }

std::byte* reserved(AlignedBytes& memory, Size bytes) {
  if (!memory) {
    memory = allocate_for_plan(bytes);
    std::memset(memory.get(), 0, bytes);  // the last tile may leave rows unused
  }
  return memory.get();
}

}  // namespace

void in_parallel(int threads, const std::function<void(int, int)>& job) {
  std::mutex mutex;
  std::exception_ptr failure;
  const auto guarded = [&](int share, int shares) {
    try {
      job(share, shares);
    } catch (...) {
      const std::scoped_lock lock(mutex);
      failure = std::current_exception();
    }
  };
  runtime::Team(std::min(threads, runtime::available_processors()))
      .run([](const void* context, int share,
              int shares) { (*static_cast<decltype(&guarded)>(context))(share, shares); },
           &guarded);
  if (failure) {
    std::rethrow_exception(failure);
  }
}

Tiling::Tiling(const Sweep& sweep, Size rows, Size bytes, int threads) {
  const Size element_bytes = sweep.element_bytes();
  const Size length = std::max(sweep.input.row_length, sweep.output.row_length);
  const bool has_columns = lies_in_columns(sweep.input) || lies_in_columns(sweep.output);
  const Size wanted = std::max(power_of_two_within(kTileBytes / (length * element_bytes)),
                               has_columns ? kTileWidthBytes / element_bytes : 1);
  const Size room = bytes / strategy::working_bytes(sweep.kernel, element_bytes);
  threads = std::min(threads, kLargestTeam);
  workers = std::min(room, rows / kLeastTilesOfAWorker) >= threads ? threads : 1;
  tile_rows =
      std::clamp<Size>(rows / workers, 1, std::min(wanted, power_of_two_within(room / workers)));
}

TiledSweep::Port::Port(const Access& side)
    : layout(tile_layout(side)), row_length(side.row_length), as_columns(lies_in_columns(side)) {}

Placement TiledSweep::Port::in_tile(Size first_row, Size tile_rows) const {
  Placement place = layout.by_position(first_row * (as_columns ? 1 : row_length));
  if (as_columns) {
    for (Size& step : place.strides) {
      step = step < row_length ? step * tile_rows : step / row_length;
    }
  }
  return place;
}

TiledSweep::TiledSweep(Sweep sweep, Tiling tiling, const Compiler& compiler)
    : sweep_(std::move(sweep)),
      tiling_(tiling),
      input_(sweep_.input),
      output_(sweep_.output),
      workspaces_(tiling.workers) {
  if (sweep_.twiddle) {
    make_root_tables(*sweep_.twiddle);
  }
  code_ = compiler.compile(tile_formula(), sweep_.input.complex,
                           tiling_.workers > 1 ? 1 : compiler.threads);
  for (const std::string& name : code_.parameters) {
    const bool is_own = sweep_.twiddle && (name == kFineRoots || name == kCoarseRoots);
    values_.push_back(is_own ? nullptr : compiler.values(name));
  }
}

// The transpositions and the twiddles fold into the kernel's loads and stores.
Formula TiledSweep::tile_formula() const {
  const Size rows = tiling_.tile_rows;
  const Formula& kernel = sweep_.kernel;
  if (!input_.as_columns && !output_.as_columns && !sweep_.twiddle) {
    return beside_identities(rows, kernel, 1);
  }
  std::vector<Formula> factors = {beside_identities(1, kernel, rows)};
  if (!input_.as_columns) {
    factors.push_back(transposition(rows, kernel.cols()));
  }
  if (sweep_.twiddle) {
    factors.insert(factors.begin(), twiddle_formula());
  }
  if (!output_.as_columns) {
    factors.insert(factors.begin(), transposition(kernel.rows(), rows));
  }
  return lean_product(std::move(factors));
}

// With e = high · fine_length + low, one parameter depends on low and the row, and one on high.
Formula TiledSweep::twiddle_formula() const {
  const Size rows = tiling_.tile_rows;
  const Size coarse_length = output_.row_length / fine_length_;
  Formula fine = beside_identities(coarse_length, param(kFineRoots, fine_length_ * rows), 1);
  if (coarse_length == 1) {
    return fine;
  }
  return product({beside_identities(1, transposition(fine_length_, coarse_length), rows),
                  beside_identities(fine_length_, param(kCoarseRoots, coarse_length * rows), 1),
                  beside_identities(1, transposition(coarse_length, fine_length_), rows), fine});
}

void TiledSweep::make_root_tables(const Twiddle& twiddle) {
  const Size length = output_.row_length;
  fine_length_ = length;
  if (length > kLongestUnsplitTwiddle) {
    for (const Size divisor : rewrite::proper_divisors(length)) {
      fine_length_ = divisor >= length / divisor ? std::min(fine_length_, divisor) : fine_length_;
    }
  }
  const Size lows = Size{1} << (std::bit_width(static_cast<std::uint64_t>(twiddle.order)) / 2);
  const auto root = [&](Size power) {
    return root_of_unity(twiddle.order, multiply_mod(-twiddle.exponent, power, twiddle.order));
  };
  for (Size power = 0; power < lows; ++power) {
    low_roots_.emplace_back(root(power) - 1.0L);
  }
  for (Size power = 0; power < twiddle.order; power += lows) {
    high_roots_.emplace_back(root(power));
  }
}

template <class Real>
void TiledSweep::fill_roots(const Twiddle& twiddle, Size first_row, std::byte* memory) const {
  const Size rows = tiling_.tile_rows;
  const Size length = output_.row_length;
  const int low_bits = std::countr_zero(low_roots_.size());
  for (Size row = 0; row < rows; ++row) {
    const Size i = (first_row + row) / twiddle.weight % (twiddle.order / length);
    auto* next = reinterpret_cast<std::complex<Real>*>(memory) + row;
    const auto put = [&](Size power) {
      const std::complex<double> high = high_roots_[power >> low_bits];
      const std::complex<double> low = low_roots_[power & (low_roots_.size() - 1)];
      *next = {
          static_cast<Real>(high.real() + (high.real() * low.real() - high.imag() * low.imag())),
          static_cast<Real>(high.imag() + (high.real() * low.imag() + high.imag() * low.real()))};
      next += rows;
    };
    for (Size e = 0; e < fine_length_; ++e) {
      put(i * e);
    }
    for (Size e = 0; e < length; e += fine_length_) {
      put(i * e);
    }
  }
}

// Where a whole tile already lies as the code wants it; else null.
std::byte* TiledSweep::in_one_piece(Range rows, const Pieces& pieces, const Port& port,
                                    Size element_bytes) const {
  if (port.as_columns || rows.size() < tiling_.tile_rows) {
    return nullptr;
  }
  const std::vector<Box> boxes = port.layout.boxes_of_positions(rows.times(port.row_length));
  if (boxes.size() > 1) {
    return nullptr;
  }
  const Box& box = boxes[0];
  const std::vector<Size> weights = port.layout.by_position(0).strides;
  for (const Piece& piece : pieces.all) {
    Size offset = piece.place.origin;
    bool suits = true;
    for (std::size_t i = 0; i < box.size(); ++i) {
      suits = suits && piece.box[i].first <= box[i].first && box[i].end <= piece.box[i].end &&
              (box[i].size() == 1 || piece.place.strides[i] == weights[i]);
      offset += box[i].first * piece.place.strides[i];
    }
    if (suits) {
      return pieces.base(piece) + offset * element_bytes;
    }
  }
  return nullptr;
}

void TiledSweep::gather(Range rows, const Pieces& input, std::byte* tile) const {
  const Access& side = sweep_.input;
  if (side.stored_length < side.layout.length()) {
    std::memset(tile, 0, tiling_.tile_rows * side.row_length * side.element_bytes);
  }
  const std::vector<Box> boxes = input_.layout.boxes_of_positions(rows.times(side.row_length));
  const Placement place = input_.in_tile(rows.first, tiling_.tile_rows);
  for (const Piece& piece : input.all) {
    for (const Box& box : intersect(boxes, {piece.box})) {
      copy_box(box, tile, place, input.base(piece), piece.place, side.element_bytes);
    }
  }
  patch(rows, tile);
}

void TiledSweep::patch(Range rows, std::byte* tile) const {
  const Access& side = sweep_.input;
  for (const Patch& patch : sweep_.patches) {
    const Placement place = input_.in_tile(rows.first, tiling_.tile_rows);
    for (const Box& box :
         intersect(input_.layout.boxes_of_positions(rows.times(side.row_length)),
                   input_.layout.boxes_of_addresses({patch.address, patch.address + 1}))) {
      (is_single(side)
           ? weigh<float>
           : weigh<double>)(tile + corner(box, place) * side.element_bytes, patch, side.complex);
    }
  }
}

void TiledSweep::clear_imaginary_parts(Range rows, std::byte* results) const {
  const Range positions = rows.times(output_.row_length);
  const Size bytes = sweep_.output.element_bytes;
  const std::vector<Size>& listed = sweep_.real_results;
  for (auto next = std::ranges::lower_bound(listed, positions.first);
       next != listed.end() && *next < positions.end; ++next) {
    const Size element = corner(output_.layout.boxes_of_positions({*next, *next + 1}).front(),
                                output_.in_tile(rows.first, tiling_.tile_rows));
    std::fill_n(results + element * bytes + bytes / 2, bytes / 2, std::byte{0});
  }
}

void TiledSweep::run_tile(Range rows, const Pieces& output, const Pieces& input,
                          Workspace& space) const {
  const Size tile_rows = tiling_.tile_rows;
  const Size in_bytes = sweep_.input.element_bytes;
  const Size out_bytes = sweep_.output.element_bytes;
  std::byte* x = sweep_.patches.empty() ? in_one_piece(rows, input, input_, in_bytes) : nullptr;
  if (x == nullptr) {
    x = reserved(space.input, tile_rows * input_.row_length * in_bytes);
    gather(rows, input, x);
  }
  std::byte* const direct = in_one_piece(rows, output, output_, out_bytes);
  std::byte* const y = direct != nullptr
                           ? direct
                           : reserved(space.output, tile_rows * output_.row_length * out_bytes);

  std::vector<const void*> values = values_;
  if (sweep_.twiddle) {
    const Size fine_bytes = fine_length_ * tile_rows * out_bytes;
    std::byte* const roots = reserved(
        space.roots, fine_bytes + output_.row_length / fine_length_ * tile_rows * out_bytes);
    is_single(sweep_.output) ? fill_roots<float>(*sweep_.twiddle, rows.first, roots)
                             : fill_roots<double>(*sweep_.twiddle, rows.first, roots);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i] == nullptr) {
        values[i] = roots + (code_.parameters[i] == kFineRoots ? 0 : fine_bytes);
      }
    }
  }
  code_.run(y, x, values.data());
  clear_imaginary_parts(rows, y);

  if (direct == nullptr) {
    const std::vector<Box> boxes =
        output_.layout.boxes_of_positions(rows.times(output_.row_length));
    const Placement place = output_.in_tile(rows.first, tile_rows);
    for (const Piece& piece : output.all) {
      for (const Box& box : intersect(boxes, {piece.box})) {
        copy_box(box, output.base(piece), piece.place, y, place, out_bytes);
      }
    }
  }
}

void TiledSweep::run(Range rows, const Pieces& output, const Pieces& input) {
  const Size tile_rows = tiling_.tile_rows;
  const Range tiles = {0, (rows.size() + tile_rows - 1) / tile_rows};
  in_parallel(tiling_.workers, [&](int share, int shares) {
    const Range own = tiles.part(share, shares).times(tile_rows);
    for (Size row = rows.first + own.first; row < rows.first + own.end; row += tile_rows) {
      run_tile({row, std::min(row + tile_rows, rows.end)}, output, input, workspaces_[share]);
    }
  });
}

}  // namespace spl::large
