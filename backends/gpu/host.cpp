#include "backends/gpu/host.hpp"

namespace spl::source {

std::string with_c_linkage(const std::string& declarations) {
  return fmt::format(
      "#ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n{}\n#ifdef __cplusplus\n}}\n#endif\n",
      declarations);
}

void write_scratch_bytes(Writer& out, const gpu::Call& call, Size spare_bytes) {
  const Size bytes = (call.scratch_reals + call.copied_reals) * bytes_per_real(out.precision());
  out.line("size_t {}_scratch_bytes(size_t count) {{", out.name());
  if (bytes == 0) {
    out.append("(void)count;\nreturn 0;");
  } else {
    out.line("return (count < {0} ? count : {0}) * {1}{2};", call.chunk, bytes,
             spare_bytes == 0 ? "" : fmt::format(" + {}", spare_bytes));
  }
  out.append("}\n");
}

std::string groups_of(const gpu::Launch& launch, const std::string& count) {
  const std::string batches = launch.vectors == 1 ? count
                                                  : fmt::format("({} + {}) / {}", count,
                                                                launch.vectors - 1, launch.vectors);
  return launch.groups == 1 ? batches : fmt::format("{} * {}", batches, launch.groups);
}

const char* in_place_condition(const gpu::GpuProgram& program) {
  const bool has_planes =
      gpu::is_split({gpu::Array::Input}, program) && gpu::is_split({gpu::Array::Output}, program);
  return has_planes ? "y == x || y_imag == x_imag" : "y == x";
}

std::string describe_scratch(const gpu::Call& call) {
  if (call.scratch_reals > 0) {
    return "It serves one call at a time.";
  }
  return call.copied_reals > 0 ? "It may be NULL unless y is x." : "That is 0, and it may be NULL.";
}

void open_chunk_loop(Writer& out, const gpu::Call& call) {
  out.append("for (size_t left = count; left > 0 && !error;) {");
  out.line("const size_t n = left < {0} ? left : {0};", call.chunk);
  out.line("const size_t first = {};\nleft -= n;",
           call.goes_backwards ? "left - n" : "count - left");
}

}  // namespace spl::source
