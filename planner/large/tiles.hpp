// The local part of a pass: compiled code that takes a few rows at a time, while they are in cache.
#pragma once

#include <complex>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "planner/large/schedule.hpp"
#include "support/aligned.hpp"

namespace spl::large {

// Compiled code, for any number of threads at once. `run` takes the values of each parameter.
struct Code {
  std::vector<std::string> parameters;
  std::function<void(void* y, const void* x, const void* const* values)> run;
};

// How the command and the library reach the usual pipeline.
struct Compiler {
  std::function<Code(const Formula&, bool complex_data, int threads)> compile;
  std::function<const void*(const std::string& parameter)> values;
  int threads = 1;
};

// A box of a pass's input or output, in the stored vector itself or in a buffer.
struct Piece {
  Box box;
  Placement place;
  bool buffered = true;
};

// Where the rows of one call lie.
struct Pieces {
  std::span<const Piece> all;
  std::byte* buffer = nullptr;
  std::byte* vector = nullptr;

  [[nodiscard]] std::byte* base(const Piece& piece) const {
    return piece.buffered ? buffer : vector;
  }
};

// Runs `job(share, shares)` on a team, and throws what one of its threads threw.
void in_parallel(int threads, const std::function<void(int, int)>& job);

// How a pass is cut into tiles.
struct Tiling {
  // No call has more than `rows`. All threads' tiles take at most `bytes`, unless one row does.
  Tiling(const Sweep& sweep, Size rows, Size bytes, int threads);

  [[nodiscard]] Size rows_at_once() const { return tile_rows * workers; }

  Size tile_rows = 1;
  int workers = 1;  // 1 also where the rows are so few that threads must share each
};

class TiledSweep {
 public:
  TiledSweep(Sweep sweep, Tiling tiling, const Compiler& compiler);

  // The boxes of the pieces have the digits of `tile_layout`.
  void run(Range rows, const Pieces& output, const Pieces& input);

 private:
  struct Port {
    explicit Port(const Access& side);
    // Where a tile has its elements. As columns, element e of its row r is at e · tile_rows + r.
    [[nodiscard]] Placement in_tile(Size first_row, Size tile_rows) const;

    Layout layout;
    Size row_length;
    bool as_columns = false;
  };

  struct Workspace {
    AlignedBytes input;
    AlignedBytes output;
    AlignedBytes roots;
  };

  [[nodiscard]] Formula tile_formula() const;
  [[nodiscard]] Formula twiddle_formula() const;
  void make_root_tables(const Twiddle& twiddle);
  template <class Real>
  void fill_roots(const Twiddle& twiddle, Size first_row, std::byte* memory) const;
  [[nodiscard]] std::byte* in_one_piece(Range rows, const Pieces& pieces, const Port& port,
                                        Size element_bytes) const;
  void gather(Range rows, const Pieces& input, std::byte* tile) const;
  void patch(Range rows, std::byte* tile) const;
  void clear_imaginary_parts(Range rows, std::byte* results) const;
  void run_tile(Range rows, const Pieces& output, const Pieces& input, Workspace& space) const;

  Sweep sweep_;
  Tiling tiling_;
  Port input_;
  Port output_;
  Code code_;
  std::vector<const void*> values_;
  std::vector<Workspace> workspaces_;

  // A twiddle is a fine root times a coarse one, and each of those is high · (1 + low). The low
  // roots are near 1, so this form rounds less than a plain product.
  std::vector<std::complex<double>> low_roots_;
  std::vector<std::complex<double>> high_roots_;
  Size fine_length_ = 1;
};

// The layout of a side, with a digit that begins at each row.
inline Layout tile_layout(const Access& side) { return side.layout.cut_at(side.row_length); }

}  // namespace spl::large
