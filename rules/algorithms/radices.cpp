// Checks radices against sizes, explains those that do not fit, and picks defaults.
#include "rules/algorithms/radices.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>

#include "support/error.hpp"

namespace spl::algorithms {
namespace {

// Radix 8 fits the registers of every instruction set; 4 on each of two axes makes one kernel.
constexpr Size kUsualRadix = 8;
constexpr Size kUsualAxisRadix = 4;

bool is_composite(Size n) { return !rewrite::proper_divisors(n).empty(); }

void require_composite(Size n) {
  if (!is_composite(n)) {
    refuse_size(fmt::format("{} {}, so Cooley-Tukey cannot split it", n,
                            n == 1 ? "has no factors" : "is prime"),
                "leave the algorithm at `auto`, which takes any size");
  }
}

// The largest factor up to `limit` and the square root, else the smallest; n itself if it has none.
Size usual_radix(Size n, Size limit = kUsualRadix) {
  Size best = n;
  for (const Size divisor : rewrite::proper_divisors(n)) {
    if (best == n || (divisor <= limit && divisor <= n / divisor)) {
      best = divisor;
    }
  }
  return best;
}

bool splits(Size radix, Size n) { return radix < n && n % radix == 0; }

void require_split(Size radix, Size rest, Size n) {
  if (splits(radix, rest)) {
    return;
  }
  const std::string size =
      rest == n ? std::to_string(n) : fmt::format("the {} that the levels before it leave", rest);
  refuse_size(fmt::format("radix {} {} {}", radix,
                          radix == rest ? "is no smaller than" : "does not divide", size),
              is_composite(rest)
                  ? fmt::format("in its place use {}", one_of(rewrite::proper_divisors(rest)))
                  : "use fewer or smaller radices");
}

// The levels that the request lists, and at least `least`. Leaves in `rest` what they do not split.
std::vector<Size> listed_levels(Size& rest, std::size_t least, const AlgorithmRequest& request) {
  const Size n = rest;
  std::vector<Size> levels;
  while (levels.size() < std::max(least, request.radix.size())) {
    const Size radix = listed_radix(request, levels.size());
    // A list such as 4,2,3 for 24 names the last kernel too.
    if (radix == rest && levels.size() >= least && levels.size() + 1 == request.radix.size()) {
      break;
    }
    require_split(radix, rest, n);
    levels.push_back(radix);
    rest /= radix;
  }
  return levels;
}

std::vector<Size> usual_levels(Size& rest, std::size_t least) {
  const Size n = rest;
  std::vector<Size> levels;
  while (levels.size() < least) {
    if (!is_composite(rest)) {
      refuse_size(fmt::format("it needs a size with at least {} prime factors, and {} has {}",
                              least + 1, n, levels.size() + 1),
                  "use `dit`, which needs two");
    }
    const Size usual = usual_radix(rest);
    const bool leaves_enough = levels.size() + 1 == least || is_composite(rest / usual);
    levels.push_back(leaves_enough ? usual : rewrite::proper_divisors(rest).front());
    rest /= levels.back();
  }
  return levels;
}

// Whole stages for n, with radices that make good kernels.
std::vector<Size> usual_stages(Size n) {
  std::vector<Size> stages;
  for (; n > 1; n /= stages.back()) {
    stages.push_back(n <= kUsualRadix && !stages.empty() ? n : usual_radix(n));
  }
  return stages;
}

// The textbook shapes have one radix throughout, so a derivation prefers that.
std::vector<Size> uniform_stages(Size n) {
  std::vector<Size> best;
  for (const Size radix : rewrite::proper_divisors(n)) {
    std::vector<Size> stages;
    Size rest = n;
    for (; rest % radix == 0; rest /= radix) {
      stages.push_back(radix);
    }
    if (rest == 1 && (best.empty() || radix <= kUsualRadix)) {
      best = stages;
    }
  }
  return best;
}

}  // namespace

void refuse_size(std::string_view reason, std::string_view cure) {
  throw Error(fmt::format("{}\n{}", reason, cure));
}

std::string one_of(std::vector<Size> radices) {
  constexpr std::size_t kMostListed = 12;
  const bool cut = radices.size() > kMostListed;
  radices.resize(std::min(radices.size(), kMostListed));
  return fmt::format("{}{}{}", radices.size() > 1 ? "one of " : "", fmt::join(radices, ", "),
                     cut ? ", …" : "");
}

Size listed_radix(const AlgorithmRequest& request, std::size_t index) {
  return request.radix[std::min(index, request.radix.size() - 1)];
}

std::vector<Size> recursion_radices(Size n, std::size_t least, const AlgorithmRequest& request) {
  require_composite(n);
  const bool listed = !request.radix.empty();
  Size rest = n;
  std::vector<Size> levels =
      listed ? listed_levels(rest, least, request) : usual_levels(rest, least);
  if (!request.for_compilation()) {
    levels.resize(request.depth == Depth::OneLevel ? least : levels.size());
    return levels;
  }
  while (rest > kKernelSize) {
    const Size radix = listed ? request.radix.back() : usual_radix(rest);
    if (!splits(radix, rest)) {
      break;
    }
    levels.push_back(radix);
    rest /= radix;
  }
  return levels;
}

std::vector<Size> balanced_radices(Size n, const SplitUnit& unit, const AlgorithmRequest& request) {
  require_composite(n);
  std::vector<Size> fitting = rewrite::proper_divisors(n);
  std::erase_if(fitting, [&](Size k) { return k % unit.size != 0 || n / k % unit.size != 0; });
  if (fitting.empty()) {
    refuse_size(
        fmt::format("{0} = {1} must divide both factors of the size, so {1}² must divide {2}",
                    unit.name, unit.size, n),
        fmt::format("use a multiple of {}, or {}", unit.size * unit.size, unit.cure));
  }
  if (request.radix.empty()) {
    return {fitting[(fitting.size() - 1) / 2]};
  }
  const Size k = request.radix[0];
  if (unit.size > 1 && std::ranges::count(fitting, k) == 0) {
    refuse_size(n % k != 0 ? fmt::format("radix {} does not divide {}", k, n)
                           : fmt::format("{} = {} must divide both the radix {} and {}/{} = {}",
                                         unit.name, unit.size, k, n, k, n / k),
                fmt::format("in its place use {}", one_of(fitting)));
  }
  std::vector<Size> levels = listed_levels(n, 1, request);
  levels.resize(request.depth == Depth::OneLevel ? 1 : levels.size());
  return levels;
}

std::vector<Size> stage_radices(Size n, const AlgorithmRequest& request) {
  if (request.radix == std::vector{n}) {
    return {n};
  }
  require_composite(n);
  if (request.radix.empty()) {
    std::vector<Size> uniform = uniform_stages(n);
    return request.for_compilation() || uniform.empty() ? usual_stages(n) : uniform;
  }
  std::vector<Size> stages;
  for (Size rest = n; rest > 1 || stages.size() < request.radix.size(); rest /= stages.back()) {
    const Size radix = listed_radix(request, stages.size());
    if (rest % radix != 0) {
      const std::string reason =
          request.radix.size() == 1
              ? fmt::format("{} is not a power of the radix {}", n, radix)
              : fmt::format(
                    "the radices {} do not multiply to {}: stage {} has {} left, which {} "
                    "does not divide",
                    fmt::join(request.radix, ","), n, stages.size() + 1, rest, radix);
      const std::vector<Size> more = rest <= kUsualRadix ? std::vector{rest} : usual_stages(rest);
      stages.insert(stages.end(), more.begin(), rest == 1 ? more.begin() : more.end());
      refuse_size(reason,
                  fmt::format("give one radix for each stage, such as {}", fmt::join(stages, ",")));
    }
    stages.push_back(radix);
  }
  return stages;
}

std::vector<std::vector<Size>> axis_radices(std::span<const Size> axes,
                                            const AlgorithmRequest& request) {
  if (request.radix.size() > axes.size()) {
    refuse_size(fmt::format("there are {} radices for {} axes", request.radix.size(), axes.size()),
                "give one radix for each axis, or one for all");
  }
  std::vector<std::vector<Size>> levels;
  std::vector<Size> rest(axes.begin(), axes.end());
  for (Size left = kMaxSize; left > kKernelSize && (levels.empty() || request.for_compilation());) {
    std::vector<Size> level;
    left = 1;
    for (std::size_t axis = 0; axis < rest.size(); ++axis) {
      const Size radix = request.radix.empty() ? usual_radix(rest[axis], kUsualAxisRadix)
                                               : listed_radix(request, axis);
      if (levels.empty() && rest[axis] % radix != 0) {
        refuse_size(fmt::format("radix {} does not divide the axis of {}", radix, rest[axis]),
                    fmt::format("give one radix for each axis; {} suits that one",
                                usual_radix(rest[axis], kUsualAxisRadix)));
      }
      // Deeper down, an axis that is used up sits out while the others go on.
      level.push_back(rest[axis] % radix == 0 ? radix : 1);
      rest[axis] /= level.back();
      left *= rest[axis];
    }
    if (left == 1 && levels.empty()) {
      refuse_size("no axis is larger than its radix, so there is nothing to split",
                  "use `row-column`");
    }
    if (left == 1 || std::ranges::count(level, 1) == std::ssize(level)) {
      break;
    }
    levels.push_back(level);
  }
  return levels;
}

}  // namespace spl::algorithms
