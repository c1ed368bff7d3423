#include "compiler/loops/access.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>

#include "compiler/loops/ends.hpp"
#include "compiler/loops/fold.hpp"

namespace spl::loops {
namespace {

// Two points are moved one by one, which is no dearer than a transposition.
constexpr Size kFewestTransposedPoints = 3;

// The flat formula with each core as a scalar kernel, so that it can be lowered.
struct Outline {
  std::vector<Formula> factors;
  std::map<std::size_t, std::size_t> flat_factor;  // for each of those that has a kernel
};

Outline outline_of(const Formula& flat, const std::function<bool(const Formula&)>& is_kernel) {
  const std::span<const Formula> factors = factors_of(flat);
  Outline outline;
  for (std::size_t i = 0; i < factors.size(); ++i) {
    const Formula& factor = factors[i];
    if (folds(factor)) {
      outline.factors.push_back(factor);
      continue;
    }
    outline.flat_factor[outline.factors.size()] = i;
    outline.factors.push_back(simd(1, factor));
    // The formula's own input lies in order anyway.
    const bool reads_the_input = i + 1 == factors.size();
    if (!is_kernel(strip_identities(factor).core) && !reads_the_input) {
      outline.factors.push_back(leaf(Kind::Stored, {factor.cols()}));
    }
  }
  return outline;
}

// The address of the branch that serves the most points.
Index main_address(const Port& port) {
  if (port.branches.empty()) {
    return 0;
  }
  return std::ranges::max(port.branches, {}, &Branch::points).index.released();
}

AccessPattern pattern_of(const Index& address, const Pass& pass) {
  // Where the two parts of a number are not neighbours, each is an element of a real array.
  const Size element_step = step_of(address, {kPart, 2}) == 1 ? 2 : 1;
  const auto makes_points_neighbours = [&](const IndexTerm& term) {
    return !term.opaque && term.var.id == kPoint && std::abs(term.coefficient) == element_step;
  };
  return {element_step, pass.points() >= kFewestTransposedPoints &&
                            std::ranges::any_of(address.terms(), makes_points_neighbours)};
}

// The address in the first parameter that the pass uses, as if that were complex.
std::optional<Index> parameter_address(const Pass& pass) {
  std::optional<Index> found;
  pass.for_each_branch([&](const Branch& branch) {
    for (const Effect& effect : branch.effects) {
      const auto* const use = std::get_if<ParameterUse>(&effect);
      if (use != nullptr && !found) {
        found = use->at.released() * 2 + part();
      }
    }
  });
  return found;
}

// The address whose steps count as the pass's read steps. A kernel that transposes its data both
// ways can take any lanes, so there a parameter decides, if it can be read without transposing.
Index deciding_read(const Pass& pass, const PassAccess& access) {
  if (access.read.transposes && access.written.transposes) {
    const std::optional<Index> parameter = parameter_address(pass);
    if (parameter && !pattern_of(*parameter, pass).transposes) {
      return *parameter;
    }
  }
  return main_address(pass.gather());
}

std::optional<DigitPlace> place_of(const Var& loop, const KernelStage& stage) {
  for (const bool is_after : {false, true}) {
    for (const IndexTerm& term : (is_after ? stage.after : stage.before).terms()) {
      if (term.is_whole_variable() && term.var.id == loop.id && term.coefficient > 0) {
        return DigitPlace{is_after, term.coefficient};
      }
    }
  }
  return std::nullopt;
}

// The loop's place in each factor of the pass. Nothing, unless it has a place in every stage.
std::optional<std::vector<DigitPlace>> places_of(const Var& loop, const Pass& pass) {
  std::vector<DigitPlace> places;
  for (const KernelStage& stage : pass.stages) {
    const std::optional<DigitPlace> place = place_of(loop, stage);
    if (!place) {
      return std::nullopt;
    }
    if (stage.factor) {
      places.push_back(*place);
    }
  }
  return places;
}

// For a pass whose loops have been split into digits.
PassAccess access_of(const Pass& pass, const Outline& outline) {
  PassAccess access;
  for (const KernelStage& stage : pass.stages) {
    if (stage.factor) {
      access.factors.push_back(outline.flat_factor.at(*stage.factor));
    }
  }
  access.stages = pass.stages.size();
  access.points = pass.points();
  access.terms = pass.terms ? pass.terms->count : 0;
  access.keeps_pairs = pass.keeps_pairs();

  const Index written = main_address(pass.scatter);
  access.read = pattern_of(main_address(pass.gather()), pass);
  access.written = pattern_of(written, pass);
  const Index read = deciding_read(pass, access);

  // This lists the digits of I(a) before those of I(b), each from the least significant.
  std::vector<Var> loops = pass.loops;
  std::ranges::sort(loops, {}, &Var::id);
  const std::optional<Remainder> rest = without_first_iteration(pass);
  for (const Var& loop : loops) {
    access.iterations *= loop.count;
    if (std::optional<std::vector<DigitPlace>> places = places_of(loop, pass)) {
      access.digits.push_back({loop.count, step_of(read, loop), step_of(written, loop),
                               std::move(*places), rest && rest->whole.id == loop.id,
                               read.uses(loop.id)});
    }
  }
  return access;
}

}  // namespace

std::vector<PassAccess> analyse_accesses(const Formula& flat,
                                         const std::function<bool(const Formula&)>& is_kernel,
                                         bool complex_input, Storage storage,
                                         const Machine& machine) {
  const Outline outline = outline_of(flat, is_kernel);
  const DataFormat format{{complex_input, gives_complex(flat, complex_input), {}}, false};
  LoopProgram program = lower(product(outline.factors), format, storage, machine);
  std::vector<PassAccess> accesses;
  for (Pass& pass : program.passes) {
    const auto has_factor = [](const KernelStage& stage) { return stage.factor.has_value(); };
    if (std::ranges::any_of(pass.stages, has_factor)) {
      split_own_loops(pass, program);
      accesses.push_back(access_of(pass, outline));
    }
  }
  return accesses;
}

}  // namespace spl::loops
