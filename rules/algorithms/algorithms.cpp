// The table of named algorithms, and the search for the transforms that one applies to.
#include "rules/algorithms/algorithms.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <tuple>
#include <utility>

#include "compiler/formula/print.hpp"
#include "compiler/parse/elaborate.hpp"
#include "rules/algorithms/breakdowns.hpp"
#include "rules/algorithms/derivations.hpp"
#include "rules/algorithms/radices.hpp"
#include "rules/strategy/real.hpp"
#include "support/error.hpp"

namespace spl::algorithms {
namespace {

using tactic::Radices;
using tactic::Tactic;
// Throws where the algorithm does not suit the transform.
using Planner = Tactic (*)(const Formula& dft, const AlgorithmRequest&);

template <Tactic (*Derivation)(Radices), std::size_t LeastLevels = 1>
Tactic recursive(const Formula& dft, const AlgorithmRequest& request) {
  return Derivation(recursion_radices(dft.rows(), LeastLevels, request));
}

template <Tactic (*Derivation)(Radices)>
Tactic iterative(const Formula& dft, const AlgorithmRequest& request) {
  const std::vector<Size> stages = stage_radices(dft.rows(), request);
  return stages.size() == 1 ? tactic::steps() : Derivation(stages);
}

template <Tactic (*Derivation)(Radices)>
Tactic balanced(const Formula& dft, const AlgorithmRequest& request) {
  return Derivation(balanced_radices(dft.rows(), {}, request));
}

Tactic multicore(const Formula& dft, const AlgorithmRequest& request) {
  const Size threads = std::max<Size>(request.threads, 2);
  const std::string name = fmt::format("p·mu = {}·{}", threads, request.cache_line);
  const SplitUnit unit{threads * request.cache_line, name, "another thread count, or `six-step`"};
  return tactic::multicore(balanced_radices(dft.rows(), unit, request), threads,
                           request.cache_line);
}

std::vector<Size> vector_levels(Size n, const AlgorithmRequest& request) {
  return balanced_radices(n, {request.lanes, "v", "an isa with narrower vectors"}, request);
}

Tactic short_vector(const Formula& dft, const AlgorithmRequest& request) {
  return tactic::short_vector(vector_levels(dft.rows(), request), request.lanes);
}

Tactic short_vector_real(const Formula& dft, const AlgorithmRequest& request) {
  const auto derive = request.for_compilation() ? tactic::short_vector : tactic::short_vector_real;
  return derive(vector_levels(dft.rows(), request), request.lanes);
}

std::span<const Size> axes_of(const Formula& dft) {
  return dft.args().first(dft.args().size() - 1);
}

// The algorithm itself has no radix, so one that is given goes to the transform of each axis.
Tactic row_column(const Formula& dft, const AlgorithmRequest& request) {
  const std::span<const Size> axes = axes_of(dft);
  std::vector<Tactic> per_axis(axes.size(), tactic::steps());
  for (std::size_t axis = 0; axis < axes.size() && !request.radix.empty(); ++axis) {
    AlgorithmRequest single = request;
    single.radix = {listed_radix(request, axis)};
    if (request.for_compilation() && axes[axis] > single.radix[0]) {
      per_axis[axis] = tactic::dit(recursion_radices(axes[axis], 1, single));
    }
  }
  return tactic::row_column(per_axis);
}

Tactic vector_radix(const Formula& dft, const AlgorithmRequest& request) {
  return tactic::vector_radix(axis_radices(axes_of(dft), request), dft.args().back());
}

enum class Rank : std::uint8_t { OneAxis, ManyAxes };
enum class Demand : std::uint8_t { None, PassByPass, Threads, ComplexLanes, RealLanes };
// Those of Cooley-Tukey's family suit most sizes and differ in how data moves. A breakdown of its
// own suits some sizes, and differs in its arithmetic.
enum class Family : std::uint8_t { CooleyTukey, Breakdown };

struct Algorithm {
  std::string_view name;
  Rank rank;
  Planner plan;
  Demand demand = Demand::None;
  Family family = Family::CooleyTukey;
};

constexpr std::array kAlgorithms = {
    Algorithm{"dit", Rank::OneAxis, recursive<tactic::dit>},
    Algorithm{"dif", Rank::OneAxis, recursive<tactic::dif>},
    Algorithm{"iterative-dit", Rank::OneAxis, iterative<tactic::iterative_dit>, Demand::PassByPass},
    Algorithm{"iterative-dif", Rank::OneAxis, iterative<tactic::iterative_dif>, Demand::PassByPass},
    Algorithm{"pease", Rank::OneAxis, iterative<tactic::pease>},
    Algorithm{"pease-transposed", Rank::OneAxis, iterative<tactic::pease_transposed>},
    Algorithm{"korn-lambiotte", Rank::OneAxis, iterative<tactic::korn_lambiotte>},
    Algorithm{"stockham", Rank::OneAxis, iterative<tactic::stockham>},
    Algorithm{"stockham-transposed", Rank::OneAxis, iterative<tactic::stockham_transposed>},
    Algorithm{"four-step", Rank::OneAxis, balanced<tactic::four_step>},
    Algorithm{"six-step", Rank::OneAxis, balanced<tactic::six_step>},
    Algorithm{"multicore", Rank::OneAxis, multicore, Demand::Threads},
    Algorithm{"short-vector", Rank::OneAxis, short_vector, Demand::ComplexLanes},
    Algorithm{"short-vector-real", Rank::OneAxis, short_vector_real, Demand::RealLanes},
    Algorithm{"vector-recursion", Rank::OneAxis, recursive<tactic::vector_recursion, 2>},
    Algorithm{"row-column", Rank::ManyAxes, row_column},
    Algorithm{"vector-radix", Rank::ManyAxes, vector_radix},
    Algorithm{"split-radix", Rank::OneAxis, tactic::split_radix, Demand::None, Family::Breakdown},
    Algorithm{"prime-factor", Rank::OneAxis, tactic::prime_factor, Demand::None, Family::Breakdown},
    Algorithm{"rader", Rank::OneAxis, tactic::rader, Demand::None, Family::Breakdown},
    Algorithm{"bluestein", Rank::OneAxis, tactic::bluestein, Demand::None, Family::Breakdown},
    Algorithm{"winograd", Rank::OneAxis, tactic::winograd, Demand::None, Family::Breakdown},
};

const Algorithm& algorithm_named(const std::string& name) {
  const auto* found = std::ranges::find(kAlgorithms, name, &Algorithm::name);
  if (found != kAlgorithms.end()) {
    return *found;
  }
  const std::string choices = fmt::format("it has {}", fmt::join(algorithm_names(), ", "));
  const std::string guess = parse::did_you_mean(name, algorithm_names());
  throw Error(fmt::format("splc has no algorithm `{}`\n{}", name, guess.empty() ? choices : guess));
}

// (I(k) ⊗ DFT(m)) * L(k*m, k), of which VectorRecursion is another form.
bool is_strided_batch(const Formula& formula) {
  if (!formula.is(Kind::Product) || formula.children().size() != 2) {
    return false;
  }
  const std::span<const Formula> batch = formula.child(0).children();
  return formula.child(0).is(Kind::Tensor) && batch.size() == 2 && batch[0].is(Kind::Identity) &&
         batch[1].is(Kind::Dft) && formula.child(1) == stride(formula.rows(), batch[0].rows());
}

bool is_row_of_butterflies(const Formula& formula) {
  return formula.is(Kind::Tensor) && formula.children().size() == 2 && formula.child(0) == dft(2) &&
         formula.child(1).is(Kind::Identity);
}

constexpr std::string_view kAboutRealTransforms =
    "\nthe algorithm goes to the DFT inside a real transform, which for RDFT(2*m) is DFT(m)";

class Application {
 public:
  Application(rewrite::Rewriter& rewriter, const AlgorithmRequest& request)
      : rewriter_(rewriter), request_(request), algorithm_(algorithm_named(request.name)) {}

