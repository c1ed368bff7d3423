#include "runtime/instant/moves.hpp"

#include <cstring>

#include "compiler/formula/print.hpp"
#include "compiler/formula/real_bins.hpp"
#include "runtime/instant/steps.hpp"
#include "runtime/instant/transposer.hpp"

namespace spl::instant {
namespace {

class Transposition final : public Node {
 public:
  Transposition(const Kit& kit, Size rows, Size columns, Vector vector)
      : Node(vector, vector, false),
        rows_(rows),
        columns_(columns),
        transpose_(kit, vector.element_bytes) {}

  [[nodiscard]] std::string formula() const override {
    return fmt::format("L({}, {})", in().length, columns_);
  }

 private:
  void run(Output y, Input x, Size rows, const Workspace& /*workspace*/) const override {
    for (Size row = 0; row < rows; ++row) {
      transpose_({y.from_row(row).at, rows_ * in().element_bytes},
                 {x.from_row(row).at, columns_ * in().element_bytes}, rows_, columns_);
    }
  }

  Size rows_;
  Size columns_;
  Transposer transpose_;
};

class GridOfReals final : public Node {
 public:
  GridOfReals(const Kit& kit, Formula grid)
      : Node(kit.complexes(grid.rows()), kit.complexes(grid.rows()), true),
        grid_(std::move(grid)),
        axes_(axes_of_grid(grid_)) {}

  [[nodiscard]] std::string formula() const override { return to_string(grid_); }

 private:
  // Within an array of so many bytes, which has the axes from `axis` on.
  template <class Real>
  void clear(std::byte* array, Size bytes, std::size_t axis) const {
    const auto [length, step] = axes_[axis];
    const Size pitch = bytes / length;
    for (Size index = 0; index < length; index += step) {
      if (axis + 1 < axes_.size()) {
        clear<Real>(array + index * pitch, pitch, axis + 1);
      } else {
        std::memset(array + index * pitch + sizeof(Real), 0, sizeof(Real));
      }
    }
  }

  void run(Output y, Input x, Size rows, const Workspace& /*workspace*/) const override {
    for (Size row = 0; row < rows; ++row) {
      std::byte* const array = y.from_row(row).at;
      if (y.at != x.at) {
        std::memcpy(array, x.from_row(row).at, in().bytes());
      }
      if (in().element_bytes == 2 * sizeof(float)) {
        clear<float>(array, in().bytes(), 0);
      } else {
        clear<double>(array, in().bytes(), 0);
      }
    }
  }

  Formula grid_;
  std::vector<GridAxis> axes_;
};

template <Size kElementBytes, bool kGathers>
class Permutation final : public Node {
 public:
  Permutation(Size n, const std::byte* indices, Text formula)
      : Node({n, kElementBytes}, {n, kElementBytes}, false),
        indices_(reinterpret_cast<const Index*>(indices)),
        formula_(std::move(formula)) {}

  [[nodiscard]] std::string formula() const override { return formula_(); }

 private:
  void run(Output y, Input x, Size rows, const Workspace& /*workspace*/) const override {
    const Index* const indices = indices_;
    const Size n = in().length;
    for (Size row = 0; row < rows; ++row) {
      std::byte* const to = y.from_row(row).at;
      const std::byte* const from = x.from_row(row).at;
#pragma GCC unroll 4
      for (Size i = 0; i < n; ++i) {
        std::memcpy(to + (kGathers ? i : indices[i]) * kElementBytes,
                    from + (kGathers ? indices[i] : i) * kElementBytes, kElementBytes);
      }
    }
  }

