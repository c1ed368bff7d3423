#include "runtime/instant/stages.hpp"

#include <algorithm>
#include <bit>
#include <ranges>
#include <span>

#include "compiler/formula/real_bins.hpp"
#include "runtime/instant/assemble.hpp"
#include "runtime/instant/compose.hpp"
#include "runtime/instant/dft.hpp"
#include "runtime/instant/diagonals.hpp"
#include "runtime/instant/moves.hpp"
#include "runtime/instant/real_dft.hpp"
#include "support/stack.hpp"

namespace spl::instant {
namespace {

// Tables of places have entries of 32 bits, and a convolution may be four times as long.
constexpr Size kLongestAxis = Size{1} << 31;

// The identities around a part of the formula.
struct Around {
  Size before = 1;
  Size after = 1;
};

bool has_kinds(std::span<const Formula> factors, std::initializer_list<Kind> kinds) {
  return std::ranges::equal(factors, kinds, {}, &Formula::kind);
}

// The two products that notation.hpp calls Halfcomplex and FromHalfcomplex. The drop-in writes
// them.
constexpr std::size_t kHalfcomplexFactors = 4;

bool is_to_halfcomplex(std::span<const Formula> factors) {
  return has_kinds(factors, {Kind::Crop, Kind::Unmirror, Kind::Stride, Kind::Unpack}) &&
         factors[0].cols() == factors[0].rows() + 1 && factors[2].arg(1) == 2;
}

bool is_from_halfcomplex(std::span<const Formula> factors) {
  return has_kinds(factors, {Kind::Pack, Kind::Stride, Kind::Mirror, Kind::Pad}) &&
         factors[3].rows() == factors[3].cols() + 1 && factors[1].arg(1) == factors[0].rows();
}

// Follows the data through a formula. Each `read` adds stages, or gives up on the whole.
class StageReader {
 public:
  StageReader(const Types& types, bool complex) : types_(types), complex_(complex) {}

  std::optional<std::vector<Stage>> stages(const Formula& formula, bool complex_output) && {
    constexpr std::size_t kUsualStages = 4;
    stages_.reserve(kUsualStages);
    read(formula, {});
    if (complex_output) {
      need_complex({}, formula.rows());
    }
    if (!covered_) {
      return std::nullopt;
    }
    if (stages_.empty()) {
      add_elementwise({}, formula.rows(), complex_, [complex = complex_](const Kit& kit, Size n) {
        return identity_node(kit.vector(n, complex));
      });
    }
    place_real_factor();
    make_real_bins_exact(formula);
    return std::move(stages_);
  }

 private:
  // `make` takes the kit and the number of rows. Its node gives `length` elements.
  template <class Make>
  void add(Around around, Size length, bool gives_complex, const Make& make) {
    add_with_columns(around, length, gives_complex,
                     [make](Kit& kit, Size rows, Size /*columns*/) { return make(kit, rows); });
    stages_.back().takes_columns = false;
  }

  template <class Make>
  void add_with_columns(Around around, Size length, bool gives_complex, Make make) {
    complex_ = gives_complex;
    stages_.push_back({around.before, around.after, std::move(make), true,
                       around.before * length * around.after, gives_complex});
  }

  // For a node that treats all elements alike. `make` takes the kit and their number.
  template <class Make>
  void add_elementwise(Around around, Size length, bool gives_complex, Make make) {
    add_with_columns(around, length, gives_complex,
                     [make, length](Kit& kit, Size, Size columns) -> NodePointer {
                       return make(kit, length * columns);
                     });
  }

  // For a node that takes only reals. Complex data is two columns of them.
  template <class Make>
  void add_real_matrix(Around around, Size n, Make make) {
    if (!complex_) {
      return add(around, n, false, make);
    }
    const Size pairs = n * around.after;
    add({around.before}, 2 * pairs, false, [pairs](Kit& kit, Size) { return unpack(kit, pairs); });
    add({around.before, 2 * around.after}, n, false, make);
    add({around.before}, pairs, true, [pairs](Kit& kit, Size) { return pack(kit, pairs); });
  }

  void need_complex(Around around, Size n) {
    if (!complex_) {
      add_elementwise(around, n, true, widen);
    }
  }

