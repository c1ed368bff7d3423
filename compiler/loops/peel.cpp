#include "compiler/loops/peel.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace spl::loops {
namespace {

// Each peeled loop adds up to four kernels, so these bound the code.
constexpr Size kMostPeeledPoints = 4;
constexpr std::size_t kMostPeeledLoops = 16;

constexpr Size kQuarters = 4;

template <class Test>
bool any_twiddle(const Pass& pass, const Test& test) {
  bool found = false;
  pass.for_each_branch([&](const Branch& branch) {
    for (const Effect& effect : branch.effects) {
      const auto* const weight = std::get_if<Weight>(&effect);
      if (weight == nullptr || !weight->listed.empty()) {
        continue;
      }
      for (Size point = 0; point < branch.points && !found; ++point) {
        const Weight twiddle = weight->with(kPoint, point);
        found = !twiddle.is_constant() && test(twiddle);
      }
    }
  });
  return found;
}

bool has_twiddles_along(const Pass& pass, const Var& loop) {
  return any_twiddle(pass, [&](const Weight& twiddle) { return twiddle.uses(loop.id); });
}

// Whether the first iteration takes an eighth root of unity from a table.
bool starts_with_a_trivial_twiddle(const Pass& pass, const LoopProgram& program) {
  const std::vector<Size> zeros(program.variables);
  return any_twiddle(pass, [&](const Weight& twiddle) {
    return std::ranges::all_of(twiddle.roots, [&](const RootFactor& root) {
      return multiply_mod(8 * root.a.at(zeros), root.b.at(zeros), root.order) == 0;
    });
  });
}

// As is the number of the row in a twiddle W(n, row·column).
bool is_a_whole_factor(const Pass& pass, const Var& loop) {
  return !any_twiddle(
      pass, [&](const Weight& twiddle) { return !twiddle.with(loop.id, 0).is_constant(); });
}

bool has_guards(const Pass& pass) {
  bool found = false;
  pass.for_each_branch([&](const Branch& branch) { found = found || !all_guards(branch).empty(); });
  return found;
}

// The pass with `value` in place of a loop, and running over `others` instead.
Pass restricted(Pass pass, const Var& loop, const Index& value, const std::vector<Var>& others) {
  pass.remove_loop(loop.id, value);
  std::ranges::copy_if(others, std::back_inserter(pass.loops),
                       [](const Var& other) { return other.count > 1; });
  return pass;
}

// Adds the passes that take this one's place.
void add_peeled(Pass pass, std::span<const Var> loops, LoopProgram& program) {
  if (loops.empty() || !starts_with_a_trivial_twiddle(pass, program)) {
    program.passes.push_back(std::move(pass));
    return;
  }
  const Var& loop = loops.front();
  if (!has_twiddles_along(pass, loop)) {
    return add_peeled(std::move(pass), loops.subspan(1), program);
  }
  const Var part = program.new_variable(std::gcd(loop.count, kQuarters));
  const Size length = loop.count / part.count;
  for (Size first = 0; first < loop.count; first += length) {
    add_peeled(restricted(pass, loop, first, {}), loops.subspan(1), program);
  }
  if (length > 1) {
    const Var rest = program.new_variable(length - 1);
    add_peeled(restricted(pass, loop, Index(part) * length + Index(rest) + 1, {part, rest}),
               loops.subspan(1), program);
  }
}

}  // namespace

void peel_trivial_twiddles(LoopProgram& program) {
  for (Pass& pass : std::exchange(program.passes, {})) {
    std::vector<Var> loops;
    if (!has_guards(pass)) {
      split_own_loops(pass, program);
      std::ranges::copy_if(pass.loops, std::back_inserter(loops),
                           [&](const Var& loop) { return has_twiddles_along(pass, loop); });
    }
    const bool has_few_twiddles = loops.size() == 1 && kQuarters % loops[0].count == 0;
    if (!has_few_twiddles &&
        (pass.points() > kMostPeeledPoints || loops.size() > kMostPeeledLoops)) {
      loops.clear();
    }
    // The first iteration of a whole factor has no twiddles at all, so that loop goes first.
    std::ranges::sort(loops, {}, [&](const Var& loop) {
      return std::pair(!is_a_whole_factor(pass, loop), loop.id);
    });
    add_peeled(std::move(pass), loops, program);
  }
}

}  // namespace spl::loops
