#include "planner/gpu.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <optional>

#include "backends/gpu/kernels.hpp"
#include "backends/gpu/source.hpp"
#include "compiler/gpu/summary.hpp"
#include "driver/gpu.hpp"
#include "planner/compiled/tables.hpp"
#include "runtime/opencl/code.hpp"
#include "support/error.hpp"

namespace spl::planner {
namespace {

// A limit that the user has not stated shrinks to the device's.
gpu::Limits limits_on(const opencl::Device& device, const driver::Problem& problem) {
  const auto within = [&](const char* option, std::optional<Size> stated, Size usual, Size most) {
    if (stated && *stated > most) {
      throw Error(fmt::format("{}={} is more than the {} of the OpenCL device {}", option, *stated,
                              most, device.name));
    }
    return std::min(usual, most);
  };
  const driver::Options& options = problem.options();
  const gpu::Limits asked = problem.gpu_limits();
  return {
      within("local-memory", options.local_memory, asked.local_bytes, device.limits.local_bytes),
      within("work-group", options.work_group, asked.group_items, device.limits.group_items)};
}

// The program addresses re, im pairs in either layout; see compiler/gpu/call.hpp.
gpu::GpuProgram compile_in_layout(const driver::Problem& problem, const gpu::Limits& limits) {
  driver::Options options = problem.options();
  options.split_layout = false;
  options.complex_data = problem.format().complex_input;
  gpu::GpuProgram program = driver::compile_for_gpu({problem.formula(), options}, limits);
  program.low.format.split = problem.format().split;
  return program;
}

}  // namespace

runtime::Executable make_gpu_executable(const driver::Problem& problem) {
  const driver::Options& options = problem.options();
  if (options.target != driver::Backend::OpenCl) {
    throw Error(
        "target=cuda is only for source, from `splc gen`; target=opencl runs the same program");
  }
  const opencl::Device& device = opencl::choose_device(options.precision);
  const gpu::GpuProgram program = compile_in_layout(problem, limits_on(device, problem));

  const source::Dialect dialect(program, source::GpuLanguage::OpenCl, source::GpuScope::Kernel,
                                "transform");
  source::Writer out(dialect.name(), options.precision);
  source::write_kernels(out, dialect);
  std::vector<std::string> names(program.launches.size());
  for (std::size_t i = 0; i < names.size(); ++i) {
    names[i] = source::kernel_name(dialect, i);
  }
  std::vector<std::byte> tables(program.low.table_reals * program.low.machine.real_bytes());
  program::fill_tables(program.low, kSpectrumTransforms, tables.data());
  const std::vector<Size>& orders = dialect.lookups().entries();
  const std::vector<std::int32_t> narrow_orders(orders.begin(), orders.end());

  return runtime::Executable(
      opencl::make_code(device, program,
                        {out.text(), names, tables,
                         dialect.lookups().are_narrow() ? std::as_bytes(std::span(narrow_orders))
                                                        : std::as_bytes(std::span(orders))},
                        {problem.format(), problem.formula().cols(), problem.formula().rows(),
                         problem.format().split, options.precision}));
}

GeneratedSource generate_for_gpu(const driver::Problem& problem,
                                 const source::SourceOptions& options, bool device_function,
                                 const source::SpectrumTools& tools) {
  source::check_gpu_function_name(options.name);
  gpu::Limits limits = problem.gpu_limits();
  limits.is_one_group = device_function;
  const gpu::GpuProgram program = compile_in_layout(problem, limits);
  const source::GpuLanguage language = problem.options().target == driver::Backend::Cuda
                                           ? source::GpuLanguage::Cuda
                                           : source::GpuLanguage::OpenCl;
  if (device_function) {
    return {write_gpu_source(program, language, source::GpuScope::Function, options, tools), ""};
  }
  return {write_gpu_source(program, language, source::GpuScope::Kernel, options, tools),
          write_gpu_header(program, language, options)};
}

std::string show_gpu_stage(const driver::Problem& problem, Stage stage) {
  if (stage == Stage::Llvm || stage == Stage::Assembly) {
    throw Error("a GPU's own compiler makes its machine code; `splc gen` writes the kernels");
  }
  const gpu::GpuProgram program = compile_in_layout(problem, problem.gpu_limits());
  return stage == Stage::Loops ? gpu::loops_text(program) : gpu::ops_text(program);
}

}  // namespace spl::planner
