// As on the CPU (compiler/kernel/build.cpp), the pass runs once on the nodes of a graph, and the
// same arithmetic and the same scheduler serve. What differs is memory. A guard is a condition, not
// a mask, and two neighbouring reals under the same guards move in one access.
//
// A weight that is not constant is read from a table, with a dimension for each digit that it
// depends on. The digits lie in the order in which the items run through them. So for W(1024, p·j),
// neighbouring items j read neighbouring entries of row p.
#include "compiler/gpu/round.hpp"

#include <algorithm>
#include <map>
#include <tuple>

#include "compiler/kernel/arithmetic.hpp"
#include "compiler/kernel/schedule.hpp"
#include "compiler/kernel/sums.hpp"
#include "support/error.hpp"

namespace spl::gpu {
namespace {

// Each table starts where a warp's widest access may.
constexpr Size kTableAlignmentBytes = 128;

// An access with its guards, which a node of the graph names by its `base`.
struct Site {
  Access access;
  loops::Guards guards;

  [[nodiscard]] auto key() const {
    return std::tie(access.array, access.parameter, access.reals, access.address, guards);
  }
  bool operator<(const Site& other) const { return key() < other.key(); }
};

// One real for each part of each point. There is none where a guard always fails.
using Reals = std::vector<std::optional<Site>>;

Code code_of(program::Opcode code) {
  switch (code) {
    case program::Opcode::Load:
      return Code::Load;
    case program::Opcode::Store:
      return Code::Store;
    case program::Opcode::Constant:
      return Code::Constant;
    case program::Opcode::Add:
      return Code::Add;
    case program::Opcode::Subtract:
      return Code::Subtract;
    case program::Opcode::Multiply:
      return Code::Multiply;
    case program::Opcode::Divide:
      return Code::Divide;
    case program::Opcode::Negate:
      return Code::Negate;
    case program::Opcode::MultiplyAdd:
      return Code::MultiplyAdd;
    case program::Opcode::Keep:
      return Code::Keep;
    case program::Opcode::Accumulator:
      return Code::Accumulator;
    case program::Opcode::Update:
      return Code::Update;
    default:
      throw internal_error("scalar code holds an instruction for vectors");
  }
}

class RoundBuilder {
 public:
  RoundBuilder(const LaunchPlan& launch, const loops::Pass& pass, Size round,
               std::span<const GlobalVector> vectors, program::LowProgram& low)
      : launch_(launch),
        pass_(pass),
        round_(round),
        vectors_(vectors),
        low_(low),
        dag_(low.machine, 1),
        arithmetic_(dag_, false) {}

  std::vector<Instruction> run() {
    std::vector<kernel::Element> elements;
    for (const loops::KernelStage& stage : pass_.stages) {
      dag_.set_timing(kernel::Timing::Late);
      elements = inputs_of(stage, elements);
      dag_.set_timing(kernel::Timing::InOrder);
      elements = arithmetic_.apply(stage.kernel, std::move(elements));
    }
    if (!pass_.terms) {
      return translated({.shape = {}, .bases = {}, .ops = store_all(elements)});
    }
    const kernel::Sums sums(dag_, elements);
    dag_ = kernel::Dag(low_.machine, 1);
    return translated({.shape = {},
                       .bases = {},
                       .ops = sums.followed_by(store_all(sums.totals(dag_))),
                       .terms = sums.empty() ? std::nullopt : pass_.terms});
  }

 private:
  using Elements = std::vector<kernel::Element>;

  // In terms of the launch's variables, and still of kPoint and kPart.
  [[nodiscard]] loops::Index bound(const loops::Index& index) const {
    return launch_.in_round(pass_, round_, index);
  }

  [[nodiscard]] loops::Guards bound(loops::Guards guards) const {
    std::ranges::transform(guards, guards.begin(),
                           [&](const loops::Index& one) { return bound(one); });
    return guards;
  }

