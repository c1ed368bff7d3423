// Follows the data through the formula, as an array that is real on a grid. Real data is one axis
// with a step of 1. Each DFT cuts its own axis out of such a one, and gives it a longer step.
#include "compiler/formula/real_bins.hpp"

#include <algorithm>
#include <ranges>
#include <span>
#include <utility>

#include "support/stack.hpp"

namespace spl {
namespace {

// The axis of a transform of n reals, of which `kept` bins remain.
GridAxis spectrum_axis(Size n, Size kept) { return {kept, n % 2 == 0 ? n / 2 : kept}; }

class GridFollower {
 public:
  explicit GridFollower(Size reals) : axes_{{reals, 1}} {}

  // Through I(before) ⊗ formula ⊗ I(after).
  void follow(const Formula& formula, Size before, Size after) {
    require_stack();
    if (!gives_complex(formula, complex_)) {
      *this = GridFollower(before * formula.rows() * after);
      return;
    }
    const std::span<const Size> args = formula.args();
    switch (formula.kind()) {
      case Kind::Product:
        for (const Formula& factor : formula.children() | std::views::reverse) {
          follow(factor, before, after);
        }
        break;
      case Kind::Tensor:
        before *= formula.cols();
        for (const Formula& factor : formula.children() | std::views::reverse) {
          before /= factor.cols();
          follow(factor, before, after);
          after *= factor.rows();
        }
        break;
      case Kind::Scale:
      case Kind::Simd:
      case Kind::Smp:
      case Kind::Dist:
      case Kind::WorkGroup:
      case Kind::WorkItem:
        follow(formula.child(), before, after);
        is_known_ = is_known_ && std::ranges::none_of(formula.scalars(), &Scalar::is_complex);
        break;
      case Kind::Dft:
      case Kind::MultiDft:
        follow_dfts(args.first(args.size() - 1), args.back(), before, after);
        break;
      case Kind::Rdft:
        follow_real_dft(formula, before, after);
        break;
      case Kind::Hermitian:
        follow_hermitian(formula, after);
        break;
      case Kind::Identity:
      case Kind::Conj:
      case Kind::Widen:
        break;
      default:
        is_known_ = false;
    }
    complex_ = true;
  }

  std::optional<RealBins> result() && {
    if (!is_known_ || transforms_.empty()) {
      return std::nullopt;
    }
    std::vector<Size> args;
    for (const auto& [length, step] : axes_) {
      args.insert(args.end(), {length, step});
    }
    return RealBins{leaf(Kind::RealGrid, std::move(args)), std::move(transforms_)};
  }

 private:
  // The axis whose index changes between elements that are `distance` apart, and its own distance.
  std::pair<std::vector<GridAxis>::iterator, Size> axis_at(Size distance) {
    auto axis = axes_.end() - 1;
    Size below = 1;
    for (; axis != axes_.begin() && below * axis->length <= distance; --axis) {
      below *= axis->length;
    }
    return {axis, below};
  }

  void add_transform(const Padded& transform) {
    const Size n = transform.core.cols();
    if (n == 1 || !is_known_) {
      return;
    }
    const auto [axis, below] = axis_at(transform.after);
    const Size inner = transform.after / below;
    is_known_ = axis->step == 1 && transform.after % below == 0 && axis->length % (inner * n) == 0;
    if (is_known_) {
      const Size outer = std::exchange(axis->length, inner) / (inner * n);
      axes_.insert(axis, {{outer, 1}, spectrum_axis(n, transform.core.rows())});
      std::erase_if(axes_, [](const GridAxis& one) { return one.length == 1; });
      transforms_.push_back(transform);
    }
  }

  void follow_dfts(std::span<const Size> lengths, Size exponent, Size before, Size after) {
    for (const Size n : lengths) {
      before *= n;
    }
    for (const Size n : lengths | std::views::reverse) {
      before /= n;
      add_transform({before, dft(n, exponent), after});
      after *= n;
    }
  }

  void follow_real_dft(const Formula& transform, Size before, Size after) {
    const std::span<const Size> lengths = transform.args();
    const Formula last = leaf(Kind::Rdft, {lengths.back()});
    add_transform({before * (transform.cols() / last.cols()), last, after});
    follow_dfts(lengths.first(lengths.size() - 1), -1, before, after * last.rows());
  }

  void follow_hermitian(const Formula& hermitian, Size after) {
    const Size n = hermitian.rows();
    const GridAxis half = spectrum_axis(n, hermitian.cols());
    const auto [axis, below] = axis_at(after);
    is_known_ =
        is_known_ && below == after && axis->length == half.length && axis->step == half.step;
    *axis = spectrum_axis(n, n);
  }

  std::vector<GridAxis> axes_;
  std::vector<Padded> transforms_;
  bool complex_ = false;
  bool is_known_ = true;
};

}  // namespace

std::optional<RealBins> find_real_bins(const Formula& formula) {
  if (!needs_real(formula) || !gives_complex(formula, false)) {
    return std::nullopt;
  }
  GridFollower follower(formula.cols());
  follower.follow(formula, 1, 1);
  return std::move(follower).result();
}

std::vector<GridAxis> axes_of_grid(const Formula& grid) {
  std::vector<GridAxis> axes;
  for (std::size_t i = 0; i < grid.args().size(); i += 2) {
    axes.push_back({grid.arg(i), grid.arg(i + 1)});
  }
  return axes;
}

Size count_on_grid(const Formula& grid) {
  Size count = 1;
  for (const auto& [length, step] : axes_of_grid(grid)) {
    count *= (length + step - 1) / step;
  }
  return count;
}

std::vector<Size> places_on_grid(const Formula& grid) {
  std::vector<Size> places = {0};
  for (const auto& [length, step] : axes_of_grid(grid)) {
    for (const Size outer : std::exchange(places, {})) {
      for (Size index = 0; index < length; index += step) {
        places.push_back(outer * length + index);
      }
    }
  }
  return places;
}

}  // namespace spl
