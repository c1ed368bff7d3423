// Lowering walks down the formula with two views (view.hpp): one through which the subformula reads
// its input, and one through which it writes its output.
//   - An identity in a tensor product becomes a loop, and narrows both views to one iteration.
//   - A direct sum narrows them to each block in turn.
//   - A sum lowers each term with the same views, but all after the first add to the output.
//   - In a product, the factors that fold change the views. Each of the others is a *worker*: it
//     has kernels in it, and needs a vector in memory between it and the next worker.
//   - A simd tag becomes a pass, with the two views as its ports.
//
// In simd(1, DFT(2) ⊗ I(4)) * T(8, 4) * simd(1, I(2) ⊗ DFT(4)) * L(8, 2), L joins the first
// worker's gather, and T the second's. Counting in complex numbers:
//
//   for i < 2:  t[4·i + point] = DFT(4) of x[i + 2·point]
//   for j < 4:  y[j + 4·point] = DFT(2) of t[j + 4·point] · W(8, -point·j)
//
// Here t is a new vector, in the order of the formula. Where it lies is decided later, by
// place.cpp.
#include "compiler/loops/lower.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <ranges>

#include "compiler/formula/print.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/loops/merge.hpp"
#include "compiler/loops/narrow.hpp"
#include "compiler/loops/place.hpp"
#include "compiler/loops/twiddles.hpp"
#include "compiler/loops/verify.hpp"
#include "compiler/loops/view.hpp"
#include "support/stack.hpp"
#include "support/verify.hpp"
#include "support/work.hpp"

namespace spl::loops {
namespace {

// Each try walks back over the steps, so trying all places would take quadratic time.
constexpr std::size_t kMostPlacesTried = 16;
// What the stages after lowering do for a pass, besides its indices and instructions.
constexpr Size kWorkOfAPass = 4000;

// What lies around a subformula A, as in I(before…) ⊗ A ⊗ I(after…).
struct Scope {
  std::vector<Var> before;
  std::vector<Var> after;
  std::optional<Var> tasks;  // the one of `before` that threads share out
  Size lane_threads = 1;
  std::optional<std::size_t> factor;  // of the outermost product
  std::optional<WorkGroup> group;
  std::vector<Var> copies;  // those of `before` and `after` that the groups share out
};

// Formulas that fold, in the order that the data meets them.
using Steps = std::span<const Formula>;

struct Worker {
  Formula formula;
  std::size_t factor = 0;      // its place in the product, from the left
  std::vector<Formula> steps;  // from it to the next worker, or to the output
};

// A product, in the order that the data meets its factors.
struct Chain {
  std::vector<Formula> steps;  // up to the first worker
  std::vector<Worker> workers;
};

Chain chain_of(std::span<const Formula> factors) {
  Chain chain;
  for (std::size_t i = factors.size(); i-- > 0;) {
    if (folds(factors[i])) {
      std::vector<Formula>& steps =
          chain.workers.empty() ? chain.steps : chain.workers.back().steps;
      std::ranges::move(steps_of(factors[i]), std::back_inserter(steps));
    } else {
      chain.workers.push_back({factors[i], i, {}});
    }
  }
  return chain;
}

bool is_stored(const Formula& step) { return strip_identities(step).core.is(Kind::Stored); }

bool has_a_total(const Formula& formula) {
  require_stack();
  return formula.is(Kind::Total) || std::ranges::any_of(formula.children(), has_a_total);
}

// Whether the data must lie in memory somewhere before the end of these steps.
bool is_stored_on_the_way(Steps steps) {
  return !steps.empty() && std::ranges::any_of(steps.first(steps.size() - 1), is_stored);
}

bool is_complex_after(Steps steps, bool complex) {
  for (const Formula& step : steps) {
    complex = gives_complex(step, complex);
  }
  return complex;
}

// The view through which to write, so that the data arrives in `target` by way of these steps.
std::optional<View> write_through_all(View target, Steps steps) {
  for (const Formula& step : steps | std::views::reverse) {
    std::optional<View> next = write_through(target, step);
    if (!next) {
      return std::nullopt;
    }
    target = std::move(*next);
  }
  return target;
}

// After how many of its steps to store a worker's result, from the best choice to the worst. Best
// is where the formula asks for it, and then where the data is shortest. Among equals the earliest
// wins, which leaves diagonals to the next kernel: before a butterfly, some of their entries are 1.
// If the next worker `rereads` its input, the latest wins, so that no step is done many times.
std::vector<std::size_t> places_to_store(Steps steps, Size length, bool complex, bool rereads) {
  const auto asked =
      static_cast<std::size_t>(std::ranges::find_if(steps, is_stored) - steps.begin());
  std::vector<Size> costs = {length * (complex ? 2 : 1)};
  for (const Formula& step : steps.first(asked)) {
    complex = gives_complex(step, complex);
    costs.push_back(step.rows() * (complex ? 2 : 1));
  }
  if (asked < steps.size()) {
    costs[asked] = 0;
  }
  std::vector<std::size_t> places(costs.size());
  std::iota(places.begin(), places.end(), 0);
  std::ranges::sort(places, {}, [&](std::size_t place) {
    return std::pair(costs[place], rereads ? costs.size() - place : place);
  });
  if (places.size() > kMostPlacesTried) {
    places.resize(kMostPlacesTried);
    places.push_back(0);  // which always works
  }
  return places;
}

Port port_of(const View& view, Size points) {
  Port port{.vector = view.vector, .complex = view.complex, .branches = {}, .adds = view.adds};
  for (Route& route : view.at(Index(Var{kPoint, points})).routes) {
    port.branches.push_back({std::move(route), 0, points});
  }
  return port;
}

class Lowering {
 public:
  Lowering(const Machine& machine, int first_variable) : machine_(machine) {
    program_.variables = first_variable;
  }

