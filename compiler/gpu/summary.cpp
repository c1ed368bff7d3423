#include "compiler/gpu/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <span>

#include "compiler/gpu/counts.hpp"

namespace spl::gpu {
namespace {

std::string counted(Size count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

// As "16 of x[item * 2 + …], 15 of tables[…]".
std::string accesses_text(std::span<const Instruction> stretch, Code code) {
  std::map<Array, std::vector<loops::Index>> by_array;
  for (const Instruction& instruction : stretch) {
    if (instruction.code == code) {
      const loops::Index& address = instruction.access.address;
      by_array[instruction.access.array].push_back(address - address.constant());
    }
  }
  constexpr Size kMostTermsShown = 4;
  std::vector<std::string> texts;
  for (const auto& [array, bases] : by_array) {
    const loops::Index& base = bases.front();
    const bool is_shown = base != 0 && base.complexity() <= kMostTermsShown &&
                          std::ranges::count(bases, base) == std::ssize(bases);
    std::string start = loops::to_string(base, [](const loops::IndexTable&) { return "order"; });
    for (const auto& [id, name] : {std::pair(kItem, "item"), {kGroup, "group"}, {kTerm, "term"}}) {
      const std::string plain = loops::variable_name(id);
      for (std::size_t at = start.find(plain); at != std::string::npos; at = start.find(plain)) {
        start.replace(at, plain.size(), name);
      }
    }
    texts.push_back(
        fmt::format("{} of {}[{}…]", bases.size(), name_of(array), is_shown ? start + " + " : ""));
  }
  return fmt::format("{}", fmt::join(texts, ", "));
}

// For the instructions between two barriers.
std::string stretch_text(std::span<const Instruction> stretch) {
  const auto count = [&](std::initializer_list<Code> codes) {
    return std::ranges::count_if(stretch, [&](const Instruction& instruction) {
      return std::ranges::count(codes, instruction.code) > 0;
    });
  };
  std::string text;
  if (count({Code::Load}) > 0) {
    text += fmt::format("  load     {}\n", accesses_text(stretch, Code::Load));
  }
  if (const Size operations = count({Code::Add, Code::Subtract, Code::Multiply, Code::Divide,
                                     Code::Negate, Code::MultiplyAdd})) {
    const Size sums = count({Code::Loop});
    text += fmt::format("  compute  {}{}\n", counted(operations, "instruction"),
                        sums > 0 ? ", with " + counted(sums, "loop") : "");
  }
  if (count({Code::Store}) > 0) {
    text += fmt::format("  store    {}\n", accesses_text(stretch, Code::Store));
  }
  return text;
}

std::string quality_text(const LaunchCount& count, std::string_view indent) {
  return fmt::format(
      "{0}sectors of global memory: {1}, where {2} would do\n"
      "{0}bank conflicts: {3} in {4} accesses\n",
      indent, count.sectors, count.fewest_sectors, count.conflicts, count.waves);
}

}  // namespace

std::string shape_text(const Launch& launch, const Machine& machine) {
  const Size barriers = std::ranges::count(launch.instructions, Code::Barrier, &Instruction::code);
  return fmt::format("{} of {} for {}, {} local bytes, {}", counted(launch.groups, "group"),
                     counted(launch.items, "item"), counted(launch.vectors, "vector"),
                     launch.local_reals * machine.real_bytes(), counted(barriers, "barrier"));
}

std::string loops_text(const GpuProgram& program) {
  const Size real_bytes = program.low.machine.real_bytes();
  std::string text;
  for (const Launch& launch : program.launches) {
    const LaunchCount count = count_launch(launch, program.low.machine);
    text += fmt::format("launch {}: {}\n", &launch - program.launches.data(),
                        shape_text(launch, program.low.machine));
    for (auto first = launch.instructions.begin();;) {
      const auto end = std::find_if(first, launch.instructions.end(), [](const Instruction& one) {
        return one.code == Code::Barrier;
      });
      text += stretch_text({first, end});
      if (end == launch.instructions.end()) {
        break;
      }
      text += "  barrier\n";
      first = end + 1;
    }
    const Traffic& traffic = count.traffic;
    const auto of_data = [](const auto& bytes) {
      return bytes[static_cast<std::size_t>(Array::Input)] +
             bytes[static_cast<std::size_t>(Array::Output)] +
             bytes[static_cast<std::size_t>(Array::Scratch)];
    };
    text += fmt::format("  global data for each vector: {:.0f} bytes read, {:.0f} written\n",
                        of_data(traffic.read), of_data(traffic.written));
    text += quality_text(count, "  ");
  }
  return text + fmt::format("tables: {} bytes\nscratch: {} bytes for each vector\n",
                            program.low.table_reals * real_bytes,
                            program.scratch_reals * real_bytes);
}

std::string ops_text(const GpuProgram& program) {
  const LaunchCount count = count_program(program);
  std::string text = fmt::format(
      "additions: {:.0f}\nmultiplications: {:.0f}\nfused multiply-adds: {:.0f}\nflops: {:.0f}\n"
      "passes over global memory: {}\n",
      count.additions, count.multiplications, count.fused,
      count.additions + count.multiplications + 2 * count.fused, program.launches.size());
  for (const Array array :
       {Array::Input, Array::Parameter, Array::Tables, Array::Scratch, Array::Output}) {
    if (count.traffic.read_from(array) > 0) {
      text += fmt::format("bytes read from {}: {:.0f}\n", name_of(array),
                          count.traffic.read_from(array));
    }
    if (count.traffic.written_to(array) > 0) {
      text += fmt::format("bytes written to {}: {:.0f}\n", name_of(array),
                          count.traffic.written_to(array));
    }
  }
  Size local_reals = 0;
  for (const Launch& launch : program.launches) {
    local_reals = std::max(local_reals, launch.local_reals);
  }
  return text +
         fmt::format("barriers: {}\nlocal bytes: {}\n", count.barriers,
                     local_reals * program.low.machine.real_bytes()) +
         quality_text(count, "");
}

}  // namespace spl::gpu
