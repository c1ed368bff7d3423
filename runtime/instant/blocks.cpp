// The block diagonal matrices: copies of one node, and a direct sum of several.
#include <fmt/format.h>

#include <algorithm>

#include "runtime/instant/compose.hpp"

namespace spl::instant {
namespace {

// In place, a block's output must cover its own input and no other block's.
bool keeps_its_place(const NodePointer& node) { return node->in().bytes() == node->out().bytes(); }

class Batch final : public Node {
 public:
  Batch(Size count, NodePointer node)
      : Node(node->in().times(count), node->out().times(count),
             keeps_its_place(node) && node->is_safe_in_place()),
        count_(count),
        node_(std::move(node)),
        task_scratch_{node_->scratch_bytes({count, false}), node_->scratch_bytes({count, true})} {}

  [[nodiscard]] bool is_view() const override { return keeps_its_place(node_) && node_->is_view(); }

  [[nodiscard]] std::string formula() const override {
    return fmt::format("I({}) ⊗ ({})", count_, node_->formula());
  }

 private:
  // With too few blocks for the threads, they share the work within each block instead.
  [[nodiscard]] int tasks(int threads) const {
    const int wanted = tasks_for(in().bytes(), threads);
    const bool is_uneven = count_ < Size{4} * wanted && count_ % wanted != 0;
    return is_uneven && tasks_for(node_->in().bytes(), threads) == wanted
               ? 1
               : static_cast<int>(std::min<Size>(wanted, count_));
  }

  void run(Output y, Input x, Size rows, const Workspace& workspace) const override {
    const int task_count = workspace.threads == 1 ? 1 : tasks(workspace.threads);
    if (task_count == 1 && y.pitch == out().bytes() && x.pitch == in().bytes()) {
      return run_items({y.at, node_->out().bytes()}, {x.at, node_->in().bytes()}, rows * count_,
                       workspace);
    }
    for (Size row = 0; row < rows; ++row) {
      const Output to{y.from_row(row).at, node_->out().bytes()};
      const Input from{x.from_row(row).at, node_->in().bytes()};
      if (task_count == 1) {
        run_items(to, from, count_, workspace);
        continue;
      }
      share_out(workspace, task_count, count_, task_scratch_[y.at == x.at ? 1 : 0],
                [&](Size first, Size end, const Workspace& own) {
                  run_items(to.from_row(first), from.from_row(first), end - first, own);
                });
    }
  }

  void run_items(Output y, Input x, Size count, const Workspace& workspace) const {
    if (workspace.is_large && workspace.ahead == nullptr) [[unlikely]] {
      return run_looking_ahead(y, x, count, workspace);
    }
    node_->apply(y, x, count, workspace);
  }

  void run_looking_ahead(Output y, Input x, Size count, Workspace workspace) const {
    constexpr Size kFewestBlocks = 4;  // since the first two are not prefetched
    const Size block = node_->rows_together();
    if (count < kFewestBlocks * block ||
        block * std::max(x.pitch, y.pitch) > kLargestPrefetchedBytes) {
      return node_->apply(y, x, count, workspace);
    }
    Lookahead ahead;
    workspace.ahead = &ahead;
    for (Size first = 0; first < count; first += block) {
      const Size end = std::min(first + block, count);
      const Size next = std::min(block, count - end);
      ahead.aim_at({x.from_row(end).at, static_cast<std::size_t>(next * x.pitch)},
                   {y.from_row(end).at, static_cast<std::size_t>(next * y.pitch)});
      node_->apply(y.from_row(first), x.from_row(first), end - first, workspace);
    }
  }

  [[nodiscard]] Size scratch_to_run(Usage usage) const override {
    const int task_count = tasks(usage.threads);
    return task_count == 1
               ? node_->scratch_bytes({usage.rows * count_, usage.in_place, usage.threads})
               : task_count * task_scratch_[usage.in_place ? 1 : 0];
  }

  Size count_;
  NodePointer node_;
  Size task_scratch_[2];  // out of place, and in place
};

Vector stacked(const std::vector<NodePointer>& nodes, Vector (Node::*side)() const) {
  Vector all{0, (*nodes.front().*side)().element_bytes};
  for (const NodePointer& node : nodes) {
    all.length += (*node.*side)().length;
  }
  return all;
}

class DirectSum final : public Node {
 public:
  explicit DirectSum(std::vector<NodePointer> nodes)
      : Node(stacked(nodes, &Node::in), stacked(nodes, &Node::out),
             std::ranges::all_of(nodes, keeps_its_place)),
        nodes_(std::move(nodes)) {}

  [[nodiscard]] std::string formula() const override {
    std::string sum;
    for (const NodePointer& node : nodes_) {
      sum += (sum.empty() ? "(" : " ⊕ (") + node->formula() + ")";
    }
    return sum;
  }

 private:
  void run(Output y, Input x, Size rows, const Workspace& workspace) const override {
    for (const NodePointer& node : nodes_) {
      node->apply(y, x, rows, workspace);
      y.at += node->out().bytes();
      x.at += node->in().bytes();
    }
  }

  [[nodiscard]] Size scratch_to_run(Usage usage) const override {
    Size most = 0;
    for (const NodePointer& node : nodes_) {
      most = std::max(most, node->scratch_bytes(usage));
    }
    return most;
  }

  std::vector<NodePointer> nodes_;
};

}  // namespace

NodePointer batch(Size count, NodePointer node) {
  return count == 1 ? node : std::make_shared<Batch>(count, std::move(node));
}

NodePointer blocks(std::vector<NodePointer> nodes) {
  return std::make_shared<DirectSum>(std::move(nodes));
}

}  // namespace spl::instant