  LoopProgram run(const Formula& terminal, const DataFormat& format, Storage storage) {
    const View in = next_vector(terminal.cols(), format.complex_input, {});
    add_vector(in, false);
    const View out = next_vector(terminal.rows(), format.complex_output, {});
    add_vector(out, false);
    lower_product(terminal, in, out, {}, storage);
    return std::move(program_);
  }

 private:
  void lower(const Formula& formula, const View& in, const View& out, const Scope& scope) {
    require_stack();
    if (formula.is(Kind::Product) || folds(formula)) {
      return lower_product(formula, in, out, scope, Storage::InPlace);
    }
    switch (formula.kind()) {
      case Kind::Conjugate: {
        const Formula& by = formula.child(1);
        return lower(product({transposed(by), formula.child(), by}), in, out, scope);
      }
      case Kind::Tensor:
        return lower_tensor(formula, in, out, scope);
      case Kind::Smp:
        return lower_parallel(formula, in, out, scope);
      case Kind::Simd:
        return lower_kernel(formula, in, out, scope);
      case Kind::WorkGroup:
        return lower_groups(formula, in, out, scope);
      case Kind::WorkItem:
        return add_pass(formula.child(), 1, 1, open_loops({1, formula.child(), 1}, in, out, scope));
      case Kind::DirectSum:
        return lower_direct_sum(formula, in, out, scope);
      case Kind::Sum:
        return lower_sum(formula, in, out, scope);
      default:
        throw internal_error("the rules left a formula that is not terminal: " +
                             to_string(formula));
    }
  }

  void lower_product(const Formula& formula, const View& in, const View& out, const Scope& scope,
                     Storage storage) {
    const Chain chain = chain_of(factors_of(formula));
    View source = read_or_copy_through(in, chain.steps, scope);
    for (const Worker& worker : chain.workers) {
      Scope inner = scope;
      inner.factor = scope.factor.value_or(worker.factor);
      const bool is_last = &worker == &chain.workers.back();
      if (is_last && !is_stored_on_the_way(worker.steps)) {
        if (const std::optional<View> target = write_through_all(out, worker.steps)) {
          return lower(worker.formula, source, *target, inner);
        }
      }
      const bool is_reread = !is_last && has_a_total((&worker + 1)->formula);
      source = lower_into_new_vector(worker, source, inner, storage, is_reread);
    }
    // There is no worker, or the last one cannot write through its steps.
    add_copy(source, out, formula.rows(), scope);
  }

  // Stores the worker's result somewhere along its steps. Returns the view from their far end.
  View lower_into_new_vector(const Worker& worker, const View& source, const Scope& scope,
                             Storage storage, bool is_reread) {
    const Steps steps = worker.steps;
    const bool complex = gives_complex(worker.formula, source.complex);
    for (const std::size_t place :
         places_to_store(steps, worker.formula.rows(), complex, is_reread)) {
      const Steps written = steps.first(place);
      const Steps read = steps.subspan(place);
      const Size length = (written.empty() ? worker.formula : written.back()).rows();
      const View stored = next_vector(length, is_complex_after(written, complex), scope);
      if (const std::optional<View> target = write_through_all(stored, written)) {
        const bool is_asked_for = !read.empty() && is_stored(read.front());
        const bool shows_the_algorithm =
            storage == Storage::AsWritten && !std::ranges::all_of(read, is_diagonal);
        add_vector(stored, is_asked_for || shows_the_algorithm);
        lower(worker.formula, source, *target, scope);
        return read_or_copy_through(stored, read, scope);
      }
    }
    throw internal_error("no place to store the result of " + to_string(worker.formula));
  }

