// CUDA's entry points have no set-up call, so the tables must reach each device by themselves.
// Small ones are constants of the module, which the runtime loads. Large ones would make the source
// huge. They are computed on the host, by the code that fills the tables of C source, and the first
// call on each device copies them into an array of the module.
#include <fmt/ranges.h>

#include "backends/gpu/host.hpp"
#include "backends/gpu/kernels.hpp"
#include "backends/source/tables.hpp"

namespace spl::source {
namespace {

// This spells out the twiddles of any DFT that fits 48 KiB, in some 200 KiB of text.
constexpr Size kMostSpeltNumbers = 1 << 14;
constexpr Size kScratchAlignment = 16;

constexpr std::string_view kCudaDeclarations =
    R"(/* Enqueues the transform of count vectors, which lie one after another in device memory, and returns
 * a cudaError_t. y may be x, but no other arrays may overlap what the call writes.
 * Arrays of re, im pairs are aligned to two reals.
 * scratch has {0}_scratch_bytes(count) bytes of device memory. {2}{3} */
int {0}({1}size_t count, void *scratch, cudaStream_t stream);
size_t {0}_scratch_bytes(size_t count);
)";

constexpr std::string_view kAboutUploads =
    R"(
 * The first call on each device copies tables there, and waits for the stream. So it cannot be
 * captured in a graph, and no call may follow a cudaDeviceReset.)";

constexpr std::string_view kUpload = R"(static cudaError_t {0}_upload(cudaStream_t stream) {{
static std::mutex lock;
static bool has_tables[64]; /* a device beyond these gets them in every call */
int device = 0;
cudaError_t error = cudaGetDevice(&device);
const std::lock_guard<std::mutex> held(lock);
if (error || (device < 64 && has_tables[device])) {{
return error;
}}
{1}
if (!error) {{
error = cudaStreamSynchronize(stream); /* for the sake of other streams */
}}
if (!error && device < 64) {{
has_tables[device] = true;
}}
return error;
}}
)";

constexpr std::string_view kCopyToSymbol = R"(if (!error) {{
error = cudaMemcpyToSymbolAsync({0}, {1}, sizeof {0}, 0, cudaMemcpyHostToDevice, stream);
}})";

bool uploads_weights(const Dialect& dialect) {
  return computed_table_reals(dialect.program().low) > kMostSpeltNumbers;
}

bool uploads_orders(const Dialect& dialect) {
  return dialect.lookups().computed_entries() > kMostSpeltNumbers;
}

bool uploads_tables(const Dialect& dialect) {
  return uploads_weights(dialect) || uploads_orders(dialect);
}

// Each is followed by a comma.
std::string callers_parameters(const Dialect& dialect) {
  std::string text;
  for (const gpu::Operand operand : gpu::callers_operands(dialect.program())) {
    text += dialect.declare(operand) + ", ";
  }
  return text;
}

class CudaWriter : public HostWriter {
 public:
  using HostWriter::HostWriter;

  std::string write(const SpectrumTools& tools) {
    SetUpCode set_up(name_, tools);
    write_device_tables(set_up);
    write_kernels(out_, dialect_);
    write_scratch_bytes(kScratchAlignment);
    write_chunk();
    write_entry();
    return fmt::format("#include <math.h>\n#include <stdint.h>\n{}\n{}{}{}",
                       uploads_tables(dialect_)
                           ? "#include <stdlib.h>\n#include <string.h>\n\n#include <mutex>\n"
                           : "",
                       set_up.definitions(), out_.index_definitions(), out_.text());
  }

 private:
  void write_device_tables(SetUpCode& set_up) {
    std::vector<std::string> copies;
    if (uploads_weights(dialect_)) {
      write_tables(out_, program_.low, set_up);
      out_.line("static __device__ __align__(16) {} {}_weights[{}];\n", out_.real(), name_,
                program_.low.table_reals);
      copies.push_back(fmt::format(kCopyToSymbol, name_ + "_weights", name_ + "_tables()"));
    } else {
      dialect_.write_weights(out_, set_up.transforms());
    }
    if (uploads_orders(dialect_)) {
      const std::size_t count = dialect_.lookups().entries().size();
      dialect_.lookups().write_filler(out_, dialect_.order_type());
      out_.line("static __device__ {} {}_orders[{}];\n", dialect_.order_type(), name_, count);
      copies.push_back(fmt::format("static {} orders[{}];\n{}_fill_orders(orders);",
                                   dialect_.order_type(), count, name_));
      copies.push_back(fmt::format(kCopyToSymbol, name_ + "_orders", "orders"));
    } else {
      dialect_.write_orders(out_);
    }
    if (!copies.empty()) {
      out_.line(kUpload, name_, fmt::join(copies, "\n"));
    }
  }

