// Cooley-Tukey on contiguous data; passes.hpp has the passes. After the first, all work in place.
// Beyond the first cache they go depth first: a part is finished while it is in cache, before the
// pass that combines it with its neighbours.
//
// A long pass would have as many twiddles as points. It splits its index as j = g·group + i, and
// multiplies by W^(q·i) and W^(q·g·group), from two short lists.
#include <algorithm>
#include <cstdint>
#include <optional>

#include "runtime/instant/dft.hpp"
#include "runtime/instant/passes.hpp"
#include "runtime/instant/radices.hpp"
#include "runtime/instant/tiled_pass.hpp"

namespace spl::instant {
namespace {

// Threads split a pass at multiples of this many items, so that no tile is cut.
constexpr Size kItemsInAPiece = 64;

// The divisor of `span` with which the two lists cost least, in tiles and in cache.
Size twiddle_group(const Kernel& kernel, Size span, Size columns) {
  constexpr Size kMostItems = 1024;
  constexpr Size kItemsWorthATile = 4096;
  const auto waste = [&](Size group) {
    const Size items = group * columns;
    return static_cast<double>(tiles_for(kernel, items) + 1) / static_cast<double>(items) +
           static_cast<double>(items) / (kItemsWorthATile * kItemsInAPiece);
  };
  Size best = 1;
  for (Size group = 2; group * columns <= kMostItems; ++group) {
    if (span % group == 0 && waste(group) < waste(best)) {
      best = group;
    }
  }
  return best;
}

// Combines `radix` neighbouring transforms of `span` points into one.
class TwiddlePass {
 public:
  TwiddlePass(Kit& kit, Sign sign, int radix, Size span, Size columns)
      : radix_(radix),
        element_bytes_(kit.complex_bytes()),
        items_(span * columns),
        factored_(factors_its_twiddles(kit, radix, span, columns)) {
    const Family family = factored_ ? Family::Factored : Family::Twiddle;
    const Size group = factored_ ? twiddle_group(kit.kernel(family, radix), span, columns) : span;
    kernel_ = kit.kernel_for(family, radix, group * columns);
    const Size pitch = items_ * element_bytes_;
    call_ = {.w = twiddle_table(
                 kit, {sign, radix, radix * span, group * columns, kernel_.lanes, columns}),
             .count = group * columns,
             .out = {.pitch = pitch},
             .in = input_rows(sign, radix, pitch)};
    if (factored_) {
      call_.u = twiddle_table(kit, {sign, radix, radix * span / group, span / group});
      call_.u_jump = (radix - 1) * element_bytes_;
      call_.in.jump = call_.out.jump = call_.count * element_bytes_;
    }
  }

  [[nodiscard]] int radix() const { return radix_; }
  // Of one result.
  [[nodiscard]] Size bytes() const { return radix_ * items_ * element_bytes_; }
  [[nodiscard]] Size pieces() const {
    return factored_ ? items_ / call_.count : (items_ + kItemsInAPiece - 1) / kItemsInAPiece;
  }

  // Makes `count` results. Only where they fit the first cache, as its twiddles are then one list.
  void run(Output y, Input x, Size count, Lookahead* ahead) const {
    Call call = call_;
    call.y = y.at;
    call.x = x.at;
    call.repeats = count;
    call.out.jump = y.pitch;
    call.in.jump = x.pitch;
    run_kernel(kernel_, call, ahead);
  }

  // Makes a part of one result.
  void run_pieces(std::byte* y, const std::byte* x, Size first, Size end,
                  Lookahead* ahead = nullptr) const {
    const Size first_item = first * (factored_ ? call_.count : kItemsInAPiece);
    Call call = call_;
    call.y = y + first_item * element_bytes_;
    call.x = x + first_item * element_bytes_;
    if (factored_) {
      call.u += first * call.u_jump;
      call.repeats = end - first;
    } else {
      call.w += first_item * (radix_ - 1) * element_bytes_;
      call.count = std::min(end * kItemsInAPiece, items_) - first_item;
    }
    run_kernel(kernel_, call, ahead);
  }

 private:
  int radix_;
  Size element_bytes_;
  Size items_;  // in each of the kernel's rows
  bool factored_;
  Kernel kernel_;
  Call call_;
};

class CombiningPass final : public Node {
 public:
  CombiningPass(Kit& kit, int radix, Size span, Sign sign)
      : Node(kit.complexes(radix * span), kit.complexes(radix * span), true),
        sign_(sign),
        pass_(kit, sign, radix, span, 1) {}