  // Nothing, if they never hold there.
  static std::optional<loops::Guards> guards_at(loops::Guards guards, Size point, Size part) {
    for (loops::Index& guard : guards) {
      guard = at_real(guard, point, part);
    }
    return loops::simplify(guards) ? std::optional(guards) : std::nullopt;
  }

  // The reals at an address, under these guards and those for an item that has no work.
  [[nodiscard]] Reals reals_at(Access access, const loops::Guards& own_guards, Size points,
                               Size parts) const {
    const bool is_data = access.array == Array::Input || access.array == Array::Output ||
                         access.array == Array::Scratch;
    const bool depends_on_copy = std::ranges::any_of(
        pass_.outer, [&](const loops::Var& loop) { return access.address.uses(loop.id); });
    loops::Guards guards = own_guards;
    if (launch_.vectors() == 1 && (is_data || depends_on_copy)) {
      guards.push_back(loops::Index(launch_.group.all_copies - 1) - launch_.copy());
    } else if (is_data) {
      guards.push_back(loops::Index(loops::Var{kVectors, launch_.vectors() + 1}) - 1 -
                       launch_.copy() / launch_.group.all_copies);
    }
    guards = bound(std::move(guards));
    std::ranges::copy(launch_.is_busy(pass_, round_), std::back_inserter(guards));
    const loops::Index address = bound(access.address);
    Reals reals(2 * points);
    for (Size i = 0; i < 2 * points; i += 3 - parts) {
      if (const std::optional<loops::Guards> here = guards_at(guards, i / 2, i % 2)) {
        access.address = at_real(address, i / 2, i % 2);
        reals[i] = {access, *here};
      }
    }
    return reals;
  }

  [[nodiscard]] Reals reals_of(const loops::Port& port, const loops::Branch& branch) const {
    Access access{.array = Array::Local, .address = branch.index};
    if (!is_local(port)) {
      const GlobalVector& home = vectors_[port.vector];
      const loops::Index vector =
          launch_.vectors() > 1 ? launch_.copy() / launch_.group.all_copies : 0;
      access = {.array = home.array, .address = branch.index + home.offset + vector * home.stride};
    }
    return reals_at(access, branch.guards, branch.points, port.complex ? 2 : 1);
  }

  [[nodiscard]] bool may_pair(const loops::Port& port) const {
    return is_local(port) ? !launch_.locals.at(port.vector).is_halved
                          : vectors_[port.vector].stride % 2 == 0;
  }

  // For each real, the number of the one with which it makes an aligned pair, or else its own.
  static std::vector<std::size_t> partners_of(const Reals& reals, bool may_pair) {
    std::vector<std::size_t> partners(reals.size());
    std::map<Site, std::size_t> single;
    for (std::size_t i = 0; i < reals.size(); ++i) {
      partners[i] = i;
      if (!may_pair || !reals[i] || !has_fixed_parity(reals[i]->access.address)) {
        continue;
      }
      Site other = *reals[i];
      other.access.address = other.access.address + (is_odd(other) ? -1 : 1);
      if (const auto found = single.find(other); found != single.end()) {
        std::swap(partners[i], partners[found->second]);
        single.erase(found);
      } else {
        single.emplace(*reals[i], i);
      }
    }
    return partners;
  }

  static bool is_odd(const Site& site) { return site.access.address.constant() % 2 != 0; }

  int number_of(const Site& site) {
    const auto [entry, is_new] = numbers_.try_emplace(site, static_cast<int>(sites_.size()));
    if (is_new) {
      sites_.push_back(site);
    }
    return entry->second;
  }

  int number_of_pair(Site site) {
    site.access.address = site.access.address - (is_odd(site) ? 1 : 0);
    site.access.reals = 2;
    return number_of(site);
  }

  Elements load(const Reals& reals, bool may_pair) {
    const std::vector<std::size_t> partners = partners_of(reals, may_pair);
    Elements elements(reals.size() / 2);
    for (std::size_t i = 0; i < reals.size(); ++i) {
      if (reals[i]) {
        (i % 2 == 0 ? elements[i / 2].real : elements[i / 2].imaginary).node =
            partners[i] == i ? dag_.load(number_of(*reals[i]), 0, 1)
                             : dag_.load(number_of_pair(*reals[i]), is_odd(*reals[i]) ? 1 : 0, 1);
      }
    }
    return elements;
  }