  // Returns the view from the far end of the steps. Adds a pass that copies the data wherever a
  // step asks for it to be stored, or does not fold into those before it.
  View read_or_copy_through(View source, Steps steps, const Scope& scope) {
    for (std::size_t i = 0; i < steps.size(); ++i) {
      const Formula& step = steps[i];
      const bool must_store = i > 0 && is_stored(step);
      std::optional<View> next = must_store ? std::nullopt : read_through(source, step);
      if (!next) {
        const View stored = next_vector(step.cols(), source.complex, scope);
        add_vector(stored, true);
        add_copy(source, stored, step.cols(), scope);
        next = read_through(stored, step);
      }
      if (!next) {
        throw internal_error("cannot fold " + to_string(step));
      }
      source = std::move(*next);
    }
    return source;
  }

  // What the core of I(before) ⊗ core ⊗ I(after) sees in one iteration.
  struct Body {
    View in;
    View out;
    Scope scope;
  };

  Body open_loops(const Padded& padded, const View& in, const View& out, Scope scope) {
    const Var block = program_.new_variable(padded.before);
    const Var column = program_.new_variable(padded.after);
    scope.before.push_back(block);
    scope.after.insert(scope.after.begin(), column);
    const auto element = [&](Size length) {
      return (Index(block) * length + position(length)) * padded.after + Index(column);
    };
    return {in.at(element(padded.core.cols())), out.at(element(padded.core.rows())),
            std::move(scope)};
  }

  void lower_tensor(const Formula& formula, const View& in, const View& out, const Scope& scope) {
    const Padded padded = strip_identities(formula);
    if (padded.core == formula) {
      throw internal_error("the rules left a tensor product that is no loop: " +
                           to_string(formula));
    }
    const Body body = open_loops(padded, in, out, scope);
    lower(padded.core, body.in, body.out, body.scope);
  }

  void lower_parallel(const Formula& tagged, const View& in, const View& out, Scope scope) {
    const Size threads = tagged.arg(0);
    const Formula& formula = tagged.child();
    const bool has_task_loop = formula.is(Kind::Tensor) && formula.child().is(Kind::Identity) &&
                               formula.child().rows() == threads;
    if (!has_task_loop) {
      scope.lane_threads = threads;
      return lower(formula, in, out, scope);
    }
    const Formula task = tensor({formula.children().begin() + 1, formula.children().end()});
    Body body = open_loops({threads, task, 1}, in, out, scope);
    body.scope.tasks = body.scope.before.back();
    lower(task, body.in, body.out, body.scope);
  }

  void lower_groups(const Formula& tagged, const View& in, const View& out, Scope scope) {
    scope.copies = scope.before;
    scope.copies.insert(scope.copies.end(), scope.after.begin(), scope.after.end());
    std::erase_if(scope.copies, [](const Var& loop) { return loop.count == 1; });
    scope.group = {iterations_of(scope.copies), iterations_of(scope.after), tagged.arg(0),
                   tagged.arg(1)};
    lower(tagged.child(), in, out, scope);
  }

  void lower_kernel(const Formula& tagged, const View& in, const View& out, const Scope& scope) {
    const Size lanes = tagged.arg(0);
    const Padded padded = strip_identities(tagged.child());
    const bool has_lanes = padded.after > 1 && (lanes > 1 || scope.lane_threads > 1);
    const Size supply = has_lanes ? tagged.child().children().back().rows() : 1;
    add_pass(padded.core, lanes, supply, open_loops(padded, in, out, scope));
  }

  void lower_direct_sum(const Formula& formula, const View& in, const View& out,
                        const Scope& scope) {
    Size row = 0;
    Size column = 0;
    for (const Formula& block : formula.children()) {
      lower(block, in.at(position(block.cols()) + column), out.at(position(block.rows()) + row),
            scope);
      row += block.rows();
      column += block.cols();
    }
  }