  Formula run(const Formula& formula) {
    Formula result = visit_all(formula);
    if (applied_) {
      return result;
    }
    if (!first_refusal_.empty()) {
      throw Error(first_refusal_);
    }
    const bool one_axis = algorithm_.rank == Rank::OneAxis;
    throw Error(
        fmt::format("algorithm `{}` applies to a DFT{}, and the formula has none\n{}",
                    algorithm_.name, one_axis ? "" : " of two or more axes, such as DFT([8, 8])",
                    one_axis ? "leave the algorithm at `auto`" : "for one axis, use `four-step`"));
  }

 private:
  Formula visit(const Formula& formula) {
    if (formula.is(algorithm_.rank == Rank::OneAxis ? Kind::Dft : Kind::MultiDft)) {
      return transform(formula, formula, algorithm_.plan);
    }
    if (formula.is(Kind::Spectrum)) {
      return formula;  // a table, which is computed beforehand
    }
    if (has_real_transforms_ && is_row_of_butterflies(formula)) {
      return formula;  // these part the spectrum of a real transform, and are not its DFT
    }
    if (formula.is(Kind::MultiDft)) {
      return visit(rewriter_.apply("separate-axes", formula));
    }
    // Within a tag, its p and mu, or its v, replace those of the request.
    const std::tuple outer{request_.threads, request_.cache_line, request_.lanes};
    if (formula.is(Kind::Smp)) {
      request_.threads = formula.arg(0);
      request_.cache_line = formula.arg(1);
    } else if (formula.is(Kind::Simd)) {
      request_.lanes = formula.arg(0);
    }
    Formula result =
        rewriter_.in_children(formula, [this](const Formula& child) { return visit(child); });
    std::tie(request_.threads, request_.cache_line, request_.lanes) = outer;
    return result;
  }