  Elements inputs_of(const loops::KernelStage& stage, const Elements& previous) {
    Elements inputs(stage.kernel.cols());
    for (const loops::Branch& branch : stage.input.branches) {
      Elements values = previous.empty()
                            ? load(reals_of(stage.input, branch), may_pair(stage.input))
                            : points_of(branch, previous);
      if (!previous.empty()) {
        keep(branch.guards, values);
      }
      apply_effects(branch, values);
      for (Size i = 0; i < branch.points; ++i) {
        inputs[branch.first_point + i] = arithmetic_.add(inputs[branch.first_point + i], values[i]);
      }
    }
    return inputs;
  }

  static Elements points_of(const loops::Branch& branch, const Elements& all) {
    return {all.begin() + branch.first_point, all.begin() + branch.first_point + branch.points};
  }

  std::vector<program::Op> store_all(const Elements& results) {
    dag_.set_timing(kernel::Timing::Early);
    const loops::Port& port = pass_.scatter;
    for (const loops::Branch& branch : port.branches) {
      Elements values = points_of(branch, results);
      apply_effects(branch, values);
      const Reals reals = reals_of(port, branch);
      if (port.adds && !is_local(port)) {
        std::ranges::transform(load(reals, may_pair(port)), values, values.begin(),
                               [&](const auto& a, const auto& b) { return arithmetic_.add(a, b); });
      }
      const auto value = [&](std::size_t i) {
        return dag_.materialise(i % 2 == 0 ? values[i / 2].real : values[i / 2].imaginary);
      };
      const std::vector<std::size_t> partners = partners_of(reals, may_pair(port));
      for (std::size_t i = 0; i < reals.size(); ++i) {
        if (reals[i] && partners[i] == i) {
          dag_.store(value(i), number_of(*reals[i]), 0, 1, program::kNone, {});
        } else if (reals[i] && !is_odd(*reals[i])) {
          const int even = value(i);
          dag_.store(even, number_of_pair(*reals[i]), 0, 1, value(partners[i]), {});
        }
      }
    }
    return kernel::schedule(dag_);
  }

  void apply_effects(const loops::Branch& branch, Elements& elements) {
    for (const loops::Effect& effect : branch.effects) {
      if (const auto* const weight = std::get_if<loops::Weight>(&effect)) {
        weigh(*weight, elements);
      } else if (const auto* const use = std::get_if<loops::ParameterUse>(&effect)) {
        multiply(*use, branch.guards, elements);
      } else if (const auto* const kept = std::get_if<loops::Keep>(&effect)) {
        keep(kept->guards, elements);
      } else {
        for (kernel::Element& element : elements) {
          element = arithmetic_.conjugate(element);
        }
      }
    }
  }

  void keep(const loops::Guards& own_guards, Elements& elements) {
    const loops::Guards guards = bound(own_guards);
    for (Size i = 0; i < 2 * std::ssize(elements); ++i) {
      kernel::Scaled& value = i % 2 == 0 ? elements[i / 2].real : elements[i / 2].imaginary;
      const std::optional<loops::Guards> here = guards_at(guards, i / 2, i % 2);
      if (!here) {
        value = {};
      } else if (!here->empty() && !value.is_zero()) {
        value.node = dag_.intern({.code = program::Opcode::Keep,
                                  .operands = {value.node, program::kNone, program::kNone},
                                  .base = number_of({{}, *here})});
      }
    }
  }

  // Multiplies each part by a real factor of its own.
  kernel::Element times_parts(const kernel::Element& x, const kernel::Element& factors,
                              bool divides) {
    const auto one = [&](const kernel::Scaled& part, int factor) {
      if (factor == program::kNone) {
        return kernel::Scaled{};
      }
      return divides ? dag_.divide(part, factor) : dag_.multiply(part, factor);
    };
    const kernel::Scaled real = one(x.real, factors.real.node);
    return {real, one(x.imaginary, factors.imaginary.node)};
  }

