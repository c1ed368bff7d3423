#include "backends/gpu/dialect.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace spl::source {

std::string name_of(gpu::Operand operand) {
  // In the order of gpu::Array.
  constexpr std::array kNames = {"x", "y", "scratch", "exchange", "tables"};
  const std::string stem = operand.array == gpu::Array::Parameter
                               ? fmt::format("param{}", operand.parameter)
                               : kNames[static_cast<int>(operand.array)];
  return operand.imaginary ? stem + "_imag" : stem;
}

const char* Dialect::signed_type(bool is_narrow) const {
  return is_narrow ? "int" : is_cuda() ? "long long" : "long";
}

const char* Dialect::unsigned_type(bool is_narrow) const {
  return is_narrow ? "unsigned" : is_cuda() ? "unsigned long long" : "ulong";
}

// OpenCL 1.2 has no generic pointers, so macros say where a function's caller keeps its arrays.
std::string Dialect::space_of(gpu::Array array) const {
  if (is_cuda()) {
    return "";
  }
  if (array == gpu::Array::Local) {
    return "__local ";
  }
  if (scope_ == GpuScope::Kernel) {
    return "__global ";
  }
  switch (array) {
    case gpu::Array::Input:
      return name_ + "_INPUT_SPACE ";
    case gpu::Array::Output:
      return name_ + "_OUTPUT_SPACE ";
    case gpu::Array::Parameter:
      return name_ + "_PARAM_SPACE ";
    default:
      return "__constant ";
  }
}

std::string Dialect::pointer_type(gpu::Operand operand, int reals) const {
  using enum gpu::Array;
  const bool is_read_only =
      operand.array == Input || operand.array == Tables || operand.array == Parameter;
  return fmt::format("{}{}{}{} *", space_of(operand.array), is_read_only ? "const " : "", real(),
                     reals == 2 ? "2" : "");
}

// A caller's pointer is aligned only to its elements, but an OpenCL buffer is aligned to pairs.
bool Dialect::moves_pairs(gpu::Operand operand) const {
  const bool is_buffer = !is_cuda() && scope_ == GpuScope::Kernel;
  return !gpu::is_callers_real_array(operand, program_) ||
         (is_buffer && !gpu::is_split(operand, program_));
}

std::string Dialect::literal(long double value) const {
  if (std::isfinite(value)) {
    return isa::c_literal(value, precision());
  }
  return std::isnan(value) ? "NAN" : value < 0 ? "-INFINITY" : "INFINITY";
}

std::string Dialect::pair(const std::string& first, const std::string& second) const {
  return is_cuda() ? fmt::format("make_{}2({}, {})", real(), first, second)
                   : fmt::format("({}2)({}, {})", real(), first, second);
}

const char* Dialect::multiply_add() const {
  return is_cuda() && precision() == Precision::F32 ? "fmaf" : "fma";
}

const char* Dialect::barrier(bool orders_global_memory) const {
  if (is_cuda()) {
    return "__syncthreads();";
  }
  return orders_global_memory ? "barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE);"
                              : "barrier(CLK_LOCAL_MEM_FENCE);";
}

void Dialect::write_extensions(Writer& out) const {
  if (!is_cuda() && precision() == Precision::F64) {
    out.append("#pragma OPENCL EXTENSION cl_khr_fp64 : enable\n");
  }
}

void Dialect::write_constants(Writer& out, const char* type, const char* suffix,
                              const std::vector<std::string>& items) const {
  if (is_cuda()) {
    out.line("static __device__ __align__(16) const {} {}_{}[] = {{", type, name_, suffix);
  } else {
    out.line("__constant {} {}_{}[] __attribute__((aligned(16))) = {{", type, name_, suffix);
  }
  out.list(items);
  out.append("};\n");
}

void Dialect::write_weights(Writer& out, const program::SpectrumTransforms& transforms) const {
  const program::LowProgram& low = program_.low;
  if (low.tables.empty()) {
    return;
  }
  const auto entries = program::table_entries(low.tables, precision(), transforms);
  std::vector<std::string> all(low.table_reals, "0");
  for (std::size_t i = 0; i < entries.size(); ++i) {
    std::ranges::transform(entries[i], all.begin() + low.tables[i].offset,
                           [this](long double real) { return literal(real); });
  }
  write_constants(out, real(), "weights", all);
}

void Dialect::write_orders(Writer& out) const {
  if (!lookups_.empty()) {
    write_constants(out, order_type(), "orders", integer_literals(lookups_.entries()));
  }
}

}  // namespace spl::source