  [[nodiscard]] std::string formula() const override {
    return pass_formula(pass_.radix(), in().length / pass_.radix(), sign_);
  }

 private:
  void run(Output y, Input x, Size rows, const Workspace& /*workspace*/) const override {
    for (Size row = 0; row < rows; ++row) {
      pass_.run_pieces(y.from_row(row).at, x.from_row(row).at, 0, pass_.pieces());
    }
  }

  Sign sign_;
  TwiddlePass pass_;
};

class PackedDft final : public Node {
 public:
  PackedDft(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size tile_side)
      : Node(kit.complexes(product_of(radices) * columns),
             kit.complexes(product_of(radices) * columns), true),
        radices_(radices.begin(), radices.end()),
        sign_(sign),
        columns_(columns),
        work_pitch_(whole_lines(in().bytes())),
        block_rows_(rows_in_a_block(work_pitch_)) {
    if (tile_side == 0) {
      first_.emplace(kit, radices, sign, columns);
    } else {
      tiled_first_.emplace(kit, radices, sign, columns, tile_side);
    }
    passes_.reserve(radices.size() - 1);
    Size span = radices.front();
    for (const int radix : radices.subspan(1)) {
      passes_.emplace_back(kit, sign, radix, span, columns);
      span *= radix;
    }
    // Accesses that straddle cache lines are slow, so all passes but the last avoid such an output.
    const Size vector_bytes = kit.kernel(Family::Plain, 2).lanes * kit.complex_bytes();
    misalignment_mask_ = in().bytes() <= kSecondCacheBytes ? vector_bytes - 1 : 0;
  }

  [[nodiscard]] std::string formula() const override {
    return cooley_tukey_formula(radices_, sign_, columns_);
  }

 private:
  void run(Output y, Input x, Size rows, const Workspace& workspace) const override {
    const auto low_bits = reinterpret_cast<std::intptr_t>(y.at) | (rows > 1 ? y.pitch : 0);
    const bool uses_scratch = (y.at == x.at && first_) || (low_bits & misalignment_mask_) != 0;
    if (rows == 1 && passes_.size() == 1 && columns_ == 1 && in().bytes() <= kFirstCacheBytes) {
      const Output work = uses_scratch ? Output{workspace.scratch} : y;
      first_->run_on_vectors(work, x, 1, 0, first_->transforms(), workspace.ahead);
      return passes_.front().run(y, work, 1, workspace.ahead);
    }
    run_in_general(y, x, rows, uses_scratch, workspace);
  }

  // Kept apart, so that the shortest transforms do not pay for its registers.
  [[gnu::noinline]] void run_in_general(Output y, Input x, Size rows, bool uses_scratch,
                                        const Workspace& workspace) const {
    for (Size row = 0; row < rows; row += block_rows_) {
      const Output target = y.from_row(row);
      const Output work = uses_scratch ? Output{workspace.scratch, work_pitch_} : target;
      if (in().bytes() <= kFirstCacheBytes) {
        run_in_cache(target, work, x.from_row(row), std::min(block_rows_, rows - row),
                     workspace.ahead);
      } else {
        run_large(target.at, work.at, x.from_row(row).at, workspace);
      }
    }
  }

  [[nodiscard]] Size scratch_to_run(Usage usage) const override {
    if (tiled_first_) {
      return tiled_first_->scratch_bytes(usage);
    }
    return usage.in_place || misalignment_mask_ != 0
               ? std::min(usage.rows, block_rows_) * work_pitch_
               : 0;
  }

  void run_first_pass_on_columns(std::byte* work, const std::byte* x, Lookahead* ahead) const {
    const Size pitch = columns_ * in().element_bytes;
    first_->run_on_columns({work, pitch}, {x, pitch}, columns_, ahead);
  }

  // Runs the passes before number `end` on so many bytes.
  void run_breadth_first(std::byte* work, Size bytes, std::size_t end, Lookahead* ahead) const {
    for (const TwiddlePass& pass : std::span(passes_).first(end)) {
      const Output results{work, pass.bytes()};
      pass.run(results, results, bytes / pass.bytes(), ahead);
    }
  }

  void run_in_cache(Output y, Output work, Input x, Size rows, Lookahead* ahead) const {
    if (columns_ == 1) {
      first_->run_on_vectors(work, x, rows, 0, first_->transforms(), ahead);
    }
    if (columns_ > 1 || passes_.size() > 1) {
      for (Size row = 0; row < rows; ++row) {
        if (columns_ > 1) {
          run_first_pass_on_columns(work.from_row(row).at, x.from_row(row).at, ahead);
        }
        run_breadth_first(work.from_row(row).at, in().bytes(), passes_.size() - 1, ahead);
      }
    }
    passes_.back().run(y, work, rows, ahead);
  }

