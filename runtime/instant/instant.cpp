#include "runtime/instant/instant.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "compiler/formula/structure.hpp"
#include "runtime/instant/assemble.hpp"
#include "runtime/instant/dft.hpp"
#include "runtime/instant/notation.hpp"
#include "runtime/instant/radices.hpp"

namespace spl::instant {
namespace {

// Runs a tree of nodes on interleaved data.
class InstantCode : public runtime::Code {
 public:
  InstantCode(runtime::CodeTraits traits, NodePointer root, int planned_threads,
              std::vector<runtime::SharedTable> tables)
      : Code(std::move(traits)),
        root_(std::move(root)),
        planned_threads_(planned_threads),
        is_large_(std::max(root_->in().bytes(), root_->out().bytes()) >=
                  Lookahead::kLeastArrayBytes),
        tables_(std::move(tables)) {}

  void run(std::byte* scratch, const runtime::Arguments& arguments,
           runtime::Workers workers) const override {
    const Output y{static_cast<std::byte*>(arguments.y)};
    const Input x{static_cast<const std::byte*>(arguments.x)};
    const Workspace workspace{scratch, arguments.parameters, planned_threads_, nullptr, is_large_};
    if (planned_threads_ == 1) {
      return root_->apply(y, x, 1, workspace);
    }
    run_with_team(y, x, workspace, workers);
  }

  [[nodiscard]] runtime::Shortcut shortcut(bool in_place) const override {
    const runtime::CodeTraits& own = traits();
    if ((in_place ? own.scratch_in_place : own.scratch_out_of_place) != 0 || planned_threads_ > 1 ||
        is_large_ || !own.signature.parameters.empty()) {
      return {};
    }
    return {[](void* y, const void* x, void*, void*, const void* root, Size, const void* const*) {
              static_cast<const Node*>(root)->apply({static_cast<std::byte*>(y)},
                                                    {static_cast<const std::byte*>(x)}, 1, {});
            },
            root_.get()};
  }

 private:
  [[gnu::noinline]] void run_with_team(Output y, Input x, Workspace workspace,
                                       runtime::Workers workers) const {
    runtime::Team team(workers == runtime::Workers::None ? 1 : traits().threads);
    workspace.team = &team;
    root_->apply(y, x, 1, workspace);
  }

  NodePointer root_;
  int planned_threads_;
  bool is_large_;
  std::vector<runtime::SharedTable> tables_;
};

// Where the interleaved copies of split arrays lie in scratch. The input and the output share one.
struct Copies {
  Size data_bytes = 0;
  Size all_bytes = 0;  // with those of the parameters, which follow

  static Size bytes_of(const Parameter& parameter, Size real_bytes) {
    return parameter.complex ? whole_lines(2 * parameter.length * real_bytes) : 0;
  }
};

Copies copies_for(const runtime::Signature& signature) {
  if (!signature.split_layout) {
    return {};
  }
  const Size data = whole_lines(
      static_cast<Size>(std::max(signature.complex_input ? signature.input_bytes() : 0,
                                 signature.complex_output ? signature.output_bytes() : 0)));
  Copies copies{data, data};
  for (const Parameter& parameter : signature.parameters) {
    copies.all_bytes += Copies::bytes_of(parameter, bytes_per_real(signature.precision));
  }
  return copies;
}

// The split layout: interleaves what is complex into scratch, and parts the result again.
class SplitCode final : public InstantCode {
 public:
  SplitCode(runtime::CodeTraits given, NodePointer root, int planned_threads, Kit& kit)
      : InstantCode(std::move(given), std::move(root), planned_threads, kit.take_tables()),
        copies_(copies_for(traits().signature)),
        join_(kit.kernel(Family::Join, 0)),
        split_(kit.kernel(Family::Split, 0)) {}

  void run(std::byte* scratch, const runtime::Arguments& arguments,
           runtime::Workers workers) const override {
    const runtime::Signature& signature = traits().signature;
    auto* const parameters = static_cast<const void**>(
        __builtin_alloca((signature.parameters.size() + 1) * sizeof(void*)));
    const void* const* given = arguments.parameters;
    std::byte* room = scratch + copies_.data_bytes;
    for (std::size_t i = 0; i < signature.parameters.size(); ++i) {
      const Parameter& parameter = signature.parameters[i];
      parameters[i] = parameter.complex ? join(room, given[0], given[1], parameter.length) : *given;
      given += parameter.complex ? 2 : 1;
      room += Copies::bytes_of(parameter, bytes_per_real(signature.precision));
    }
    const void* const x = signature.complex_input
                              ? join(scratch, arguments.x, arguments.x_imag, signature.input_length)
                              : arguments.x;
    InstantCode::run(
        room, {signature.complex_output ? scratch : arguments.y, x, nullptr, nullptr, parameters},
        workers);
    if (signature.complex_output) {
      split_.run({.y = static_cast<std::byte*>(arguments.y),
                  .x = scratch,
                  .count = signature.output_length,
                  .out = {.pitch = distance(arguments.y, arguments.y_imag)}});
    }
  }

