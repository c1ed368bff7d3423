#include "planner/compiled/image.hpp"

#include <memory>
#include <utility>

#include "backends/llvm/codegen.hpp"
#include "backends/llvm/jit.hpp"
#include "runtime/compiled.hpp"
#include "support/interruption.hpp"

namespace spl::planner {

Image make_image(const isa::Compilation& compilation, const isa::Isa& host) {
  const program::LowProgram& program = compilation.program;
  const loops::DataFormat& format = program.format;
  Image image;
  image.signature = {format, program.input_reals / (format.complex_input ? 2 : 1),
                     program.output_reals / (format.complex_output ? 2 : 1), format.split,
                     program.machine.precision};
  image.isa = compilation.isa->name;
  image.facts = {.layout = program.call,
                 .table_bytes = program.table_reals * program.machine.real_bytes(),
                 .table_key = key_of_tables(program),
                 .threads = program.is_parallel() ? compilation.threads : 1};
  for (const loops::Phase& phase : program.phases) {
    image.tasks.push_back(phase.tasks ? phase.tasks->count : 1);
  }
  stop_if_interrupted();
  image.object = jit::generate_code(program, host, jit::Artifact::Object);
  image.tables = make_tables(image.facts.table_key, program);
  return image;
}

runtime::Executable load(Image image) {
  const auto code = std::make_shared<const jit::MachineCode>(image.object, image.tasks.size());
  runtime::CompiledProgram program{{}, image.facts.layout, std::move(image.tables), code};
  for (std::size_t i = 0; i < image.tasks.size(); ++i) {
    program.phases.push_back({code->phase(i), image.tasks[i]});
  }
  runtime::CodeTraits traits{
      .signature = std::move(image.signature),
      .isa = image.isa,
      .threads = image.facts.threads,
      .tuned = image.facts.tuned != 0,
      .held_bytes = image.object.size() + static_cast<std::size_t>(image.facts.table_bytes)};
  return runtime::Executable(runtime::make_compiled_code(std::move(traits), std::move(program)));
}

}  // namespace spl::planner