  // Makes one result of pass number `last`, from what the first pass left.
  void run_depth_first(std::byte* y, std::byte* work, std::size_t last, Lookahead* ahead) const {
    const TwiddlePass& pass = passes_[last];
    if (pass.bytes() <= kFirstCacheBytes) {
      run_breadth_first(work, pass.bytes(), last, ahead);
    } else if (last > 0) {
      // Each of the largest parts that are small enough prefetches the next.
      const Size part_bytes = passes_[last - 1].bytes();
      const bool looks_ahead = in().bytes() >= Lookahead::kLeastArrayBytes && ahead == nullptr &&
                               part_bytes <= kLargestPrefetchedBytes;
      Lookahead own;
      for (int part = 0; part < pass.radix(); ++part) {
        std::byte* const start = work + part * part_bytes;
        if (looks_ahead) {
          const Size next_bytes = part + 1 < pass.radix() ? part_bytes : 0;
          own.aim_at({start + part_bytes, static_cast<std::size_t>(next_bytes)}, {});
        }
        run_depth_first(start, start, last - 1, looks_ahead ? &own : ahead);
      }
    }
    pass.run_pieces(y, work, 0, pass.pieces(), ahead);
  }

  void run_large(std::byte* y, std::byte* work, const std::byte* x,
                 const Workspace& workspace) const {
    const int tasks = tasks_for(in().bytes(), workspace.threads);
    if (tiled_first_) {
      tiled_first_->run(work, x, workspace);
    } else if (columns_ > 1) {
      run_first_pass_on_columns(work, x, workspace.ahead);
    } else {
      const Size pieces = (first_->transforms() + kItemsInAPiece - 1) / kItemsInAPiece;
      share_out(workspace, tasks, pieces, 0, [&](Size first, Size end, const Workspace& own) {
        first_->run_on_vectors({work}, {x}, 1, first * kItemsInAPiece,
                               std::min(end * kItemsInAPiece, first_->transforms()), own.ahead);
      });
    }
    if (tasks == 1) {
      return run_depth_first(y, work, passes_.size() - 1, workspace.ahead);
    }
    // Each thread makes whole results while they divide evenly, and pieces of the larger ones.
    std::size_t shared = passes_.size();
    const auto results_of = [&](std::size_t pass) { return in().bytes() / passes_[pass].bytes(); };
    while (shared > 0 && results_of(shared - 1) % tasks != 0 &&
           results_of(shared - 1) < 8 * tasks) {
      --shared;
    }
    if (shared > 0) {
      share_out(workspace, tasks, results_of(shared - 1), 0,
                [&](Size first, Size end, const Workspace&) {
                  for (Size result = first; result < end; ++result) {
                    std::byte* const start = work + result * passes_[shared - 1].bytes();
                    run_depth_first(start, start, shared - 1, nullptr);
                  }
                });
    }
    for (std::size_t number = shared; number < passes_.size(); ++number) {
      const TwiddlePass& pass = passes_[number];
      std::byte* const target = number + 1 == passes_.size() ? y : work;
      share_out(workspace, tasks, pass.pieces(), 0, [&](Size first, Size end, const Workspace&) {
        for (Size start = 0; start < in().bytes(); start += pass.bytes()) {
          pass.run_pieces(target + start, work + start, first, end);
        }
      });
    }
  }

  std::vector<int> radices_;  // at least two
  Sign sign_;
  Size columns_;
  std::optional<FirstPass> first_;  // one of these two
  std::optional<TiledPass> tiled_first_;
  std::vector<TwiddlePass> passes_;
  Size work_pitch_;
  Size block_rows_;
  Size misalignment_mask_;
};

}  // namespace

NodePointer combining_pass(Kit& kit, int radix, Size span, Sign sign) {
  return std::make_shared<CombiningPass>(kit, radix, span, sign);
}

NodePointer packed_dft(Kit& kit, std::span<const int> radices, Sign sign, Size columns) {
  return std::make_shared<PackedDft>(kit, radices, sign, columns, 0);
}

NodePointer tiled_dft(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size side) {
  return std::make_shared<PackedDft>(kit, radices, sign, columns, side);
}

}  // namespace spl::instant