  void weigh(const loops::Weight& weight, Elements& elements) {
    const Size points = std::ssize(elements);
    const bool by_parts = weight.uses(loops::kPart);
    Elements factors;
    for (Size point = 0; point < points; ++point) {
      kernel::Element& x = elements[point];
      if (const loops::Weight here = weight.with(loops::kPoint, point); here.is_constant()) {
        x = arithmetic_.times(x, here.constant);
        continue;
      }
      if (factors.empty()) {
        const Size parts = by_parts || !weight.is_real() ? 2 : 1;
        const Access entry{.array = Array::Tables, .address = table_address(weight, points)};
        factors = load(reals_at(entry, {}, points, parts), true);
      }
      const kernel::Element& factor = factors[point];
      x = by_parts || factor.real.is_zero()
              ? times_parts(x, factor, false)
              : arithmetic_.times(x, kernel::Factor{factor.real.node, factor.imaginary});
    }
  }

  // Adds the weight's table, unless the program has it.
  loops::Index table_address(const loops::Weight& weight, Size points) {
    using enum program::Component;
    program::WeightTable table{weight, {}, {0}, {{}}};
    if (weight.uses(loops::kPart)) {
      table.slots.push_back({.part = 1});
    } else if (!weight.is_real()) {
      table.slots.push_back({.component = Imaginary});
    }
    std::vector<loops::Var> digits = digits_by_speed(points);
    std::erase_if(digits, [&](const loops::Var& digit) { return !weight.uses(digit.id); });
    // With variables of its own, it is equal to the table of any pass with the same weights.
    int id = loops::kFirstLoop;
    for (const loops::Var& digit : digits) {
      table.loops.push_back({id++, digit.count});
    }
    const loops::Var entry{loops::kPosition, loops::iterations_of(digits)};
    table.weight = renamed(weight, digits, table.loops, entry);
    const auto known = std::ranges::find_if(low_.tables, [&](const program::WeightTable& other) {
      return other.weight == table.weight && other.size() == table.size();
    });
    const Size row = std::ssize(table.slots);
    const Size offset = known != low_.tables.end() ? known->offset : append(std::move(table));
    return loops::iteration_number(digits) * row + loops::Index(loops::Var{loops::kPart, row}) +
           offset;
  }

  // The old and the new ids may overlap, so the renaming goes by way of the entry's number.
  static loops::Weight renamed(const loops::Weight& weight, const std::vector<loops::Var>& from,
                               const std::vector<loops::Var>& to, const loops::Var& entry) {
    return weight.mapped([&](loops::Index index) {
      Size below = entry.count;
      for (const loops::Var& digit : from) {
        below /= digit.count;
        index = index.with(digit.id, loops::Index(entry).digit(below, digit.count));
      }
      return index.with(entry.id, loops::iteration_number(to));
    });
  }

  // All that a weight may depend on, with what neighbouring items run through last.
  [[nodiscard]] std::vector<loops::Var> digits_by_speed(Size points) const {
    const bool has_fast_slots =
        !launch_.slot.empty() && pass_.loops.back().id == launch_.slot.back().id;
    std::vector<loops::Var> digits = {{loops::kPoint, points}};
    if (pass_.terms) {
      digits.push_back(*pass_.terms);
    }
    digits.insert(digits.end(), pass_.loops.begin(), pass_.loops.end());
    digits.insert(has_fast_slots ? digits.end() : digits.begin(), pass_.outer.begin(),
                  pass_.outer.end());
    return digits;
  }

  Size append(program::WeightTable table) {
    const Size line = kTableAlignmentBytes / low_.machine.real_bytes();
    table.offset = low_.table_reals;
    low_.table_reals += (table.size() + line - 1) / line * line;
    return low_.tables.emplace_back(std::move(table)).offset;
  }

