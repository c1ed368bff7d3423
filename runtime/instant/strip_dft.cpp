// DFTs that are vectorised across a batch: each lane works on a transform of its own, so all lanes
// share each twiddle, and no size is awkward. A strip of columns goes through all passes before the
// next one starts. The first pass reads it into a small buffer, and the last writes it out.
#include <fmt/format.h>

#include <algorithm>

#include "runtime/instant/dft.hpp"
#include "runtime/instant/passes.hpp"
#include "runtime/instant/transposer.hpp"

namespace spl::instant {
namespace {

// Transforms up to `width` columns.
class Strip {
 public:
  Strip(Kit& kit, std::span<const int> radices, Sign sign, Size width)
      : radices_(radices.begin(), radices.end()),
        sign_(sign),
        n_(product_of(radices)),
        element_bytes_(kit.complex_bytes()),
        work_pitch_(spread_pitch(width * element_bytes_)),
        first_(kit, radices, sign, std::max<Size>(width, 2)) {
    Size span = radices.front();
    for (const int radix : radices.subspan(1)) {
      passes_.push_back({kit.kernel_for(Family::Broadcast, radix, width),
                         kit.kernel_for(Family::Plain, radix, width), radix, span,
                         twiddle_table(kit, {sign, radix, radix * span, span})});
      span *= radix;
    }
  }

  [[nodiscard]] Size work_bytes() const { return passes_.empty() ? 0 : n_ * work_pitch_; }
  [[nodiscard]] std::string formula(Size columns) const {
    return cooley_tukey_formula(radices_, sign_, columns);
  }

  void run(Output y, Input x, Size columns, std::byte* scratch, Lookahead* ahead) const {
    const Output work = passes_.empty() ? y : Output{scratch, work_pitch_};
    first_.run_on_columns(work, x, columns, ahead);
    for (const Pass& pass : passes_) {
      run_pass(pass, &pass == &passes_.back() ? y : work, work, columns, ahead);
    }
  }

 private:
  struct Pass {
    Kernel weighted;
    Kernel plain;  // for the first point of each transform, whose twiddles are 1
    int radix;
    Size span;
    const std::byte* twiddles;
  };

  void run_pass(const Pass& pass, Output y, Input x, Size columns, Lookahead* ahead) const {
    const Size length = pass.radix * pass.span;
    Call call{.y = y.at,
              .x = x.at,
              .count = columns,
              .repeats = n_ / length,
              .out = {.pitch = pass.span * y.pitch, .jump = length * y.pitch},
              .in = input_rows(sign_, pass.radix, pass.span * x.pitch, length * x.pitch)};
    run_kernel(pass.plain, call, ahead);
    call.u_jump = (pass.radix - 1) * element_bytes_;
    call.u = pass.twiddles + call.u_jump;
    call.repeats = pass.span - 1;
    call.out.jump = y.pitch;
    call.in.jump = x.pitch;
    for (Size row = 1; row < n_; row += length) {
      call.y = y.from_row(row).at;
      call.x = x.from_row(row).at;
      run_kernel(pass.weighted, call, ahead);
    }
  }

  std::vector<int> radices_;
  Sign sign_;
  Size n_;
  Size element_bytes_;
  Size work_pitch_;
  FirstPass first_;
  std::vector<Pass> passes_;
};

class StripDft final : public Node {
 public:
  StripDft(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size width,
           Pitches pitches)
      : Node(kit.complexes(product_of(radices) * columns),
             kit.complexes(product_of(radices) * columns), true),
        strip_(kit, radices, sign, width),
        columns_(columns),
        pitches_(pitches),
        width_(width),
        strips_((columns + width - 1) / width) {}

  [[nodiscard]] std::string formula() const override { return strip_.formula(columns_); }

 private:
  [[nodiscard]] int tasks(int threads) const {
    return static_cast<int>(std::min<Size>(strips_, tasks_for(in().bytes(), threads)));
  }

