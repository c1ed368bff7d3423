#include "backends/gpu/kernels.hpp"

#include "backends/gpu/instructions.hpp"

namespace spl::source {
namespace {

// A driver for a CPU runs the items in one loop between each two barriers, and keeps an array for
// every value that crosses one. Its optimiser adds all addresses that two loops share, which can
// outnumber the data. It cannot share what comes from a volatile, and a GPU does not see that word.
constexpr std::string_view kRereadItem = R"(#if defined(__x86_64__) || defined(__aarch64__)
volatile /* on a CPU, addresses are cheaper to compute again than to keep across barriers */
#endif
{0} own_item = get_local_id(0);
{0} item = own_item;)";

class KernelWriter {
 public:
  KernelWriter(Writer& out, const Dialect& dialect, std::size_t number)
      : out_(out),
        dialect_(dialect),
        launch_(dialect.program().launches[number]),
        operands_(gpu::operands_of(launch_, dialect.program())),
        body_(print_launch(launch_, dialect)),
        name_(kernel_name(dialect, number)) {}

  void write() {
    if (dialect_.is_cuda()) {
      write_cuda_head();
    } else {
      write_opencl_head();
    }
    write_variables();
    out_.append(body_.statements);
    out_.append("}\n");
  }

 private:
  void write_cuda_head() {
    std::string parameters;
    std::string tables;
    for (const gpu::Operand operand : operands_) {
      if (operand.array == gpu::Array::Tables) {
        tables = fmt::format("{} = {}_weights;", dialect_.declare(operand), dialect_.name());
      } else {
        parameters += dialect_.declare(operand) + ", ";
      }
    }
    out_.line("static __global__ void __launch_bounds__({}) {}({}unsigned count) {{", launch_.items,
              name_, parameters);
    if (launch_.local_reals * bytes_per_real(dialect_.precision()) > kMostStaticSharedBytes) {
      out_.line("extern __shared__ __align__(16) {} {}_shared[];", dialect_.real(), name_);
      out_.line("{} = {}_shared;", dialect_.declare({gpu::Array::Local}), name_);
    } else if (launch_.local_reals > 0) {
      out_.line("__shared__ __align__(16) {} {}[{}];", dialect_.real(),
                name_of({gpu::Array::Local}), launch_.local_reals);
    }
    if (!tables.empty()) {
      out_.append(tables);
    }
    if (body_.uses_orders) {
      out_.line("const {} *orders = {}_orders;", dialect_.order_type(), dialect_.name());
    }
  }

  void write_opencl_head() {
    out_.line("__kernel __attribute__((reqd_work_group_size({}, 1, 1))) void {}(", launch_.items,
              name_);
    for (const gpu::Operand operand : operands_) {
      out_.line("{}, ulong {}_offset,", dialect_.declare(operand), name_of(operand));
    }
    if (!dialect_.lookups().empty()) {
      out_.line("__global const {} *orders,", dialect_.order_type());
    }
    out_.append("unsigned count) {");
    if (launch_.local_reals > 0) {
      out_.line("__local {} {}[{}] __attribute__((aligned(16)));", dialect_.real(),
                name_of({gpu::Array::Local}), launch_.local_reals);
    }
    for (const gpu::Operand operand : operands_) {
      out_.line("{0} += {0}_offset;", name_of(operand));
    }
  }

  // See the head of compiler/gpu/program.hpp.
  void write_variables() {
    const char* const type = dialect_.unsigned_type(launch_.has_narrow_indices);
    const char* const group = dialect_.is_cuda() ? "blockIdx.x" : "(unsigned)get_group_id(0)";
    const std::string first =
        fmt::format("{}{}{}", group, launch_.groups > 1 ? fmt::format(" / {}", launch_.groups) : "",
                    launch_.vectors > 1 ? fmt::format(" * {}", launch_.vectors) : "");
    if (body_.rereads_item) {
      out_.line(kRereadItem, type);
    } else if (body_.variables.contains(gpu::kItem)) {
      out_.line("const {} item = {};", type,
                dialect_.is_cuda() ? "threadIdx.x" : "get_local_id(0)");
    }
    if (body_.variables.contains(gpu::kGroup)) {
      out_.line("const {} group = {} % {};", type, group, launch_.groups);
    }
    if (body_.variables.contains(gpu::kVectors)) {
      out_.line("const {} vectors = min(count - {}, {}u);", type, first, launch_.vectors);
    }
    for (const gpu::Operand operand : operands_) {
      if (const Size stride = gpu::stride_of(operand, dialect_.program()); stride > 0) {
        out_.line("{} += (size_t)({}) * {};", name_of(operand), first, stride);
      }
    }
  }

  Writer& out_;
  const Dialect& dialect_;
  const gpu::Launch& launch_;
  std::vector<gpu::Operand> operands_;
  LaunchText body_;
  std::string name_;
};

}  // namespace

std::string kernel_name(const Dialect& dialect, std::size_t launch) {
  return fmt::format("{}_launch{}", dialect.name(), launch);
}

void write_kernels(Writer& out, const Dialect& dialect) {
  dialect.write_extensions(out);
  for (std::size_t i = 0; i < dialect.program().launches.size(); ++i) {
    KernelWriter(out, dialect, i).write();
  }
}

}  // namespace spl::source
