#include "compiler/kernel/dag.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace spl::kernel {
namespace {

// Scales are products and quotients of a few long doubles, so equal ones differ by this much.
constexpr long double kSlack = 1e-18L;
// A scale further from 1 than this is not factored out of a sum, since what remains might overflow
// or underflow.
constexpr long double kLargestCarriedScale = 64;

bool same_magnitude(long double a, long double b) {
  return std::abs(std::abs(a) - std::abs(b)) <= kSlack * std::abs(a);
}

bool is_unit(const Scaled& value) { return !value.alternating && same_magnitude(1, value.scale); }

bool is_tiny(const Scaled& value) { return std::abs(value.scale) < 1 / kLargestCarriedScale; }
bool is_huge(const Scaled& value) { return std::abs(value.scale) > kLargestCarriedScale; }

long double sign_of(long double value) { return value < 0 ? -1 : 1; }

}  // namespace

int Dag::intern(program::Op op) {
  const auto id = static_cast<int>(nodes_.size());
  const auto [entry, is_new] = known_.try_emplace(op, id);
  if (is_new) {
    const bool is_leaf = op.operands[0] == program::kNone;
    nodes_.push_back({std::move(op), is_leaf ? Timing::Late : timing_, id, {}});
  }
  return entry->second;
}

int Dag::load(int base, Size offset, int count, int mask) {
  return intern({.code = program::Opcode::Load,
                 .operands = {mask, program::kNone, program::kNone},
                 .base = base,
                 .offset = offset,
                 .count = count});
}

int Dag::broadcast(int base, Size offset) {
  return intern({.code = program::Opcode::Broadcast, .base = base, .offset = offset, .count = 1});
}

// An equal store serves for this one, unless this one must follow a store that came after that.
void Dag::store(int node, int base, Size offset, int count, int mask, std::vector<int> after) {
  const program::Op op{.code = program::Opcode::Store,
                       .operands = {node, mask, program::kNone},
                       .base = base,
                       .offset = offset,
                       .count = count};
  if (const auto equal = known_.find(op); equal != known_.end()) {
    const auto is_later_store = [&](int id) {
      return id > equal->second && nodes_[id].op.code == program::Opcode::Store;
    };
    if (std::ranges::any_of(after, is_later_store)) {
      known_.erase(equal);
    }
  }
  const int id = intern(op);
  std::erase(after, id);
  nodes_[id].after = std::move(after);
}

int Dag::constant(long double magnitude, bool alternating) {
  const long double rounded = rounded_to(machine_.precision, magnitude);
  return intern(
      {.code = program::Opcode::Constant, .constant = rounded, .alternating = alternating});
}

// A shuffle that reads one register names it twice, and one that moves nothing is left out.
int Dag::shuffle(int a, int b, program::Mask mask) {
  const auto uses = [&](int operand) {
    return std::ranges::any_of(mask,
                               [&](int lane) { return lane >= 0 && lane / width_ == operand; });
  };
  if (a == b || !uses(0) || !uses(1)) {
    a = uses(0) ? a : b;
    b = a;
    bool moves = false;
    for (int lane = 0; lane < width_; ++lane) {
      mask[lane] %= width_;  // leaves kNone as it is
      moves = moves || (mask[lane] != program::kNone && mask[lane] != lane);
    }
    if (!moves) {
      return a;
    }
  }
  return intern({.code = program::Opcode::Shuffle,
                 .operands = {a, b, program::kNone},
                 .mask = std::move(mask)});
}

int Dag::duplicate(int node, bool odd) {
  program::Mask mask(width_);
  for (int lane = 0; lane < width_; ++lane) {
    mask[lane] = odd ? lane | 1 : lane & ~1;
  }
  return shuffle(node, node, std::move(mask));
}

int Dag::keep(int node, int mask) {
  return intern({.code = program::Opcode::Keep, .operands = {node, mask, program::kNone}});
}

// A difference or a multiply-add has a twin with the opposite sign, which saves the negation.
int Dag::negate(int node) {
  program::Op op = nodes_[node].op;
  if (op.code == program::Opcode::Subtract) {
    std::swap(op.operands[0], op.operands[1]);
  } else if (op.code == program::Opcode::MultiplyAdd && !op.alternating &&
             machine_.fuses_any_signs) {
    op.negate_product = !op.negate_product;
    op.negate_addend = !op.negate_addend;
  } else {
    return intern(
        {.code = program::Opcode::Negate, .operands = {node, program::kNone, program::kNone}});
  }
  // The twin takes the original's place in the schedule, so that its operands die as soon.
  const int twin = intern(std::move(op));
  nodes_[twin].timing = nodes_[node].timing;
  nodes_[twin].rank = nodes_[node].rank;
  return twin;
}

int Dag::materialise(Scaled value) {
  if (value.is_zero()) {
    return constant(0, false);
  }
  if (is_unit(value)) {
    return value.scale > 0 ? value.node : negate(value.node);
  }
  return intern(
      {.code = program::Opcode::Multiply,
       .operands = {value.node, constant(value.scale, value.alternating), program::kNone}});
}

// Multiplies in the magnitude of the scale. Constants stay positive, so that c·x and -c·x share one
// multiplication.
Scaled Dag::with_sign_only(Scaled value) {
  const long double sign = sign_of(value.scale);
  return {materialise(value.times(sign)), sign};
}

