#include "compiler/loops/lower.hpp"

#include <algorithm>
#include <ranges>

#include "compiler/error.hpp"
#include "compiler/formula/print.hpp"
#include "compiler/formula/stack.hpp"
#include "compiler/formula/structure.hpp"
#include "compiler/loops/fold.hpp"

namespace spl {
namespace {

// Permutations that do not cut between digits double an index each. Past this many terms, a copy
// is cheaper than the arithmetic on addresses.
constexpr Size kMostIndexTerms = 48;
constexpr std::size_t kMostWeightFactors = 6;

// A vector as a subformula sees it: indices over kPosition, kPart and the loops around it.
struct View {
  std::optional<Access> access;  // an input without one is for its reader to place
  Weight weight;

  // The view whose element i is this one's element `position`(i).
  [[nodiscard]] View at(const Index& position) const {
    View result{access, weight.with(kPosition, position)};
    if (access) {
      result.access->address = access->address.with(kPosition, position);
    }
    return result;
  }
};

// The loops around a subformula, as in I(before…) ⊗ A ⊗ I(after…).
struct Scope {
  std::vector<Var> before;
  std::vector<Var> after;
  std::optional<Var> tasks;
  bool complex = false;
};

Index part() { return Index(Var{kPart, 2}); }

Size complexity(const Route& route) {
  Size total = route.index.complexity();
  for (const Index& index : route.weight.indices()) {
    total = std::max(total, index.complexity());
  }
  return total;
}

// The view from the far side of a formula that folds.
View across(const View& view, const Formula& formula, Towards view_side) {
  const Route route = follow(formula, position(formula.rows()), view_side);
  View result = view.at(route.index);
  result.weight *= route.weight;
  return result;
}

Formula copy_kernel(Size n) { return simd(1, identity(n)); }

// The factors, with copies put in so that some factor does work and no index grows out of hand.
std::vector<Formula> with_copies(std::span<const Formula> factors) {
  std::vector<Formula> result;
  Route run;
  bool starts_run = true;
  for (const Formula& factor : factors) {
    if (!folds(factor)) {
      starts_run = true;
    } else {
      if (!starts_run &&
          (complexity(run) > kMostIndexTerms ||
           run.weight.roots.size() + run.weight.listed.size() >= kMostWeightFactors)) {
        result.push_back(copy_kernel(factor.rows()));
        starts_run = true;
      }
      if (starts_run) {
        run = {position(factor.rows()), {}};
      }
      const Route next = follow(factor, run.index, Towards::Input);
      run.index = next.index;
      run.weight *= next.weight;
      starts_run = false;
    }
    result.push_back(factor);
  }
  if (std::ranges::all_of(result, folds)) {
    result.insert(result.begin(), copy_kernel(factors.front().rows()));
  }
  return result;
}

// Works from the output backwards, so that each kernel can ask for its input where its output will
// go. Every method takes the two views of a formula, and returns where its input is read.
class Lowering {
 public:
  LoopProgram run(const Formula& terminal, DataFormat format, Storage storage) {
    const auto user_array = [&](int buffer, Size length) {
      const Index element = position(length);
      const Index pair = format.split ? element + part() * kImaginaryPlane : element * 2 + part();
      return View{Access{buffer, buffer, format.complex_input ? pair : element}, {}};
    };
    lower_product(
        terminal.is(Kind::Product) ? terminal.children() : std::span(&terminal, 1),
        user_array(kInputBuffer, terminal.cols()), user_array(kOutputBuffer, terminal.rows()),
        {.before = {}, .after = {}, .tasks = {}, .complex = format.complex_input}, storage);
    std::ranges::reverse(program_.passes);
    return std::move(program_);
  }

 private:
  Access lower(const Formula& formula, const View& in, const View& out, const Scope& scope) {
    require_stack();
    if (folds(formula)) {
      return lower_product(std::span(&formula, 1), in, out, scope);
    }
    switch (formula.kind()) {
      case Kind::Product:
        return lower_product(formula.children(), in, out, scope);
      case Kind::Conjugate: {
        const Formula& by = formula.child(1);
        return lower(product({transposed(by), formula.child(), by}), in, out, scope);
      }
      case Kind::Scale: {
        View scaled = in;
        scaled.weight.constant *= formula.scalars()[0].value();
        return lower(formula.child(), scaled, out, scope);
      }
      case Kind::Tensor:
        return lower_tensor(formula, in, out, scope);
      case Kind::Smp:
        return lower_parallel(formula, in, out, scope);
      case Kind::Simd:
        return lower_vector(formula, in, out, scope);
      case Kind::DirectSum:
        return lower_direct_sum(formula, in, out, scope);
      case Kind::Pad:
      case Kind::Crop:
        return lower_resize(formula, in, out, scope);
      case Kind::RealForm:
      case Kind::ComplexForm:
        return lower_repacked(formula, in, out, scope);
      default:
        throw Error("the rules left a formula that is not terminal: " + to_string(formula));
    }
  }

