// The kernels are a list of strings in a C file. NAME_create builds them for one device and puts
// the tables there. Each call makes its own kernel objects, since setting the arguments of a shared
// one is not safe from several threads.
#include <algorithm>
#include <set>

#include "backends/gpu/host.hpp"
#include "backends/gpu/kernels.hpp"
#include "backends/source/tables.hpp"

namespace spl::source {
namespace {

constexpr std::string_view kOpenClHeaders = R"(#ifndef CL_TARGET_OPENCL_VERSION
#define CL_TARGET_OPENCL_VERSION 120
#endif
#ifdef __APPLE__
#include <OpenCL/cl.h>
#else
#include <CL/cl.h>
#endif
#include <stddef.h>

)";

constexpr std::string_view kOpenClDeclarations = R"(struct {0}_plan;

/* Builds the kernels for a device, and puts their tables there. Like the other calls, it returns
 * CL_SUCCESS or the first error.{3} */
cl_int {0}_create(struct {0}_plan **plan, cl_context context, cl_device_id device);
cl_int {0}_destroy(struct {0}_plan *plan);

/* Enqueues the transform of count vectors, which lie one after another from the start of each
 * buffer. y may be x, but no other buffers may overlap what the call writes. The queue must be in
 * order. Any number of threads may share a plan.
 * scratch has {0}_scratch_bytes(count) bytes. {2} */
cl_int {0}(const struct {0}_plan *plan, {1}size_t count, cl_mem scratch, cl_command_queue queue);
size_t {0}_scratch_bytes(size_t count);
)";

constexpr std::string_view kPlanAndDestroy = R"(struct {0}_plan {{
cl_program program;
cl_mem tables;
cl_mem orders;
}};

cl_int {0}_destroy(struct {0}_plan *plan) {{
if (plan == NULL) {{
return CL_SUCCESS;
}}
const cl_int first = plan->tables == NULL ? CL_SUCCESS : clReleaseMemObject(plan->tables);
const cl_int second = plan->orders == NULL ? CL_SUCCESS : clReleaseMemObject(plan->orders);
const cl_int third = plan->program == NULL ? CL_SUCCESS : clReleaseProgram(plan->program);
free(plan);
return first ? first : second ? second : third;
}}
)";

constexpr std::string_view kCreateHead =
    R"(cl_int {0}_create(struct {0}_plan **plan, cl_context context, cl_device_id device) {{
if (plan == NULL) {{
return CL_INVALID_VALUE;
}}
*plan = NULL;
struct {0}_plan *made = (struct {0}_plan *)calloc(1, sizeof *made);
if (made == NULL) {{
return CL_OUT_OF_HOST_MEMORY;
}}
cl_int error = CL_SUCCESS;)";

constexpr std::string_view kRequireDoubles = R"(cl_device_fp_config doubles = 0;
error = clGetDeviceInfo(device, CL_DEVICE_DOUBLE_FP_CONFIG, sizeof doubles, &doubles, NULL);
if (!error && doubles == 0) {
error = CL_INVALID_DEVICE;
})";

constexpr std::string_view kBuild = R"(if (!error) {{
const cl_uint lines = sizeof {0}_source / sizeof {0}_source[0];
made->program = clCreateProgramWithSource(context, lines, {0}_source, NULL, &error);
}}
if (!error) {{
error = clBuildProgram(made->program, 1, &device, NULL, NULL, NULL);
}})";

constexpr std::string_view kComputeOrders = R"(cl_{1} *orders = (cl_{1} *)malloc({2});
if (orders != NULL) {{
{0}_fill_orders(orders);
}} else if (!error) {{
error = CL_OUT_OF_HOST_MEMORY;
}})";

constexpr std::string_view kCreateBuffer = R"(if (!error) {{
const cl_mem_flags flags = CL_MEM_READ_ONLY | CL_MEM_COPY_HOST_PTR;
made->{0} = clCreateBuffer(context, flags, {1}, (void *){2}, &error);
}})";

constexpr std::string_view kCreateTail = R"(if (error) {{
{0}_destroy(made);
return error;
}}
*plan = made;
return CL_SUCCESS;
}}
)";

constexpr std::string_view kEnqueue = R"(struct {0}_array {{
cl_mem buffer;
cl_ulong offset; /* in reals */
}};