 private:
  static Size distance(const void* from, const void* to) {
    return reinterpret_cast<std::intptr_t>(to) - reinterpret_cast<std::intptr_t>(from);
  }

  const void* join(std::byte* pairs, const void* real, const void* imag, Size length) const {
    join_.run({.y = pairs,
               .x = static_cast<const std::byte*>(real),
               .count = length,
               .in = {.pitch = distance(real, imag)}});
    return pairs;
  }

  Copies copies_;
  Kernel join_;
  Kernel split_;
};

NodePointer tree_of(Kit& kit, const Formula& formula, const Types& types) {
  const Formula plain = is_resolved(formula) ? formula : resolved(formula);
  const std::optional<std::vector<Stage>> stages = stages_of(plain, types);
  return stages ? assemble(kit, *stages, 1) : nullptr;
}

}  // namespace

std::unique_ptr<const runtime::Code> make_code(const Formula& formula, const Types& types,
                                               const Target& target) {
  Kit kit(target.isa, target.precision, Kit::Purpose::Run);
  NodePointer root = tree_of(kit, formula, types);
  if (!root) {
    return nullptr;
  }
  const bool split =
      target.split_layout && (types.complex_input || types.complex_output ||
                              std::ranges::any_of(types.parameters, &Parameter::complex));
  const int threads = tasks_for(std::max(root->in().bytes(), root->out().bytes()), target.threads);
  runtime::CodeTraits traits{
      .signature = {types, formula.cols(), formula.rows(), split, target.precision},
      .isa = kit.isa(),
      .threads = threads == 1 ? 1 : std::min(threads, runtime::available_processors()),
      .held_bytes = kit.table_bytes()};
  const Size copies = copies_for(traits.signature).all_bytes;
  const auto scratch = [&](bool in_place) {
    const bool on_one_copy = split && types.complex_input && types.complex_output;
    return static_cast<std::size_t>(copies +
                                    root->scratch_bytes({1, in_place || on_one_copy, threads}));
  };
  traits.scratch_out_of_place = scratch(false);
  traits.scratch_in_place = std::max(scratch(true), traits.scratch_out_of_place);
  if (split) {
    return std::make_unique<SplitCode>(std::move(traits), std::move(root), threads, kit);
  }
  return std::make_unique<InstantCode>(std::move(traits), std::move(root), threads,
                                       kit.take_tables());
}

std::unique_ptr<const runtime::Code> make_code_for_columns(const Formula& formula,
                                                           const Target& target, Size columns,
                                                           Size y_pitch, Size x_pitch) {
  Kit kit(target.isa, target.precision, Kit::Purpose::Run);
  const Size n = formula.rows();
  if (!formula.is(Kind::Dft) || std::abs(formula.arg(1)) != 1 || target.split_layout || n == 1 ||
      n * kCacheLineBytes > kThirdCacheBytes || smooth_part(kit, n) != n) {
    return nullptr;
  }
  const Size width = strip_width(kit, n, columns);
  const Radices radices = choose_radices(kit, {n, width, std::abs(x_pitch) / kit.complex_bytes()});
  NodePointer root = strip_dft(kit, radices.list(), static_cast<Sign>(formula.arg(1)), columns,
                               width, {y_pitch, x_pitch});
  const int threads = tasks_for(root->in().bytes(), target.threads);
  const auto scratch = static_cast<std::size_t>(root->scratch_bytes({1, true, threads}));
  runtime::CodeTraits traits{
      .signature = {{true, true, {}}, n * columns, n * columns, false, target.precision},
      .isa = kit.isa(),
      .threads = runtime::usable_threads(threads),
      .held_bytes = kit.table_bytes(),
      .scratch_in_place = scratch,
      .scratch_out_of_place = scratch};
  return std::make_unique<InstantCode>(std::move(traits), std::move(root), threads,
                                       kit.take_tables());
}

std::optional<std::size_t> bytes_to_run_in_place(const Formula& formula, const Types& types,
                                                 const Target& target) {
  Kit kit(target.isa, target.precision, Kit::Purpose::Print);
  const NodePointer root = tree_of(kit, formula, types);
  if (!root) {
    return std::nullopt;
  }
  const runtime::Signature signature{types, formula.cols(), formula.rows(), target.split_layout,
                                     target.precision};
  return kit.table_bytes() + copies_for(signature).all_bytes +
         root->scratch_bytes({1, true, target.threads});
}

std::optional<std::string> own_formula(const Formula& formula, const Types& types,
                                       const Target& target) {
  Kit kit(target.isa, target.precision, Kit::Purpose::Print);
  const NodePointer root = tree_of(kit, formula, types);
  return root ? std::optional(std::string(kDefinitions) + root->formula()) : std::nullopt;
}

}  // namespace spl::instant