  void read(const Formula& formula, Around around) {
    require_stack();
    if (!covered_) {
      return;
    }
    switch (formula.kind()) {
      case Kind::Product:
        return read_product(formula.children(), around);
      case Kind::Tensor:
        return read_tensor(formula, around);
      case Kind::Scale:
        read(formula.child(), around);
        return read_factor(formula.scalars()[0], formula.rows(), around);
      default:
        if (needs_complex(formula)) {
          need_complex(around, formula.cols());
        }
        covered_ = read_transform(formula, around) || read_other(formula, around);
    }
  }

  void read_product(std::span<const Formula> factors, Around around) {
    while (!factors.empty()) {
      std::span<const Formula> next = factors.last(std::min(kHalfcomplexFactors, factors.size()));
      if (is_to_halfcomplex(next)) {
        const Size n = next.front().rows();
        need_complex(around, next.back().cols());
        add(around, n, false, [n](Kit& kit, Size) { return to_halfcomplex(kit, n); });
      } else if (is_from_halfcomplex(next)) {
        const Size n = next.back().cols();
        add(around, n / 2 + 1, true, [n](Kit& kit, Size) { return from_halfcomplex(kit, n); });
      } else {
        next = next.last(1);
        read(next.front(), around);
      }
      factors = factors.first(factors.size() - next.size());
    }
  }

  void read_tensor(const Formula& tensor, Around around) {
    around.before *= tensor.cols();
    for (const Formula& factor : tensor.children() | std::views::reverse) {
      around.before /= factor.cols();
      read(factor, around);
      around.after *= factor.rows();
    }
  }

  void read_factor(const Scalar& factor, Size n, Around around) {
    if (factor.is_complex()) {
      need_complex(around, n);
    } else if (real_factor_ == nullptr) {
      real_factor_ = &factor;
      return;
    }
    add_elementwise(around, n, complex_, [&factor, complex = complex_](Kit& kit, Size length) {
      return scale_node(kit, factor, kit.vector(length, complex));
    });
  }

  // A real factor commutes with every stage. It joins the one that works on the smallest blocks,
  // and so finds its data in cache.
  void place_real_factor() {
    if (real_factor_ == nullptr) {
      return;
    }
    const auto host = std::ranges::max_element(stages_ | std::views::reverse, {}, &Stage::before);
    Stage scaling = *host;
    scaling.takes_columns = true;
    scaling.make = [factor = real_factor_, n = host->length / host->before / host->after,
                    complex = host->complex](Kit& kit, Size, Size columns) {
      return scale_node(kit, *factor, kit.vector(n * columns, complex));
    };
    stages_.insert(host.base(), std::move(scaling));
  }

  // The real DFTs see to their own real bins, and a power of two reaches them by sums alone.
  void make_real_bins_exact(const Formula& formula) {
    const auto is_exact = [](const Padded& transform) {
      return transform.core.is(Kind::Rdft) ||
             std::has_single_bit(static_cast<std::uint64_t>(transform.core.rows()));
    };
    const std::optional<RealBins> bins =
        stages_.size() > 1 ? find_real_bins(formula) : std::nullopt;
    if (bins && !std::ranges::all_of(bins->transforms, is_exact)) {
      add({}, formula.rows(), true,
          [grid = bins->grid](Kit& kit, Size) { return real_grid_node(kit, grid); });
    }
  }

  void add_dfts(std::span<const Size> axes, Size k, Around around) {
    for (const Size n : axes) {
      around.before *= n;
    }
    for (const Size n : axes | std::views::reverse) {
      around.before /= n;
      if (k == -1 || k == 1 || n == 1) {
        add_with_columns(around, n, true, [n, k](Kit& kit, Size rows, Size columns) {
          return dft_node(kit, n, k == 1 ? Sign::Backward : Sign::Forward, rows, columns);
        });
      } else {
        add(around, n, true, [n, k](Kit& kit, Size rows) { return any_root_dft(kit, n, k, rows); });
      }
      around.after *= n;
    }
  }

  void add_real_dft(const Formula& transform, Around around) {
    const Size n = transform.args().back();
    const Size bins = n / 2 + 1;
    const std::span<const Size> other_axes = transform.args().first(transform.args().size() - 1);
    const Around others{around.before, bins * around.after};
    if (transform.is(Kind::Rdft)) {
      around.before *= transform.cols() / n;
      add(around, bins, true, [n](Kit& kit, Size rows) { return real_dft_node(kit, n, rows); });
      add_dfts(other_axes, -1, others);
    } else {
      add_dfts(other_axes, 1, others);
      around.before *= transform.rows() / n;
      add(around, n, false,
          [n](Kit& kit, Size rows) { return inverse_real_dft_node(kit, n, rows); });
    }
  }