// The scales of a and b agree up to sign. The operands are ordered, so a - b and b - a are shared.
Scaled Dag::add_signed(Scaled a, Scaled b) {
  const bool adds = sign_of(a.scale) == sign_of(b.scale);
  if (a.node > b.node) {
    std::swap(a, b);
  }
  a.node = intern({.code = adds ? program::Opcode::Add : program::Opcode::Subtract,
                   .operands = {a.node, b.node, program::kNone}});
  return a;
}

// ±a·b + addend
int Dag::fuse(int a, int b, bool negate_product, int addend) {
  return intern({.code = program::Opcode::MultiplyAdd,
                 .operands = {a, b, addend},
                 .negate_product = negate_product});
}

Scaled Dag::add(Scaled a, Scaled b) {
  if (a.is_zero() || b.is_zero()) {
    return a.is_zero() ? b : a;
  }
  if (a.node == b.node && a.alternating == b.alternating) {
    const bool cancels = sign_of(a.scale) != sign_of(b.scale) && same_magnitude(a.scale, b.scale);
    return cancels ? Scaled{} : Scaled{a.node, a.scale + b.scale, a.alternating};
  }
  if (a.alternating == b.alternating && same_magnitude(a.scale, b.scale) && !is_tiny(a)) {
    return add_signed(a, b);
  }
  if (!machine_.fused_multiply_add) {
    b = with_sign_only(b);
    a = with_sign_only(a);
    return add_signed(a, b);
  }
  // a·s + b·t = s·(a + b·t/s). A scale of ±1 is the best s, since nothing is left to multiply in.
  // Otherwise the larger scale gives the more accurate result.
  if (!is_unit(a) && (is_unit(b) || std::abs(b.scale) > std::abs(a.scale))) {
    std::swap(a, b);
  }
  if (is_tiny(a) || is_huge(a)) {
    a = with_sign_only(a);
  }
  const long double ratio = b.scale / a.scale;
  const int factor = constant(std::abs(ratio), a.alternating != b.alternating);
  a.node = fuse(b.node, factor, ratio < 0, a.node);
  return a;
}

Scaled Dag::multiply(Scaled a, int node) {
  if (!a.is_zero()) {
    a.node =
        intern({.code = program::Opcode::Multiply, .operands = {a.node, node, program::kNone}});
  }
  return a;
}

Scaled Dag::divide(Scaled a, int node) {
  if (!a.is_zero()) {
    a.node = intern({.code = program::Opcode::Divide, .operands = {a.node, node, program::kNone}});
  }
  return a;
}

Scaled Dag::multiply_add(Scaled a, int node, Scaled addend) {
  if (!machine_.fused_multiply_add || a.is_zero() || addend.is_zero()) {
    return add(multiply(a, node), addend);
  }
  if (machine_.fuses_any_signs && a.alternating != addend.alternating &&
      same_magnitude(a.scale, addend.scale)) {
    a.node = intern({.code = program::Opcode::MultiplyAdd,
                     .operands = {a.node, node, addend.node},
                     .alternating = true,
                     .negate_addend = sign_of(a.scale) != sign_of(addend.scale)});
    return a;
  }
  if (a.alternating != addend.alternating || !same_magnitude(a.scale, addend.scale)) {
    a = with_sign_only(a);
    addend = with_sign_only(addend);
  }
  addend.node = fuse(a.node, node, sign_of(a.scale) != sign_of(addend.scale), addend.node);
  return addend;
}

int Dag::accumulator(int number) {
  return intern({.code = program::Opcode::Accumulator, .offset = number});
}

void Dag::accumulate(int number, Scaled term) {
  const int before = accumulator(number);
  intern({.code = program::Opcode::Update,
          .operands = {before, add_products(term, before), program::kNone}});
}

// total + term. A term that is a product, or a sum of products, is taken apart, so that each of its
// multiplications fuses with the addition.
int Dag::add_products(Scaled term, int total) {
  const program::Op op = nodes_[term.node].op;
  const auto [a, b, c] = op.operands;
  const bool is_product =
      op.code == program::Opcode::Multiply || op.code == program::Opcode::MultiplyAdd;
  if (!machine_.fused_multiply_add || !is_product) {
    return materialise(add({total}, term));
  }
  if (op.code == program::Opcode::MultiplyAdd) {
    const Scaled addend{c, term.scale, term.alternating != op.alternating};
    total = add_products(addend.times(op.negate_addend ? -1 : 1), total);
  }
  const Scaled factor = with_sign_only({a, term.scale, term.alternating});
  return fuse(factor.node, b, (factor.scale < 0) != op.negate_product, total);
}

// i·(re, im) = (-im, re): a swap within each pair, with the sign left to the scale.
Scaled Dag::rotate(Scaled value) {
  if (value.is_zero()) {
    return value;
  }
  program::Mask swap(width_);
  for (int lane = 0; lane < width_; ++lane) {
    swap[lane] = lane ^ 1;
  }
  const program::Op& op = nodes_[value.node].op;
  const bool undoes = op.code == program::Opcode::Shuffle && op.mask == swap;
  return {undoes ? op.operands[0] : shuffle(value.node, value.node, swap),
          value.alternating ? -value.scale : value.scale, !value.alternating};
}

}  // namespace spl::kernel
