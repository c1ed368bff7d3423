// An instant plan is a small tree of nodes. A leaf calls prebuilt kernels, and the other nodes
// multiply, repeat or stack their children. For I(100) ⊗ RDFT(64) the tree is
//
//     batch of 100
//       chain:  Pack(32), which moves nothing
//               DFT(32), in two passes
//               the steps that untangle its bins
//
// Every node applies its matrix to many rows in one call, so that small rows share the cost of the
// way down the tree. And every node can print its matrix as a formula, which `check` can prove.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>

#include "compiler/formula/roots.hpp"
#include "runtime/instant/lookahead.hpp"
#include "runtime/pool.hpp"
#include "support/machine.hpp"

namespace spl::instant {

// Vectors that start `pitch` bytes apart.
template <class Byte>
struct RowsOf {
  Byte* at = nullptr;
  Size pitch = 0;

  [[nodiscard]] RowsOf from_row(Size row) const { return {at + row * pitch, pitch}; }
  [[nodiscard]] RowsOf from_byte(Size byte) const { return {at + byte, pitch}; }
  // NOLINTNEXTLINE(google-explicit-constructor): as a pointer converts
  operator RowsOf<const Byte>() const { return {at, pitch}; }
};

using Output = RowsOf<std::byte>;
using Input = RowsOf<const std::byte>;

// Asks for the cache lines of so many rows. Processors do not prefetch from one page to the next.
inline void prefetch_rows(Input rows, Size count, Size row_bytes) {
  for (Size row = 0; row < count; ++row) {
    for (Size byte = 0; byte < row_bytes; byte += kCacheLineBytes) {
      __builtin_prefetch(rows.from_row(row).at + byte, 0, 2);
    }
    __builtin_prefetch(rows.from_row(row).at + row_bytes - 1, 0, 2);
  }
}

// A node's input or output.
struct Vector {
  Size length = 0;
  Size element_bytes = 0;

  [[nodiscard]] Size bytes() const { return length * element_bytes; }
  [[nodiscard]] Vector times(Size count) const { return {length * count, element_bytes}; }
};

constexpr Size whole_lines(Size bytes) {
  return (bytes + kCacheLineBytes - 1) / kCacheLineBytes * kCacheLineBytes;
}

// A pitch for rows of so many bytes, at which a column is spread over the cache's sets.
constexpr Size spread_pitch(Size bytes) { return whole_lines(bytes) | kCacheLineBytes; }

// How many rows to take through several passes together, so that they stay in the first cache.
constexpr Size rows_in_a_block(Size pitch) {
  constexpr Size kBlockBytes = kFirstCacheBytes / 4;
  return pitch >= kBlockBytes ? 1 : kBlockBytes / pitch;
}

// Into how many tasks to split work on so many bytes.
constexpr int tasks_for(Size bytes, int threads) {
  constexpr Size kLeastTaskBytes = 64 << 10;
  const Size most = bytes / kLeastTaskBytes;
  return most >= threads ? threads : most > 1 ? static_cast<int>(most) : 1;
}

// What a call may use besides its arrays.
struct Workspace {
  std::byte* scratch = nullptr;  // starts on a cache line
  const void* const* parameters = nullptr;
  int threads = 1;                // as planned; the team may be smaller
  runtime::Team* team = nullptr;  // null only where `threads` is 1
  bool is_large = false;          // the plan's arrays are worth prefetching
  Lookahead* ahead = nullptr;     // null unless a batch further out is doing that

  [[nodiscard]] Workspace after(Size bytes) const {
    return {scratch + bytes, parameters, threads, team, is_large, ahead};
  }
};

// Splits `items` into `tasks` ranges, and calls body(first, end, workspace) for each, with scratch
// of its own. The ranges do not depend on how many workers turn up, so neither does the rounding.
template <class Body>
void share_out(const Workspace& workspace, int tasks, Size items, Size scratch_each,
               const Body& body) {
  const auto run_tasks = [&](int share, int shares) {
    for (int task = tasks * share / shares; task < tasks * (share + 1) / shares; ++task) {
      const Size first = items * task / tasks;
      const Size end = items * (task + 1) / tasks;
      if (first < end) {
        body(first, end,
             Workspace{workspace.scratch + task * scratch_each, workspace.parameters, 1, nullptr,
                       workspace.is_large});
      }
    }
  };
  if (tasks == 1) {
    return body(Size{0}, items,
                Workspace{workspace.scratch, workspace.parameters, 1, nullptr, workspace.is_large,
                          workspace.ahead});
  }
  workspace.team->run(
      [](const void* context, int share, int shares) {
        (*static_cast<decltype(&run_tasks)>(context))(share, shares);
      },
      &run_tasks);
}

// The calls that scratch is measured for: up to `rows` rows at a time.
struct Usage {
  Size rows = 1;
  bool in_place = false;
  int threads = 1;
};

class Node {
 public:
  // Unless `safe_in_place`, `run` is never given the same rows as input and output.
  Node(Vector in, Vector out, bool safe_in_place)
      : in_(in), out_(out), safe_in_place_(safe_in_place) {}
  virtual ~Node() = default;
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;

  [[nodiscard]] Vector in() const { return in_; }
  [[nodiscard]] Vector out() const { return out_; }
  [[nodiscard]] bool is_safe_in_place() const { return safe_in_place_; }

  // y and x are either disjoint, or start at one address and, for several rows, have one pitch.
  void apply(Output y, Input x, Size rows, const Workspace& workspace) const {
    if (y.at == x.at && !safe_in_place_) [[unlikely]] {
      return run_on_copy(y, x, rows, workspace);
    }
    run(y, x, rows, workspace);
  }

  // Whole cache lines.
  [[nodiscard]] Size scratch_bytes(Usage usage) const;

  // In native notation, with the definitions of notation.hpp.
  [[nodiscard]] virtual std::string formula() const = 0;

  // Whether the output is just the first bytes of the input, so that nothing needs to run.
  [[nodiscard]] virtual bool is_view() const { return false; }

  // How many rows it takes through its passes together.
  [[nodiscard]] virtual Size rows_together() const {
    return rows_in_a_block(std::max(in_.bytes(), out_.bytes()));
  }

 private:
  virtual void run(Output y, Input x, Size rows, const Workspace& workspace) const = 0;
  [[nodiscard]] virtual Size scratch_to_run(Usage /*usage*/) const { return 0; }

  void run_on_copy(Output y, Input x, Size rows, const Workspace& workspace) const;

  Vector in_;
  Vector out_;
  bool safe_in_place_;
};

using NodePointer = std::shared_ptr<const Node>;

}  // namespace spl::instant
