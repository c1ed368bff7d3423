#include "runtime/instant/unrolled.hpp"

#include <fmt/format.h>

#include "support/divide.hpp"

namespace spl::instant {
namespace {

// The kernel's items are the rows.
class WholeRows final : public Node {
 public:
  WholeRows(Kernel kernel, std::string_view leaf, Size n, Vector out, Vector in)
      : Node(in, out, true), kernel_(kernel), leaf_(leaf), n_(n) {}

  [[nodiscard]] std::string formula() const override { return fmt::format("{}({})", leaf_, n_); }

  [[nodiscard]] Size rows_together() const override {
    return divide_up(Node::rows_together(), kernel_.lanes) * kernel_.lanes;
  }

 private:
  void run(Output y, Input x, Size rows, const Workspace& workspace) const override {
    // With shorter rows, the slices cost more than they gain.
    constexpr Size kLeastRowBytes = 8 * kCacheLineBytes;
    run_kernel(kernel_, {.y = y.at, .x = x.at, .count = rows, .out = {y.pitch}, .in = {x.pitch}},
               in().bytes() < kLeastRowBytes ? nullptr : workspace.ahead);
  }

  Kernel kernel_;
  std::string_view leaf_;
  Size n_;
};

}  // namespace

NodePointer unrolled_node(const Kit& kit, Family family, std::string_view leaf, Size n, Vector out,
                          Vector in) {
  const Kernel kernel = kit.kernel(family, n);
  return kernel.exists() ? std::make_shared<WholeRows>(kernel, leaf, n, out, in) : nullptr;
}

NodePointer whole_dft(const Kit& kit, Size n, Sign sign, Size rows) {
  const bool forward = sign == Sign::Forward;
  const Kernel across = kit.kernel_for(forward ? Family::Whole : Family::WholeBackward, n, rows);
  const Kernel along = kit.kernel(forward ? Family::UnrolledDft : Family::UnrolledIdft, n);
  const bool is_across_cheaper =
      !along.exists() || across.instructions < along.instructions * across.lanes;
  return std::make_shared<WholeRows>(is_across_cheaper ? across : along, forward ? "DFT" : "IDFT",
                                     n, kit.complexes(n), kit.complexes(n));
}

}  // namespace spl::instant
