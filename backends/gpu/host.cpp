#include "backends/gpu/host.hpp"

#include <fmt/ranges.h>

namespace spl::source {

std::string with_c_linkage(const std::string& declarations) {
  return fmt::format(
      "#ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n{}\n#ifdef __cplusplus\n}}\n#endif\n",
      declarations);
}

std::string describe_scratch(const gpu::Call& call) {
  if (call.scratch_reals > 0) {
    return "It serves one call at a time.";
  }
  return call.copied_reals > 0 ? "It may be NULL unless y is x." : "That is 0, and it may be NULL.";
}

std::string groups_of(const gpu::Launch& launch, const std::string& count) {
  const std::string batches = launch.vectors == 1 ? count
                                                  : fmt::format("({} + {}) / {}", count,
                                                                launch.vectors - 1, launch.vectors);
  return launch.groups == 1 ? batches : fmt::format("{} * {}", batches, launch.groups);
}

HostWriter::HostWriter(const Dialect& dialect)
    : dialect_(dialect),
      program_(dialect.program()),
      call_(gpu::plan_call(program_)),
      name_(dialect.name()),
      out_(name_, dialect.precision()) {}

Size HostWriter::alignment_of(gpu::Operand operand) const {
  return bytes(dialect_.moves_pairs(operand) ? 2 : 1);
}

std::vector<HostWriter::CopiedPlane> HostWriter::copied_planes() const {
  std::vector<CopiedPlane> planes;
  if (call_.copied_reals > 0) {
    Size offset = call_.scratch_reals;
    for (const gpu::Operand plane : gpu::planes_of({gpu::Array::Input}, program_)) {
      planes.push_back({name_of(plane), gpu::reals_of(plane, program_), offset});
      offset += planes.back().reals;
    }
  }
  return planes;
}

const char* HostWriter::in_place_condition() const {
  const bool has_planes =
      gpu::is_split({gpu::Array::Input}, program_) && gpu::is_split({gpu::Array::Output}, program_);
  return has_planes ? "y == x || y_imag == x_imag" : "y == x";
}

void HostWriter::write_scratch_bytes(Size spare_bytes) {
  out_.line("size_t {}_scratch_bytes(size_t count) {{", name_);
  if (has_scratch()) {
    out_.line("return (count < {0} ? count : {0}) * {1}{2};", call_.chunk,
              bytes(call_.scratch_reals + call_.copied_reals),
              spare_bytes == 0 ? "" : fmt::format(" + {}", spare_bytes));
  } else {
    out_.append("(void)count;\nreturn 0;");
  }
  out_.append("}\n");
}

void HostWriter::write_alias_check(const char* status) {
  const std::vector<gpu::Operand> arrays = gpu::callers_operands(program_);
  std::vector<std::string> clashes;
  for (auto one = arrays.begin(); one != arrays.end(); ++one) {
    for (auto other = one + 1; other != arrays.end() && one->array == gpu::Array::Output; ++other) {
      if (other->array != gpu::Array::Input || other->imaginary != one->imaginary) {
        clashes.push_back(name_of(*one) + " == " + name_of(*other));
      }
    }
    if (has_scratch()) {
      clashes.push_back("scratch == " + name_of(*one));
    }
  }
  if (!clashes.empty()) {
    out_.line("if ({}) {{\nreturn {};\n}}", fmt::join(clashes, " || "), status);
  }
}

void HostWriter::open_chunk_loop() {
  out_.append("for (size_t left = count; left > 0 && !error;) {");
  out_.line("const size_t n = left < {0} ? left : {0};", call_.chunk);
  out_.line("const size_t first = {};\nleft -= n;",
            call_.goes_backwards ? "left - n" : "count - left");
}

}  // namespace spl::source
