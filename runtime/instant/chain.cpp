// A chain takes a block of rows through all its nodes, so that the data between them stays in
// cache. It settles where that data lies once, from the last node backwards: a node works in place
// if that needs little more scratch, and otherwise reads from another of three places, which are
// the output and two buffers. For DCT2(n):
//
//     x ─reorder→ buffer ─DFT→ the same buffer ─untangle→ the same buffer ─weigh→ y
#include <algorithm>
#include <array>
#include <ranges>

#include "runtime/instant/compose.hpp"

namespace spl::instant {
namespace {

class Chain final : public Node {
 public:
  explicit Chain(std::vector<NodePointer> nodes)
      : Node(nodes.front()->in(), nodes.back()->out(), true), nodes_(std::move(nodes)) {
    list_links();
    place_links();
    block_rows_ = rows_in_a_block(std::max({in().bytes(), out().bytes(), buffer_pitch_}));
  }

  [[nodiscard]] const std::vector<NodePointer>& nodes() const { return nodes_; }

  [[nodiscard]] bool is_view() const override {
    return std::ranges::all_of(nodes_, &Node::is_view);
  }

  [[nodiscard]] Size rows_together() const override { return block_rows_; }

  [[nodiscard]] std::string formula() const override {
    std::string product;
    for (const NodePointer& node : nodes_ | std::views::reverse) {
      product += (product.empty() ? "(" : " * (") + node->formula() + ")";
    }
    return product;
  }

 private:
  enum Location { kOutput, kFirstBuffer, kSecondBuffer };

  struct Link {
    const Node* node = nullptr;
    Location target = kOutput;
  };

  // Leaves out the views, but for a last one that must copy its part of a longer vector.
  void list_links() {
    links_.reserve(nodes_.size());
    for (const NodePointer& node : nodes_) {
      if (!node->is_view()) {
        links_.push_back({node.get()});
      }
    }
    if (links_.empty() || links_.back().node->out().bytes() != out().bytes()) {
      links_.push_back({nodes_.back().get()});
    }
  }

  static bool is_cheap_in_place(const Node& node) {
    return node.is_safe_in_place() &&
           2 * (node.scratch_bytes({.in_place = true}) - node.scratch_bytes({})) <
               node.in().bytes();
  }

  void place_links() {
    for (std::size_t next = links_.size() - 1; next > 0; --next) {
      const Location after = links_[next].target;
      Link& link = links_[next - 1];
      const Size bytes = link.node->out().bytes();
      const bool fits_output = bytes <= out().bytes();
      if (is_cheap_in_place(*links_[next].node) && (after != kOutput || fits_output)) {
        link.target = after;
      } else if (after != kOutput && fits_output && bytes > kFirstCacheBytes) {
        link.target = kOutput;  // saves memory; for small rows a buffer's alignment counts more
      } else {
        link.target = after == kFirstBuffer ? kSecondBuffer : kFirstBuffer;
      }
      if (link.target != kOutput) {
        buffers_ = std::max<Size>(buffers_, link.target);
        buffer_pitch_ = std::max(buffer_pitch_, whole_lines(bytes));
      }
    }
  }

  void run(Output y, Input x, Size rows, const Workspace& workspace) const override {
    const Size buffer_bytes = std::min(rows, block_rows_) * buffer_pitch_;
    const Workspace rest = workspace.after(buffers_ * buffer_bytes);
    for (Size row = 0; row < rows; row += block_rows_) {
      const Size count = std::min(block_rows_, rows - row);
      Input source = x.from_row(row);
      for (const Link& link : links_) {
        const Output target =
            link.target == kOutput
                ? y.from_row(row)
                : Output{workspace.scratch + (link.target - kFirstBuffer) * buffer_bytes,
                         buffer_pitch_};
        link.node->apply(target, source, count, rest);
        source = target;
      }
    }
  }

  [[nodiscard]] Size scratch_to_run(Usage usage) const override {
    usage.rows = std::min(usage.rows, block_rows_);
    Size most = 0;
    for (std::size_t i = 0; i < links_.size(); ++i) {
      const bool in_place = i == 0 ? usage.in_place && links_[i].target == kOutput
                                   : links_[i].target == links_[i - 1].target;
      most = std::max(most, links_[i].node->scratch_bytes({usage.rows, in_place, usage.threads}));
    }
    return buffers_ * usage.rows * buffer_pitch_ + most;
  }

  std::vector<NodePointer> nodes_;
  std::vector<Link> links_;
  Size buffers_ = 0;
  Size buffer_pitch_ = 0;
  Size block_rows_ = 1;
};

}  // namespace

NodePointer chain(const std::vector<NodePointer>& nodes) {
  std::vector<NodePointer> flat;
  flat.reserve(2 * nodes.size());
  for (const NodePointer& node : nodes) {
    if (const auto* inner = dynamic_cast<const Chain*>(node.get())) {
      flat.insert(flat.end(), inner->nodes().begin(), inner->nodes().end());
    } else if (node) {
      flat.push_back(node);
    }
  }
  return flat.size() == 1 ? flat.front() : std::make_shared<Chain>(std::move(flat));
}

}  // namespace spl::instant