  void run(Output y, Input x, Size rows, const Workspace& workspace) const override {
    const Size element = in().element_bytes;
    for (Size row = 0; row < rows; ++row) {
      const Output to{y.from_row(row).at, pitches_.y};
      const Input from{x.from_row(row).at, pitches_.x};
      share_out(workspace, tasks(workspace.threads), strips_, strip_.work_bytes(),
                [&](Size first, Size end, const Workspace& own) {
                  for (Size column = first * width_; column < end * width_; column += width_) {
                    strip_.run(to.from_byte(column * element), from.from_byte(column * element),
                               std::min(width_, columns_ - column), own.scratch, own.ahead);
                  }
                });
    }
  }

  [[nodiscard]] Size scratch_to_run(Usage usage) const override {
    return tasks(usage.threads) * strip_.work_bytes();
  }

  Strip strip_;
  Size columns_;
  Pitches pitches_;
  Size width_;
  Size strips_;
};

// One kernel takes all columns, and all rows of a call.
class OnePassDft final : public Node {
 public:
  OnePassDft(const Kit& kit, int n, Sign sign, Size columns)
      : Node(kit.complexes(n * columns), kit.complexes(n * columns), true),
        n_(n),
        sign_(sign),
        columns_(columns),
        kernel_(kit.kernel_for(Family::Plain, n, columns)) {}

  [[nodiscard]] std::string formula() const override {
    return cooley_tukey_formula({&n_, 1}, sign_, columns_);
  }

 private:
  void run(Output y, Input x, Size rows, const Workspace& /*workspace*/) const override {
    const Size pitch = columns_ * in().element_bytes;
    kernel_.run({.y = y.at,
                 .x = x.at,
                 .count = columns_,
                 .repeats = rows,
                 .out = {.pitch = pitch, .jump = y.pitch},
                 .in = input_rows(sign_, n_, pitch, x.pitch)});
  }

  int n_;
  Sign sign_;
  Size columns_;
  Kernel kernel_;
};

class TurnedDft final : public Node {
 public:
  TurnedDft(Kit& kit, std::span<const int> radices, Sign sign, Size width)
      : Node(kit.complexes(product_of(radices)), kit.complexes(product_of(radices)), true),
        strip_(kit, radices, sign, width),
        transpose_(kit, kit.complex_bytes()),
        width_(width),
        pitch_(whole_lines(width * kit.complex_bytes())) {}

  [[nodiscard]] std::string formula() const override { return strip_.formula(1); }
  [[nodiscard]] Size rows_together() const override { return width_; }

 private:
  void run(Output y, Input x, Size rows, const Workspace& workspace) const override {
    const Size n = in().length;
    const Output columns{workspace.scratch, pitch_};
    for (Size row = 0; row < rows; row += width_) {
      const Size width = std::min(width_, rows - row);
      transpose_(columns, x.from_row(row), width, n, workspace.ahead);
      strip_.run(columns, columns, width, columns.from_row(n).at, workspace.ahead);
      transpose_(y.from_row(row), columns, n, width, workspace.ahead);
    }
  }

  [[nodiscard]] Size scratch_to_run(Usage /*usage*/) const override {
    return in().length * pitch_ + strip_.work_bytes();
  }

  Strip strip_;
  Transposer transpose_;
  Size width_;
  Size pitch_;
};

}  // namespace

NodePointer strip_dft(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size width) {
  if (radices.size() == 1 && width == columns) {
    return std::make_shared<OnePassDft>(kit, radices.front(), sign, columns);
  }
  const Size pitch = columns * kit.complex_bytes();
  return strip_dft(kit, radices, sign, columns, width, {pitch, pitch});
}

NodePointer strip_dft(Kit& kit, std::span<const int> radices, Sign sign, Size columns, Size width,
                      Pitches pitches) {
  return std::make_shared<StripDft>(kit, radices, sign, columns, width, pitches);
}

NodePointer turned_dft(Kit& kit, std::span<const int> radices, Sign sign, Size width) {
  return std::make_shared<TurnedDft>(kit, radices, sign, width);
}

}  // namespace spl::instant