  Formula visit_all(const Formula& formula) {
    if (algorithm_.rank == Rank::ManyAxes) {
      // DFT(m) ⊗ DFT(n) is a transform of two axes, however it was written.
      return visit(rewriter_.exhaust({{"separate-axes", true}}, formula));
    }
    if (algorithm_.name == "vector-recursion" && is_strided_batch(formula)) {
      return transform(formula, formula.child(0).child(1), recursive<tactic::recurse_on_vectors>);
    }
    const Formula uncovered =
        strategy::to_complex_transforms(rewriter_, formula, request_.complex_input);
    has_real_transforms_ = uncovered != formula;
    return visit(uncovered);
  }

  // Rewrites `formula` by the plan for `dft`, which is all or part of it.
  Formula transform(const Formula& formula, const Formula& dft, Planner plan) {
    Tactic derivation;
    try {
      derivation = plan(dft, request_);
    } catch (const Error& reason) {
      const std::string refusal =
          fmt::format("algorithm `{}` does not apply to {}: {}{}", algorithm_.name, to_string(dft),
                      reason.what(), has_real_transforms_ ? kAboutRealTransforms : "");
      // A small or prime transform beside others, such as a short axis, is no reason to fail.
      // Nor is any size that a breakdown of its own does not suit.
      const bool must_fit = algorithm_.family == Family::CooleyTukey || !request_.radix.empty();
      if (must_fit && dft.rows() > kKernelSize && !rewrite::proper_divisors(dft.rows()).empty()) {
        throw Error(refusal);
      }
      if (first_refusal_.empty()) {
        first_refusal_ = refusal;
      }
      return formula;
    }
    applied_ = true;
    return derivation(rewriter_, formula);
  }

  rewrite::Rewriter& rewriter_;
  AlgorithmRequest request_;
  const Algorithm& algorithm_;
  bool applied_ = false;
  bool has_real_transforms_ = false;
  std::string first_refusal_;
};

}  // namespace

AlgorithmDemands algorithm_demands(const std::string& name, Size width) {
  const auto* found = std::ranges::find(kAlgorithms, name, &Algorithm::name);
  if (found == kAlgorithms.end()) {
    return {};
  }
  const Size lanes = found->demand == Demand::ComplexLanes ? std::max<Size>(width / 2, 1) : width;
  const bool has_lanes =
      found->demand == Demand::ComplexLanes || found->demand == Demand::RealLanes;
  return {.as_written = found->family == Family::CooleyTukey,
          .pass_by_pass = found->demand == Demand::PassByPass,
          .threads = found->demand == Demand::Threads,
          .lanes = has_lanes ? lanes : 0};
}

std::vector<std::string> algorithm_names() {
  std::vector<std::string> names;
  names.reserve(kAlgorithms.size());
  for (const Algorithm& algorithm : kAlgorithms) {
    names.emplace_back(algorithm.name);
  }
  return names;
}

Formula apply_algorithm(rewrite::Rewriter& rewriter, const Formula& formula,
                        const AlgorithmRequest& request) {
  for (const Size radix : request.radix) {
    if (radix < 2) {
      throw Error(fmt::format("a radix must be at least 2, not {}", radix));
    }
  }
  return Application(rewriter, request).run(formula);
}

}  // namespace spl::algorithms