  Access lower_product(std::span<const Formula> written, const View& in, View out,
                       const Scope& scope, Storage storage = Storage::InPlace) {
    const std::vector<Formula> factors = with_copies(written);
    auto next = factors.begin();
    for (; folds(*next); ++next) {
      out = across(out, *next, Towards::Output);
    }
    while (next != factors.end()) {
      // A worker takes the diagonals to its right: before a butterfly, some entries are 1.
      const Formula& worker = *next++;
      const auto run_end = std::find_if_not(next, factors.end(), folds);
      const std::span<const Formula> run(next, run_end);
      next = run_end;

      View source = next == factors.end() ? in : View{};
      const bool permutes = !std::ranges::all_of(run, is_diagonal);
      if (storage == Storage::AsWritten && permutes && !source.access) {
        source.access = temporary(worker.cols(), scope);
      }
      const std::optional<Access> placed = source.access;
      for (const Formula& factor : run | std::views::reverse) {
        source = across(source, factor, Towards::Input);
      }
      out = {lower(worker, source, out, scope), {}};
      for (const Formula& factor : run) {
        out = out.at(follow(factor, position(factor.rows()), Towards::Output).index);
      }
      out.access = placed ? placed : out.access;
    }
    return *out.access;
  }

  // Lowers I(before) ⊗ core ⊗ I(after), leaving the core to `inner`.
  template <class Inner>
  Access in_loops(const Padded& padded, const View& in, const View& out, Scope scope,
                  const Inner& inner) {
    const Var outer = program_.new_variable(padded.before);
    const Var interleaved = program_.new_variable(padded.after);
    scope.before.push_back(outer);
    scope.after.insert(scope.after.begin(), interleaved);
    const auto element = [&](Size length) {
      return (Index(outer) * length + position(length)) * padded.after + Index(interleaved);
    };
    const Size length = padded.core.cols();
    Access read = inner(in.at(element(length)), out.at(element(padded.core.rows())), scope);
    if (in.access) {
      return *in.access;
    }
    const Index whole = position(padded.before * length * padded.after);
    read.address = read.address.with(kPosition, whole.digit(padded.after, length))
                       .with(outer.id, whole / (length * padded.after))
                       .with(interleaved.id, whole % padded.after);
    return read;
  }

  Access lower_tensor(const Formula& formula, const View& in, const View& out, const Scope& scope) {
    const Padded padded = strip_identities(formula);
    if (padded.core == formula) {
      throw Error("the rules left a tensor product that is no loop: " + to_string(formula));
    }
    return in_loops(padded, in, out, scope, [&](const View& x, const View& y, const Scope& inner) {
      return lower(padded.core, x, y, inner);
    });
  }

  Access lower_parallel(const Formula& formula, const View& in, const View& out,
                        const Scope& scope) {
    const auto operands = formula.child().children();
    const Padded padded{formula.arg(0), tensor({operands.begin() + 1, operands.end()}), 1};
    return in_loops(padded, in, out, scope, [&](const View& x, const View& y, Scope inner) {
      inner.tasks = inner.before.back();
      return lower(padded.core, x, y, inner);
    });
  }

  Access lower_vector(const Formula& formula, const View& in, const View& out, const Scope& scope) {
    const Padded padded = strip_identities(formula.child());
    return in_loops(padded, in, out, scope, [&](const View& x, const View& y, const Scope& inner) {
      return emit_kernel(padded.core, formula.arg(0), x, y, inner);
    });
  }

  // The lanes are the lowest digit of the innermost loop in `scope`.
  Access emit_kernel(const Formula& kernel, Size lanes, View in, const View& out,
                     const Scope& scope) {
    if (!in.access && kernel.rows() == kernel.cols() && out.access->address.is_plain()) {
      const int buffer = out.access->buffer == kOutputBuffer ? kWorkBuffer : out.access->buffer;
      in.access = Access{buffer, program_.vectors++, out.access->address};
    }
    const Access read = place(in, kernel.cols(), scope);
    const auto port = [](const View& view, Size points) {
      const View by_point = view.at(Index(Var{kPoint, points}));
      return Port{*by_point.access, {by_point.weight}, {}};
    };
    Pass pass{kernel,
              lanes,
              scope.complex,
              scope.before,
              scope.tasks,
              port(in, kernel.cols()),
              port(out, kernel.rows())};

    const Var with_lanes = scope.after.front();
    const Var vectors = program_.new_variable(with_lanes.count / lanes);
    pass.substitute(with_lanes.id, Index(vectors) * lanes + Index(Var{kLane, lanes}));
    pass.loops.push_back(vectors);
    pass.loops.insert(pass.loops.end(), scope.after.begin() + 1, scope.after.end());
    std::erase_if(pass.loops, [&](const Var& loop) {
      return loop.count == 1 || (scope.tasks && loop.id == scope.tasks->id);
    });
    program_.passes.push_back(std::move(pass));
    return read;
  }

