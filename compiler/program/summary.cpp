#include "compiler/program/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

namespace spl::program {
namespace {

void count_kernel(const Kernel& kernel, double kernel_runs, OperationCount& count) {
  const OpRange body = kernel.loop_body();
  const auto terms = static_cast<double>(kernel.terms.value_or(loops::Var{}).count);
  for (std::size_t i = 0; i < kernel.ops.size(); ++i) {
    const Op& op = kernel.ops[i];
    const double runs = kernel_runs * (body.holds(i) ? terms : 1);
    const double reals = runs * kernel.useful_lanes;
    count.additions += op.code == Opcode::Add || op.code == Opcode::Subtract ? reals : 0;
    count.multiplications += op.code == Opcode::Multiply || op.code == Opcode::Divide ? reals : 0;
    count.fused += op.code == Opcode::MultiplyAdd ? reals : 0;
    count.loads += op.code == Opcode::Load || op.code == Opcode::Broadcast ? runs : 0;
    count.stores += op.code == Opcode::Store ? runs : 0;
    count.shuffles += op.code == Opcode::Shuffle ? runs : 0;
  }
}

void count_nest(const LowProgram& program, const loops::Nest& nest, double runs,
                OperationCount& count) {
  if (nest.body.empty()) {
    count_kernel(program.kernels[nest.pass], runs, count);
  }
  for (const loops::Nest& inner : nest.body) {
    count_nest(program, inner, runs * static_cast<double>(nest.loop.count), count);
  }
}

// The arrays that a kernel reads or writes, as "x[i0 * 16 + …]".
std::string describe_bases(const Kernel& kernel, bool written) {
  std::set<int> used;
  for (const Op& op : kernel.ops) {
    if (op.count > 0 && op.code != Opcode::Prefetch && (op.code == Opcode::Store) == written) {
      used.insert(op.base);
    }
  }
  constexpr std::size_t kMostShown = 4;
  std::vector<std::string> texts;
  for (const int id : used) {
    if (texts.size() == kMostShown) {
      texts.push_back(fmt::format("and {} more", used.size() - kMostShown));
      break;
    }
    const auto& [pointer, offset] = kernel.bases[id];
    const std::string start =
        loops::to_string(offset, [](const loops::IndexTable&) { return "order"; });
    texts.push_back(fmt::format("{}[{}…]", name_of(pointer), offset == 0 ? "" : start + " + "));
  }
  return texts.empty() ? "nothing" : fmt::format("{}", fmt::join(texts, ", "));
}

void describe_nest(const LowProgram& program, const loops::Nest& nest, std::size_t depth,
                   std::string& text) {
  const std::string indent(2 * depth, ' ');
  if (nest.body.empty()) {
    const Kernel& kernel = program.kernels[nest.pass];
    text += fmt::format("{}kernel {}: {}, {} instructions\n", indent, nest.pass, kernel.shape,
                        kernel.ops.size());
    if (kernel.terms) {
      text += fmt::format("{}  sum over {} < {}\n  ", indent,
                          loops::variable_name(kernel.terms->id), kernel.terms->count);
    }
    text += fmt::format("{0}  gather  {1}\n{0}  scatter {2}\n", indent,
                        describe_bases(kernel, false), describe_bases(kernel, true));
    return;
  }
  text +=
      fmt::format("{}for {} < {}\n", indent, loops::variable_name(nest.loop.id), nest.loop.count);
  for (const loops::Nest& inner : nest.body) {
    describe_nest(program, inner, depth + 1, text);
  }
}

}  // namespace

OperationCount count_operations(const LowProgram& program) {
  OperationCount count;
  for (const loops::Phase& phase : program.phases) {
    count_nest(program, {phase.tasks.value_or(loops::Var{}), phase.body}, 1, count);
  }
  return count;
}

std::string describe_operations(const LowProgram& program) {
  const OperationCount count = count_operations(program);
  return fmt::format(
      "additions: {:.0f}\nmultiplications: {:.0f}\nfused multiply-adds: {:.0f}\nflops: {:.0f}\n"
      "load instructions: {:.0f}\nstore instructions: {:.0f}\nshuffle instructions: {:.0f}\n",
      count.additions, count.multiplications, count.fused,
      count.additions + count.multiplications + 2 * count.fused, count.loads, count.stores,
      count.shuffles);
}

std::string describe_loops(const LowProgram& program) {
  std::string text;
  for (const loops::Phase& phase : program.phases) {
    if (phase.tasks) {
      text += fmt::format("parallel for {} < {}\n", loops::variable_name(phase.tasks->id),
                          phase.tasks->count);
    }
    for (const loops::Nest& nest : phase.body) {
      describe_nest(program, nest, phase.tasks ? 1 : 0, text);
    }
  }
  const int bytes = program.machine.real_bytes();
  return text + fmt::format("tables: {} bytes\nscratch: {} bytes, or {} in place\n",
                            program.table_reals * bytes, program.call.temporary_bytes(),
                            program.call.scratch_bytes(Placement::InPlace));
}

}  // namespace spl::program