  void lower_sum(const Formula& formula, const View& in, View out, const Scope& scope) {
    for (const Formula& term : formula.children()) {
      lower(term, in, out, scope);
      out.adds = true;
    }
  }

  void add_copy(const View& in, const View& out, Size length, Scope scope) {
    const Size lanes = std::max(machine_.width() / (in.complex && out.complex ? 2 : 1), 1);
    const Formula kernel = leaf(Kind::Copy, {1});
    scope.factor.reset();
    add_pass(kernel, lanes, length, open_loops({1, kernel, length}, in, out, scope));
  }

  // The lanes come from the lowest digit, of `supply` values, of the loop right after the kernel.
  void add_pass(Formula kernel, Size lanes, Size supply, const Body& body) {
    spend_work(kWorkOfAPass);
    const Scope& scope = body.scope;
    const Var column = scope.after.front();
    View in = needs_complex(kernel) ? body.in.widened() : body.in;
    Pass& pass = program_.passes.emplace_back();
    if (kernel.is(Kind::Total)) {
      pass.terms = program_.new_variable(kernel.cols());
      in = in.at(Index(*pass.terms));
      kernel = leaf(Kind::Copy, {1});
    }
    pass.stages.push_back({port_of(in, kernel.cols()), kernel, scope.factor,
                           Index(scope.before.back()), Index(column)});
    pass.scatter = port_of(body.out, kernel.rows());
    pass.tasks = scope.tasks;
    pass.group = scope.group;
    pass.outer = scope.copies;

    const Var rest = program_.new_variable(column.count / supply);
    const Var lane_loop = program_.new_variable(supply);
    pass.substitute(column.id, Index(rest) * supply + Index(lane_loop));
    pass.loops = scope.before;
    pass.loops.insert(pass.loops.end(), {rest, lane_loop});
    pass.loops.insert(pass.loops.end(), scope.after.begin() + 1, scope.after.end());
    std::erase_if(pass.loops, [&](const Var& loop) {
      return loop.count == 1 || (scope.tasks && loop.id == scope.tasks->id) ||
             std::ranges::count(scope.copies, loop.id, &Var::id) > 0;
    });
    if (supply > 1) {
      pass.lanes = std::min(lanes, supply);
      pass.lane_loop = lane_loop;
      pass.lane_threads = scope.tasks ? 1 : scope.lane_threads;
    }
  }

  // The view of the vector that `add_vector` would add next. It has room for `length` elements in
  // every iteration of the scope.
  [[nodiscard]] View next_vector(Size length, bool complex, const Scope& scope) const {
    std::vector<Var> digits = scope.before;
    digits.push_back({kPosition, length});
    digits.insert(digits.end(), scope.after.begin(), scope.after.end());
    digits.push_back({kPart, complex ? 2 : 1});
    Index address;
    for (const Var& digit : digits) {
      address = address * digit.count + Index(digit);
    }
    return {static_cast<int>(program_.vectors.size()), complex, {{address}}};
  }

  void add_vector(const View& whole, bool keeps_order) {
    program_.vectors.push_back({whole.routes.front().index.highest() + 1, keeps_order});
  }

  const Machine& machine_;
  LoopProgram program_;
};

}  // namespace

LoopProgram lower_kernels(const Formula& terminal, const DataFormat& format, Storage storage,
                          const Machine& machine, int first_variable) {
  LoopProgram program = Lowering(machine, first_variable).run(terminal, format, storage);
  verify_after("lower", verify_passes, program, Progress::Lowered);
  return program;
}

LoopProgram lower(const Formula& terminal, const DataFormat& format, Storage storage,
                  const Machine& machine) {
  LoopProgram program = lower_kernels(terminal, format, storage, machine);

  // Merging comes before placing, since a vector that stays in registers needs no place.
  if (storage == Storage::InPlace) {
    merge_passes(program);
    verify_after("merge_passes", verify_passes, program, Progress::Lowered);
  }

  // Placing compares the addresses of whole branches, so their guards must go first.
  std::ranges::for_each(program.passes, narrow_branches);
  verify_after("narrow_branches", verify_passes, program, Progress::Lowered);

  // What is stored as written keeps its twiddles too. A small machine has limits of its own.
  if (storage == Storage::InPlace && !machine.is_small) {
    spread_twiddles(program, machine);
    verify_after("spread_twiddles", verify_passes, program, Progress::Lowered);
  }

  place_vectors(program, format);
  verify_after("place_vectors", verify_passes, program, Progress::Placed);
  return program;
}

}  // namespace spl::loops