  Access lower_direct_sum(const Formula& formula, View in, const View& out, const Scope& scope) {
    const Access read = place(in, formula.cols(), scope);
    Size row = formula.rows();
    Size column = formula.cols();
    for (const Formula& block : formula.children() | std::views::reverse) {
      row -= block.rows();
      column -= block.cols();
      lower(block, in.at(position(block.cols()) + column), out.at(position(block.rows()) + row),
            scope);
    }
    return read;
  }

  Access lower_resize(const Formula& formula, View in, const View& out, const Scope& scope) {
    const Access read = place(in, formula.cols(), scope);
    const Size kept = std::min(formula.rows(), formula.cols());
    const Size zeros = formula.rows() - kept;
    if (zeros > 0) {
      const Formula zero = tensor({matrix(1, 1, {Scalar::integer(0)}), identity(zeros)});
      lower(simd(1, zero), in.at(0), out.at(position(zeros) + kept), scope);
    }
    lower(copy_kernel(kept), in.at(position(kept)), out.at(position(kept)), scope);
    return read;
  }

  // RealForm and ComplexForm see the same reals, paired up or not. Weights do not carry across,
  // nor does the split layout, so a copy takes them.
  Access lower_repacked(const Formula& formula, const View& in, View out, const Scope& scope) {
    const auto carries = [](const View& view) {
      return view.weight.is_one() &&
             (!view.access || view.access->address.highest() < kImaginaryPlane);
    };
    if (!carries(out)) {
      const Access between = temporary(formula.rows(), scope);
      lower(copy_kernel(formula.rows()), {between, {}}, out, scope);
      out = {between, {}};
    }
    View source = carries(in) ? in : View{};
    const Access read = place(source, formula.cols(), scope);

    const Formula& inner = formula.child();
    Scope inner_scope = scope;
    inner_scope.complex = formula.is(Kind::RealForm);
    // A real matrix treats the two parts of complex data alike: they become a loop.
    const Var parts = program_.new_variable(scope.complex && inner_scope.complex ? 2 : 1);
    inner_scope.before.push_back(parts);
    const auto repack = [&](View view, Size length) {
      Index& address = view.access->address;
      const Index i = position(length);
      address = inner_scope.complex
                    ? address.with(kPart, Index(parts)).with(kPosition, i * 2 + part())
                    : address.with(kPosition, i / 2).with(kPart, i % 2);
      return view;
    };
    lower(inner, repack(source, inner.cols()), repack(out, inner.rows()), inner_scope);
    return carries(in) ? read : lower(copy_kernel(formula.cols()), in, source, scope);
  }

  Access place(View& in, Size length, const Scope& scope) {
    if (!in.access) {
      in.access = temporary(length, scope);
    }
    return *in.access;
  }

  // Room for one vector in every iteration of the scope, in the order of the formula.
  Access temporary(Size length, const Scope& scope) {
    std::vector<Var> digits = scope.before;
    digits.push_back({kPosition, length});
    digits.insert(digits.end(), scope.after.begin(), scope.after.end());
    digits.push_back({kPart, scope.complex ? 2 : 1});
    Index address;
    for (const Var& digit : digits) {
      address = address * digit.count + Index(digit);
    }
    program_.temporaries.push_back(address.highest() + 1);
    const int buffer = kFirstTemporary + static_cast<int>(program_.temporaries.size()) - 1;
    return {buffer, program_.vectors++, address};
  }

  LoopProgram program_;
};

}  // namespace

Padded strip_identities(const Formula& formula) {
  auto operands = formula.is(Kind::Tensor) ? formula.children() : std::span(&formula, 1);
  Size before = 1;
  Size after = 1;
  for (; !operands.empty() && operands.back().is(Kind::Identity);
       operands = operands.first(operands.size() - 1)) {
    after *= operands.back().rows();
  }
  for (; !operands.empty() && operands.front().is(Kind::Identity); operands = operands.subspan(1)) {
    before *= operands.front().rows();
  }
  return {before, operands.empty() ? identity(1) : tensor({operands.begin(), operands.end()}),
          after};
}

LoopProgram lower(const Formula& terminal, DataFormat format, Storage storage) {
  return Lowering().run(terminal, format, storage);
}

}  // namespace spl