/* The list of arrays ends with a NULL. */
static cl_int {0}_enqueue(const struct {0}_plan *plan, cl_command_queue queue, const char *name,
const struct {0}_array *const *arrays, cl_uint count, size_t groups, size_t items) {{
const size_t all_items = groups * items;
cl_uint next = 0;
cl_int error = CL_SUCCESS;
cl_kernel made = clCreateKernel(plan->program, name, &error);
if (error) {{
return error;
}}
for (; *arrays != NULL && !error; ++arrays) {{
error = clSetKernelArg(made, next++, sizeof(cl_mem), &(*arrays)->buffer);
error = error ? error : clSetKernelArg(made, next++, sizeof(cl_ulong), &(*arrays)->offset);
}}
if (!error && plan->orders != NULL) {{
error = clSetKernelArg(made, next++, sizeof(cl_mem), &plan->orders);
}}
error = error ? error : clSetKernelArg(made, next, sizeof count, &count);
if (!error) {{
error = clEnqueueNDRangeKernel(queue, made, 1, NULL, &all_items, &items, 0, NULL, NULL);
}}
const cl_int released = clReleaseKernel(made);
return error ? error : released;
}}

/* A buffer made with CL_MEM_USE_HOST_PTR may be only as aligned as that pointer. */
static cl_int {0}_check(cl_mem buffer, size_t count, size_t bytes_of_each, size_t alignment) {{
size_t bytes = 0;
void *host = NULL;
cl_int error = clGetMemObjectInfo(buffer, CL_MEM_SIZE, sizeof bytes, &bytes, NULL);
error = error ? error : clGetMemObjectInfo(buffer, CL_MEM_HOST_PTR, sizeof host, &host, NULL);
if (!error && (uintptr_t)host % alignment != 0) {{
return CL_INVALID_HOST_PTR;
}}
return error ? error : bytes / bytes_of_each < count ? CL_INVALID_BUFFER_SIZE : CL_SUCCESS;
}}
)";

constexpr std::string_view kCheckQueue = R"(cl_command_queue_properties properties = 0;
cl_int error = clGetCommandQueueInfo(queue, CL_QUEUE_PROPERTIES, sizeof properties, &properties, NULL);
if (!error && (properties & CL_QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE) != 0) {
error = CL_INVALID_COMMAND_QUEUE;
})";

// Each is followed by a comma.
std::string callers_buffers(const gpu::GpuProgram& program) {
  std::string text;
  for (const gpu::Operand operand : gpu::callers_operands(program)) {
    text += "cl_mem " + name_of(operand) + ", ";
  }
  return text;
}

class OpenClWriter : public HostWriter {
 public:
  using HostWriter::HostWriter;

  std::string write(const SpectrumTools& tools) {
    SetUpCode set_up(name_, tools);
    write_tables(out_, program_.low, set_up);
    if (!dialect_.lookups().empty()) {
      dialect_.lookups().write_filler(out_, fmt::format("cl_{}", dialect_.order_type()));
    }
    write_source_lines();
    out_.line(kPlanAndDestroy, name_);
    write_create();
    out_.line(kEnqueue, name_);
    write_scratch_bytes(0);
    write_entry();
    return "#include <stdint.h>\n#include <stdlib.h>\n#include <string.h>\n\n" +
           set_up.definitions() + out_.index_definitions() + out_.text();
  }

 private:
  // The kernels hold no quote and no backslash.
  void write_source_lines() {
    constexpr std::size_t kLongestString = 4000;  // C99 promises little more
    Writer kernels(name_, out_.precision());
    write_kernels(kernels, dialect_);
    out_.line("static const char *{}_source[] = {{", name_);
    for (std::string_view rest = kernels.text(); !rest.empty();) {
      const std::string_view piece = rest.substr(0, std::min(rest.find('\n'), kLongestString));
      const bool ends_line = rest[piece.size()] == '\n';
      out_.line("\"{}{}\",", piece, ends_line ? "\\n" : "");
      rest.remove_prefix(piece.size() + (ends_line ? 1 : 0));
    }
    out_.append("};\n");
  }