  bool read_transform(const Formula& formula, Around around) {
    const std::span<const Size> args = formula.args();
    if (std::ranges::any_of(args, [](Size arg) { return arg > kLongestAxis; })) {
      return false;
    }
    switch (formula.kind()) {
      case Kind::Dft:
      case Kind::MultiDft:
        add_dfts(args.first(args.size() - 1), args.back(), around);
        return true;
      case Kind::Rdft:
      case Kind::Irdft:
        add_real_dft(formula, around);
        return true;
      case Kind::Dct:
      case Kind::Dst:
        add_real_matrix(around, args[0], [&formula](Kit& kit, Size rows) {
          return wave_node(kit, formula.is(Kind::Dct) ? Wave::Cosine : Wave::Sine, formula.arg(1),
                           formula.rows(), rows);
        });
        return true;
      case Kind::Dht:
        add_real_matrix(around, args[0],
                        [n = args[0]](Kit& kit, Size rows) { return hartley_node(kit, n, rows); });
        return true;
      default:
        return false;
    }
  }

  bool read_other(const Formula& formula, Around around) {
    const Size n = formula.rows();
    const bool complex = complex_;
    switch (formula.kind()) {
      case Kind::Identity:
        return true;
      case Kind::Pad:
      case Kind::Crop:
        if (const Size from = formula.cols(); from != n) {
          add_with_columns(around, n, complex, [=](Kit& kit, Size, Size columns) {
            return resize(kit, n * columns, kit.vector(from * columns, complex));
          });
        }
        return true;
      case Kind::Widen:
        need_complex(around, n);
        return true;
      case Kind::RealPart:
        add_elementwise(around, n, false, real_part);
        return true;
      case Kind::Conj:
        if (complex) {
          add_elementwise(around, n, true, conjugation);
        }
        return true;
      case Kind::Hermitian:
        add(around, n, complex, [=](Kit& kit, Size) { return hermitian(kit, n, complex); });
        return true;
      case Kind::RealGrid:
        add(around, n, true, [&formula](Kit& kit, Size) { return real_grid_node(kit, formula); });
        return true;
      case Kind::Param:
        add_parameter(formula, around);
        return true;
      case Kind::DirectSum:
        return read_blocks(formula, around);
      default:
        if (is_constant_diagonal(formula)) {
          add(around, n, complex,
              [&formula, complex](Kit& kit, Size) { return diagonal_node(kit, formula, complex); });
        }
        return is_constant_diagonal(formula);
    }
  }

  void add_parameter(const Formula& param, Around around) {
    const auto found = std::ranges::find(types_.parameters, param.name(), &Parameter::name);
    const auto make = [&param, number = found - types_.parameters.begin()](Kit& kit, Size) {
      return parameter_node(kit, param, static_cast<int>(number));
    };
    if (flags_of(param).complex) {
      add(around, param.rows(), true, make);
    } else {
      add_real_matrix(around, param.rows(), make);
    }
  }

  bool read_blocks(const Formula& sum, Around around) {
    const bool complex_output = gives_complex(sum, complex_);
    std::vector<std::vector<Stage>> parts;
    for (const Formula& block : sum.children()) {
      auto own = StageReader(types_, complex_).stages(block, complex_output);
      if (!own) {
        return false;
      }
      parts.push_back(std::move(*own));
    }
    add(around, sum.rows(), complex_output, [parts](Kit& kit, Size rows) {
      std::vector<NodePointer> nodes;
      nodes.reserve(parts.size());
      for (const std::vector<Stage>& part : parts) {
        nodes.push_back(assemble(kit, part, rows));
      }
      return blocks(std::move(nodes));
    });
    return true;
  }

  const Types& types_;
  bool complex_;  // the data after the stages so far
  bool covered_ = true;
  const Scalar* real_factor_ = nullptr;  // met, but not yet among the stages
  std::vector<Stage> stages_;
};

}  // namespace

std::optional<std::vector<Stage>> stages_of(const Formula& formula, const Types& types) {
  return StageReader(types, types.complex_input).stages(formula, types.complex_output);
}

}  // namespace spl::instant