  // A Param is the caller's array, so it is read under the branch's guards.
  void multiply(const loops::ParameterUse& use, loops::Guards guards, Elements& elements) {
    const bool complex = use.flags.complex;
    const auto parts_differ = [](const loops::Index& index) { return index.uses(loops::kPart); };
    // Each part of the data needs both parts of a complex factor.
    std::erase_if(guards,
                  [&](const loops::Index& guard) { return complex && parts_differ(guard); });
    const std::vector<Parameter>& all = low_.format.parameters;
    const Access entry{
        .array = Array::Parameter,
        .parameter =
            static_cast<int>(std::ranges::find(all, use.name, &Parameter::name) - all.begin()),
        .address = complex ? use.at * 2 + loops::Index(loops::Var{loops::kPart, 2}) : use.at};
    const Elements factors = load(reals_at(entry, guards, std::ssize(elements), 2), true);
    for (std::size_t point = 0; point < elements.size(); ++point) {
      kernel::Element& x = elements[point];
      const kernel::Element& loaded = factors[point];
      const kernel::Factor factor{loaded.real.node,
                                  loaded.imaginary.times(use.flags.conjugated ? -1 : 1)};
      if (!complex || loaded.real.is_zero()) {
        x = times_parts(x, loaded, use.flags.inverted);
      } else {
        x = use.flags.inverted ? arithmetic_.divided(x, factor) : arithmetic_.times(x, factor);
      }
    }
    if (use.flags.inverted) {
      // Where nothing was loaded, the quotient is not a number.
      keep(guards, elements);
    }
  }

  // The graph loads each real of a pair on its own. The first to come brings both.
  [[nodiscard]] std::vector<Instruction> translated(const program::Kernel& kernel) const {
    std::vector<Instruction> code;
    std::vector<int> places;
    std::map<int, int> pairs;  // the place of each, by its site
    const auto add = [&](Instruction instruction) {
      code.push_back(std::move(instruction));
      return static_cast<int>(code.size()) - 1;
    };
    const program::OpRange body = kernel.loop_body();
    for (const program::Op& op : kernel.ops) {
      if (kernel.terms && places.size() == body.first) {
        add({.code = Code::Loop, .terms = kernel.terms->count});
      }
      Instruction next{.code = code_of(op.code),
                       .constant = op.constant,
                       .negate_product = op.negate_product,
                       .negate_addend = op.negate_addend};
      for (std::size_t i = 0; i < op.operands.size() && next.code != Code::Accumulator; ++i) {
        next.operands[i] =
            op.operands[i] == program::kNone ? program::kNone : places[op.operands[i]];
      }
      if (next.code == Code::Load || next.code == Code::Store || next.code == Code::Keep) {
        next.access = sites_[op.base].access;
        next.guards = sites_[op.base].guards;
      }
      if (next.code == Code::Load && next.access.reals == 2) {
        if (!pairs.contains(op.base)) {
          pairs[op.base] = add(next);
        }
        next = {.code = Code::Part,
                .operands = {pairs[op.base], program::kNone, program::kNone},
                .part = static_cast<int>(op.offset)};
      }
      places.push_back(add(std::move(next)));
      if (kernel.terms && places.size() == body.end) {
        add({.code = Code::EndLoop});
        pairs.clear();
      }
    }
    return code;
  }

  const LaunchPlan& launch_;
  const loops::Pass& pass_;
  Size round_;
  std::span<const GlobalVector> vectors_;
  program::LowProgram& low_;
  kernel::Dag dag_;
  kernel::Arithmetic arithmetic_;
  std::vector<Site> sites_;
  std::map<Site, int> numbers_;
};

}  // namespace

std::vector<Instruction> build_round(const LaunchPlan& launch, const loops::Pass& pass, Size round,
                                     std::span<const GlobalVector> vectors,
                                     program::LowProgram& low) {
  return RoundBuilder(launch, pass, round, vectors, low).run();
}

}  // namespace spl::gpu