  void write_launch(std::size_t number) {
    const gpu::Launch& launch = program_.launches[number];
    const std::string kernel = kernel_name(dialect_, number);
    const Size shared =
        bytes(launch.local_reals) > kMostStaticSharedBytes ? bytes(launch.local_reals) : 0;
    if (shared > 0) {
      out_.line(
          "if (!error) {{\nerror = cudaFuncSetAttribute({}, "
          "cudaFuncAttributeMaxDynamicSharedMemorySize, {});\n}}",
          kernel, shared);
    }
    std::string arguments;
    for (const gpu::Operand operand : gpu::operands_of(launch, program_)) {
      arguments += operand.array == gpu::Array::Tables ? "" : "&" + name_of(operand) + ", ";
    }
    out_.line("if (!error) {{\nvoid *arguments[] = {{{}&count}};", arguments);
    out_.line("error = cudaLaunchKernel({}, dim3({}), dim3({}), arguments, {}, stream);\n}}",
              kernel, groups_of(launch, "count"), launch.items, shared);
  }

  void write_copy() {
    for (const auto& [plane, reals, offset] : copied_planes()) {
      out_.line("if (in_place && !error) {{\n{} *copy = scratch + (size_t)count * {};", out_.real(),
                offset);
      out_.line(
          "error = cudaMemcpyAsync(copy, {}, (size_t)count * {}, cudaMemcpyDeviceToDevice, "
          "stream);",
          plane, bytes(reals));
      out_.line("{} = copy;\n}}", plane);
    }
  }

  void write_chunk() {
    out_.line(
        "static cudaError_t {}_chunk({}unsigned count, {} *scratch, bool in_place, "
        "cudaStream_t stream) {{",
        name_, callers_parameters(dialect_), out_.real());
    out_.append("cudaError_t error = cudaSuccess;");
    // A formula with zeros in it may never read some of these.
    std::string unused;
    for (const gpu::Operand operand : gpu::callers_operands(program_)) {
      unused += "(void)" + name_of(operand) + ", ";
    }
    out_.line("{}(void)scratch, (void)in_place;", unused);
    write_copy();
    for (std::size_t i = 0; i < program_.launches.size(); ++i) {
      write_launch(i);
    }
    out_.append("return error;\n}\n");
  }

  void write_entry() {
    out_.line("int {}({}size_t count, void *scratch, cudaStream_t stream) {{", name_,
              callers_parameters(dialect_));
    out_.line("const bool in_place = {};", in_place_condition());
    out_.append("if (count == 0) {\nreturn cudaSuccess;\n}");
    std::string arguments;
    for (const gpu::Operand operand : gpu::callers_operands(program_)) {
      out_.line(
          "if ({0} == NULL || (uintptr_t){0} % {1} != 0) {{\nreturn cudaErrorInvalidValue;\n}}",
          name_of(operand), alignment_of(operand));
      const Size stride = gpu::stride_of(operand, program_);
      arguments += name_of(operand) + (stride == 0 ? ", " : fmt::format(" + first * {}, ", stride));
    }
    write_alias_check("cudaErrorInvalidValue");
    if (has_scratch()) {
      out_.line("if (scratch == NULL{}) {{\nreturn cudaErrorInvalidValue;\n}}",
                call_.scratch_reals > 0 ? "" : " && in_place");
    }
    out_.line("{0} *aligned = ({0} *)(((uintptr_t)scratch + {1}) & ~(uintptr_t){1});", out_.real(),
              kScratchAlignment - 1);
    out_.line("cudaError_t error = {};",
              uploads_tables(dialect_) ? name_ + "_upload(stream)" : "cudaSuccess");
    open_chunk_loop();
    out_.line("error = {}_chunk({}(unsigned)n, aligned, in_place, stream);\n}}\nreturn error;\n}}",
              name_, arguments);
  }
};

}  // namespace

std::string cuda_declarations(const Dialect& dialect) {
  const gpu::GpuProgram& program = dialect.program();
  return "#include <cuda_runtime_api.h>\n#include <stddef.h>\n\n" +
         with_c_linkage(fmt::format(kCudaDeclarations, dialect.name(), callers_parameters(dialect),
                                    describe_scratch(gpu::plan_call(program)),
                                    uploads_tables(dialect) ? kAboutUploads : ""));
}

std::string cuda_definitions(const Dialect& dialect, const SpectrumTools& tools) {
  return CudaWriter(dialect).write(tools);
}

}  // namespace spl::source