  const Index* indices_;
  Text formula_;
};

template <bool kGathers>
NodePointer permutation_node(Vector vector, const std::byte* indices, Text formula) {
  const auto of_size = [&]<Size kBytes>() -> NodePointer {
    return std::make_shared<Permutation<kBytes, kGathers>>(vector.length, indices,
                                                           std::move(formula));
  };
  switch (vector.element_bytes) {
    case 4:
      return of_size.template operator()<4>();
    case 8:
      return of_size.template operator()<8>();
    case 16:
      return of_size.template operator()<16>();
    default:
      return of_size.template operator()<32>();
  }
}

}  // namespace

NodePointer identity_node(Vector vector) {
  return view(vector, vector, text("I({})", vector.length));
}

NodePointer resize(const Kit& kit, Size length, Vector in) {
  const Vector out{length, in.element_bytes};
  if (length <= in.length) {
    return length == in.length ? nullptr : view(out, in, text("Crop({}, {})", length, in.length));
  }
  return Steps(kit, out, in)
      .copy(in.length, 0, 0)
      .zero(length - in.length, in.length)
      .safe_in_place()
      .finish(text("Pad({}, {})", length, in.length));
}

NodePointer pack(const Kit& kit, Size n) {
  return view(kit.complexes(n), kit.reals(2 * n), text("Pack({})", n));
}

NodePointer unpack(const Kit& kit, Size n) {
  return view(kit.reals(2 * n), kit.complexes(n), text("Unpack({})", n));
}

NodePointer widen(const Kit& kit, Size n) {
  return Steps(kit, kit.complexes(n), kit.reals(n))
      .call({Family::Widen, 0, n})
      .finish(text("Widen({})", n));
}

// These two write behind what they read.
NodePointer real_part(const Kit& kit, Size n) {
  return Steps(kit, kit.reals(n), kit.complexes(n))
      .call({Family::RealPart, 0, n})
      .safe_in_place()
      .finish(text("Re({})", n));
}

NodePointer imaginary_part(const Kit& kit, Size n) {
  return Steps(kit, kit.reals(n), kit.complexes(n))
      .call({Family::ImaginaryPart, 0, n})
      .safe_in_place()
      .finish(text("Im({})", n));
}

NodePointer conjugation(const Kit& kit, Size n) {
  return Steps(kit, kit.complexes(n), kit.complexes(n))
      .call({Family::Conjugate, 0, n})
      .safe_in_place()
      .finish(text("Conj({})", n));
}

NodePointer real_grid_node(const Kit& kit, const Formula& grid) {
  return std::make_shared<GridOfReals>(kit, grid);
}

NodePointer hermitian(const Kit& kit, Size n, bool complex) {
  const Size bins = n / 2 + 1;
  const Size images = n - bins;
  return Steps(kit, kit.vector(n, complex), kit.vector(bins, complex))
      .copy(bins, 0, 0)
      .call({complex ? Family::ReverseConjugate : Family::Reverse, 0, images, {bins}, {images + 1}})
      .safe_in_place()
      .finish(text("Hermitian({})", n));
}

NodePointer to_halfcomplex(const Kit& kit, Size n) {
  Steps steps(kit, kit.reals(n), kit.complexes(n / 2 + 1));
  steps.copy(1, 0, 0).call({Family::Unfold, prebuilt::kBare, (n - 1) / 2, {1, n}, {1}});
  if (n % 2 == 0) {
    steps.copy(1, n / 2, n / 2);
  }
  return steps.finish(text("Halfcomplex({})", n));
}

NodePointer from_halfcomplex(const Kit& kit, Size n) {
  Steps steps(kit, kit.complexes(n / 2 + 1), kit.reals(n));
  steps.call({Family::Widen, 0, 1}).call({Family::Fold, prebuilt::kBare, (n - 1) / 2, {1}, {1, n}});
  if (n % 2 == 0) {
    steps.call({Family::Fold, prebuilt::kBare, 1, {n / 2}, {n / 2, n / 2 + 1}});
  }
  return steps.finish(text("FromHalfcomplex({})", n));
}

NodePointer transposition(const Kit& kit, Size rows, Size columns, bool complex) {
  return std::make_shared<Transposition>(kit, rows, columns, kit.vector(rows * columns, complex));
}

NodePointer gather(Vector vector, const std::byte* indices, Text formula) {
  return permutation_node<true>(vector, indices, std::move(formula));
}

NodePointer scatter(Vector vector, const std::byte* indices, Text formula) {
  return permutation_node<false>(vector, indices, std::move(formula));
}

}  // namespace spl::instant
