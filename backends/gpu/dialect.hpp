// How CUDA and OpenCL C spell the same things, in a kernel and in a device function.
#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "backends/gpu/lookups.hpp"
#include "backends/source/writer.hpp"
#include "compiler/gpu/call.hpp"
#include "compiler/program/filler.hpp"

namespace spl::source {

enum class GpuLanguage : std::uint8_t { OpenCl, Cuda };

// What the instructions stand in: a kernel of their own, or a function for the user's kernel.
enum class GpuScope : std::uint8_t { Kernel, Function };

// Device code numbers the Params, since the two languages reserve hundreds of ordinary words.
std::string name_of(gpu::Operand operand);

class Dialect {
 public:
  // The program must outlive this.
  Dialect(const gpu::GpuProgram& program, GpuLanguage language, GpuScope scope, std::string name)
      : program_(program),
        lookups_(program),
        language_(language),
        scope_(scope),
        name_(std::move(name)) {}

  [[nodiscard]] const gpu::GpuProgram& program() const { return program_; }
  [[nodiscard]] const Lookups& lookups() const { return lookups_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool is_cuda() const { return language_ == GpuLanguage::Cuda; }
  [[nodiscard]] Precision precision() const { return program_.low.machine.precision; }
  [[nodiscard]] const char* real() const { return isa::c_type(precision()); }

  [[nodiscard]] const char* signed_type(bool is_narrow) const;
  [[nodiscard]] const char* unsigned_type(bool is_narrow) const;
  [[nodiscard]] const char* order_type() const { return signed_type(lookups_.are_narrow()); }
  // Such as "__global const float2 *", for an access of two reals.
  [[nodiscard]] std::string pointer_type(gpu::Operand operand, int reals = 1) const;
  [[nodiscard]] std::string declare(gpu::Operand operand) const {
    return pointer_type(operand) + name_of(operand);
  }
  // Whether a pair in this array may be moved by one instruction.
  [[nodiscard]] bool moves_pairs(gpu::Operand operand) const;
  // Whether `item` is read again from `own_item` after each barrier; see kernels.cpp.
  [[nodiscard]] bool rereads_item() const { return !is_cuda() && scope_ == GpuScope::Kernel; }

  [[nodiscard]] std::string literal(long double value) const;
  [[nodiscard]] std::string pair(const std::string& first, const std::string& second) const;
  [[nodiscard]] const char* multiply_add() const;
  [[nodiscard]] const char* barrier(bool orders_global_memory) const;

  void write_extensions(Writer& out) const;
  // These spell out the arrays NAME_weights and NAME_orders, if the program has any.
  void write_weights(Writer& out, const program::SpectrumTransforms& transforms) const;
  void write_orders(Writer& out) const;

 private:
  [[nodiscard]] std::string space_of(gpu::Array array) const;
  void write_constants(Writer& out, const char* type, const char* suffix,
                       const std::vector<std::string>& items) const;

  const gpu::GpuProgram& program_;
  Lookups lookups_;
  GpuLanguage language_;
  GpuScope scope_;
  std::string name_;
};

}  // namespace spl::source