  void write_create() {
    out_.line(kCreateHead, name_);
    if (out_.precision() == Precision::F64) {
      out_.append(kRequireDoubles);
    }
    out_.line(kBuild, name_);
    if (!program_.low.tables.empty()) {
      out_.line(kCreateBuffer, "tables", bytes(program_.low.table_reals), name_ + "_tables()");
    }
    if (!dialect_.lookups().empty()) {
      out_.line(kComputeOrders, name_, dialect_.order_type(), dialect_.lookups().bytes());
      out_.line(kCreateBuffer, "orders", dialect_.lookups().bytes(), "orders");
      out_.append("free(orders);");
    }
    out_.line(kCreateTail, name_);
  }

  void write_checks() {
    out_.append("if (plan == NULL) {\nreturn CL_INVALID_VALUE;\n}");
    out_.append("if (count == 0) {\nreturn CL_SUCCESS;\n}");
    write_alias_check("CL_INVALID_MEM_OBJECT");
    out_.append(kCheckQueue);
    for (const gpu::Operand operand : gpu::callers_operands(program_)) {
      out_.line("error = error ? error : {}_check({}, {}, {}, {});", name_, name_of(operand),
                gpu::stride_of(operand, program_) == 0 ? "1" : "count",
                bytes(gpu::reals_of(operand, program_)), alignment_of(operand));
    }
    if (!has_scratch()) {
      out_.append("(void)scratch;");
      return;
    }
    out_.line("const int in_place = {};\n(void)in_place;", in_place_condition());
    out_.line("if (!error{}) {{", call_.scratch_reals > 0 ? "" : " && in_place");
    out_.line("error = {0}_check(scratch, 1, {0}_scratch_bytes(count), {1});\n}}", name_, bytes(2));
  }

  void write_launch(std::size_t number) {
    const gpu::Launch& launch = program_.launches[number];
    std::string arrays;
    for (const gpu::Operand operand : gpu::operands_of(launch, program_)) {
      arrays += "&" + name_of(operand) + "_at, ";
    }
    out_.line("if (!error) {{\nconst struct {}_array *const arrays[] = {{{}NULL}};", name_, arrays);
    out_.line("error = {}_enqueue(plan, queue, \"{}\", arrays, (cl_uint)n, {}, {});\n}}", name_,
              kernel_name(dialect_, number), groups_of(launch, "n"), launch.items);
  }

  void write_copy() {
    for (const auto& [plane, reals, offset] : copied_planes()) {
      out_.line("if (in_place && !error) {{\n{0}_at.buffer = scratch;\n{0}_at.offset = n * {1};",
                plane, offset);
      out_.line(
          "error = clEnqueueCopyBuffer(queue, {0}, scratch, first * {1}, n * {2}, n * {1}, 0, "
          "NULL, NULL);\n}}",
          plane, bytes(reals), bytes(offset));
    }
  }

  void write_entry() {
    out_.line(
        "cl_int {0}(const struct {0}_plan *plan, {1}size_t count, cl_mem scratch, "
        "cl_command_queue queue) {{",
        name_, callers_buffers(program_));
    write_checks();
    open_chunk_loop();
    std::set<gpu::Operand> used;
    for (const gpu::Launch& launch : program_.launches) {
      const std::vector<gpu::Operand> own = gpu::operands_of(launch, program_);
      used.insert(own.begin(), own.end());
    }
    for (const gpu::Operand operand : used) {
      const bool moves = operand.array == gpu::Array::Input || operand.array == gpu::Array::Output;
      out_.line("struct {0}_array {1}_at = {{{2}{1}, {3}}};", name_, name_of(operand),
                operand.array == gpu::Array::Tables ? "plan->" : "",
                moves ? fmt::format("first * {}", gpu::stride_of(operand, program_)) : "0");
    }
    if (used.contains({gpu::Array::Input})) {
      write_copy();
    }
    for (std::size_t i = 0; i < program_.launches.size(); ++i) {
      write_launch(i);
    }
    out_.append("}\nreturn error;\n}");
  }
};

}  // namespace

std::string opencl_declarations(const Dialect& dialect) {
  const gpu::GpuProgram& program = dialect.program();
  return std::string(kOpenClHeaders) +
         with_c_linkage(fmt::format(kOpenClDeclarations, dialect.name(), callers_buffers(program),
                                    describe_scratch(gpu::plan_call(program)),
                                    dialect.precision() == Precision::F64
                                        ? " A device without f64 is CL_INVALID_DEVICE."
                                        : ""));
}

std::string opencl_definitions(const Dialect& dialect, const SpectrumTools& tools) {
  return OpenClWriter(dialect).write(tools);
}

}  // namespace spl::source
