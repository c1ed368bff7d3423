#include "backends/gpu/device_function.hpp"

#include <algorithm>

#include "backends/gpu/instructions.hpp"
#include "support/error.hpp"

namespace spl::source {
namespace {

// The least that an OpenCL device may have.
constexpr Size kConstantMemoryBytes = 64 << 10;

constexpr std::string_view kHowToCall =
    R"(// {0}_ITEMS threads compute one transform, and each passes its own item, from 0 on. All
// threads of the group must make the call, so a group of k times as many computes k transforms.
// exchange is {0}_LOCAL_REALS reals of {1} memory, for this transform alone. It and any
// re, im pairs are aligned to two reals. {2}
// The call begins and ends with a barrier.)";

void require_room_for_tables(const Dialect& dialect) {
  const Size bytes = dialect.program().low.table_reals * bytes_per_real(dialect.precision()) +
                     dialect.lookups().bytes();
  if (!dialect.is_cuda() && bytes > kConstantMemoryBytes) {
    throw Error(fmt::format(
        "the tables of this device function take {} bytes, but OpenCL promises only {} of constant "
        "memory; without --device-function they go in a buffer",
        bytes, kConstantMemoryBytes));
  }
}

void write_address_spaces(Writer& out) {
  out.append("/* Define these first, if your arrays lie elsewhere. */");
  for (const auto& [array, space] :
       {std::pair("INPUT", "__local"), {"OUTPUT", "__local"}, {"PARAM", "__global"}}) {
    out.line("#ifndef {0}_{1}_SPACE\n#define {0}_{1}_SPACE {2}\n#endif", out.name(), array, space);
  }
  out.append("");
}

}  // namespace

void write_device_function(Writer& out, const Dialect& dialect,
                           const program::SpectrumTransforms& transforms) {
  require_room_for_tables(dialect);
  const gpu::GpuProgram& program = dialect.program();
  const gpu::Launch& launch = program.launches.at(0);
  const std::string& name = dialect.name();
  // An array cannot be empty, and the next transform's must be aligned too.
  const Size local_reals = std::max<Size>(launch.local_reals + launch.local_reals % 2, 2);
  out.line("#ifndef {0}_ITEMS\n#define {0}_ITEMS {1}\n#define {0}_LOCAL_REALS {2}\n", name,
           launch.items, local_reals);
  if (!dialect.is_cuda()) {
    write_address_spaces(out);
  }
  dialect.write_extensions(out);
  dialect.write_weights(out, transforms);
  dialect.write_orders(out);

  std::string parameters;
  for (const gpu::Operand operand : gpu::callers_operands(program)) {
    parameters += dialect.declare(operand) + ", ";
  }
  const bool works_in_place =
      program.tolerates_aliasing &&
      gpu::is_split({gpu::Array::Input}, program) == gpu::is_split({gpu::Array::Output}, program);
  out.line(kHowToCall, name, dialect.is_cuda() ? "shared" : "local",
           works_in_place ? "y may be x." : "y must not overlap x.");
  out.line("static {}inline void {}({}{}, {} item) {{", dialect.is_cuda() ? "__device__ " : "",
           name, parameters, dialect.declare({gpu::Array::Local}),
           dialect.unsigned_type(launch.has_narrow_indices));
  const LaunchText body = print_launch(launch, dialect);
  if (std::ranges::count(gpu::operands_of(launch, program), gpu::Array::Tables,
                         &gpu::Operand::array) > 0) {
    out.line("{} = {}_weights;", dialect.declare({gpu::Array::Tables}), name);
  }
  if (body.uses_orders) {
    out.line("{}const {} *orders = {}_orders;", dialect.is_cuda() ? "" : "__constant ",
             dialect.order_type(), name);
  }
  out.line("{0}\n{1}\n{0}\n}}\n\n#endif", dialect.barrier(true), body.statements);
}

}  // namespace spl::source
