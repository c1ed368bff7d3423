#include "runtime/instant/steps.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace spl::instant {
namespace {

// A longer ramp is the product of two short ones, of which the first is one block long.
constexpr Size kLongestListedRamp = Size{1} << 16;
constexpr Size kRampBlock = 512;

// These take a kernel's arguments, and count bytes. A single number is not worth a library call.
template <Size kKnownCount>
struct ByteMover {
  static void copy(const Call& call, Size /*first*/) {
    for (Size row = 0; call.y != call.x && row < call.repeats; ++row) {
      std::memmove(call.y + row * call.out.jump, call.x + row * call.in.jump,
                   kKnownCount != 0 ? kKnownCount : call.count);
    }
  }

  static void zero(const Call& call, Size /*first*/) {
    for (Size row = 0; row < call.repeats; ++row) {
      std::memset(call.y + row * call.out.jump, 0, kKnownCount != 0 ? kKnownCount : call.count);
    }
  }
};

template <class Choose>
auto with_byte_mover(Size count, const Choose& choose) {
  return count == sizeof(float)        ? choose(ByteMover<sizeof(float)>())
         : count == sizeof(double)     ? choose(ByteMover<sizeof(double)>())
         : count == 2 * sizeof(double) ? choose(ByteMover<2 * sizeof(double)>())
                                       : choose(ByteMover<0>());
}

Size bytes_into(Vector vector, Size elements) { return elements * vector.element_bytes; }

class StepsNode final : public Node {
 public:
  StepsNode(Vector out, Vector in, bool safe_in_place, std::vector<Steps::Bound> steps,
            Text formula)
      : Node(in, out, safe_in_place), steps_(std::move(steps)), formula_(std::move(formula)) {}

  [[nodiscard]] std::string formula() const override { return formula_(); }

 private:
  void run(Output y, Input x, Size rows, const Workspace& workspace) const override {
    for (const Steps::Bound& step : steps_) {
      Call call = step.call;
      call.y = y.at + step.to;
      call.x = x.at + step.from;
      call.repeats = rows;
      call.out.jump = y.pitch;
      call.in.jump = x.pitch;
      if (step.parameter >= 0) {
        call.w = static_cast<const std::byte*>(workspace.parameters[step.parameter]);
      }
      if (step.scale == nullptr) {
        step.run(call, 0);
      } else {
        run_in_blocks(step, call, workspace.scratch);
      }
    }
  }

  [[gnu::noinline]] void run_in_blocks(const Steps::Bound& step, Call call,
                                       std::byte* weights) const {
    const auto advance = [](prebuilt::Spacing& rows, Size bytes) {
      rows.pitch = rows.second -= rows.second == 0 ? 0 : 2 * bytes;
      return bytes;
    };
    Call scaling{.y = weights, .x = call.w, .u = call.u, .count = kRampBlock};
    call.w = weights;
    for (Size left = call.count; left > 0; left -= kRampBlock) {
      step.scale(scaling, 0);
      call.count = std::min(left, kRampBlock);
      step.run(call, 0);
      scaling.u += weight_bytes();
      call.y += advance(call.out, call.count * out().element_bytes);
      call.x += advance(call.in, call.count * in().element_bytes);
    }
  }

  [[nodiscard]] Size scratch_to_run(Usage /*usage*/) const override {
    const auto has_ramp = [](const Steps::Bound& step) { return step.scale != nullptr; };
    return std::ranges::any_of(steps_, has_ramp) ? kRampBlock * weight_bytes() : 0;
  }

  // One side of a step with a ramp is complex.
  [[nodiscard]] Size weight_bytes() const {
    return std::max(in().element_bytes, out().element_bytes);
  }

  std::vector<Steps::Bound> steps_;
  Text formula_;
};

class View final : public Node {
 public:
  View(Vector out, Vector in, Text formula) : Node(in, out, true), formula_(std::move(formula)) {}

  [[nodiscard]] std::string formula() const override { return formula_(); }
  [[nodiscard]] bool is_view() const override { return true; }

 private:
  void run(Output y, Input x, Size rows, const Workspace& /*workspace*/) const override {
    const Call call{.y = y.at,
                    .x = x.at,
                    .count = out().bytes(),
                    .repeats = rows,
                    .out = {.jump = y.pitch},
                    .in = {.jump = x.pitch}};
    with_byte_mover(call.count, [](auto mover) { return &mover.copy; })(call, 0);
  }

  Text formula_;
};

}  // namespace

Steps& Steps::call(const Step& step) {
  if (step.count > 0) {
    // A kernel finds its second row at either `pitch` or `second`.
    const auto spacing = [](Vector vector, Place place) {
      const Size apart = place.second == kImaginaryPart
                             ? vector.element_bytes / 2
                             : bytes_into(vector, place.second - place.first);
      return prebuilt::Spacing{.pitch = apart, .second = apart};
    };
    steps_.push_back({kit_.kernel_for(step.family, step.size, step.count).function,
                      {.w = step.weights,
                       .u = step.weights,
                       .count = step.count,
                       .out = spacing(out_, step.to),
                       .in = spacing(in_, step.from)},
                      bytes_into(out_, step.to.first),
                      bytes_into(in_, step.from.first),
                      step.parameter});
  }
  return *this;
}

Steps& Steps::call(Kit& kit, Step step, const Ramp& weights) {
  const bool is_long = step.count > kLongestListedRamp;
  step.weights = kit.ramp(is_long ? kRampBlock : step.count, weights.order, weights.first,
                          weights.step, weights.scale);
  call(step);
  if (is_long) {
    steps_.back().call.u = kit.ramp((step.count + kRampBlock - 1) / kRampBlock, weights.order, 0,
                                    weights.step * kRampBlock, 1);
    steps_.back().scale = kit.kernel(Family::ScaleComplex, 0).function;
  }
  return *this;
}

Steps& Steps::copy(Size count, Size to, Size from) {
  if (const Size bytes = bytes_into(out_, count); bytes > 0) {
    steps_.push_back({with_byte_mover(bytes, [](auto mover) { return &mover.copy; }),
                      {.count = bytes},
                      bytes_into(out_, to),
                      bytes_into(in_, from)});
  }
  return *this;
}

Steps& Steps::zero(Size count, Size to) {
  return zero_bytes(bytes_into(out_, count), bytes_into(out_, to));
}

Steps& Steps::zero_imaginary_part(Size to) {
  return zero_bytes(kit_.real_bytes(), bytes_into(out_, to) + kit_.real_bytes());
}

Steps& Steps::zero_bytes(Size bytes, Size to) {
  if (bytes > 0) {
    steps_.push_back(
        {with_byte_mover(bytes, [](auto mover) { return &mover.zero; }), {.count = bytes}, to});
  }
  return *this;
}

Steps& Steps::safe_in_place() {
  safe_in_place_ = true;
  return *this;
}

NodePointer Steps::finish(Text formula) {
  return std::make_shared<StepsNode>(out_, in_, safe_in_place_, std::move(steps_),
                                     std::move(formula));
}

NodePointer view(Vector out, Vector in, Text formula) {
  return std::make_shared<View>(out, in, std::move(formula));
}

}  // namespace spl::instant
