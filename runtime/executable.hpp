// A formula compiled to machine code, with its tables: what a plan holds.
#pragma once

#include <cstddef>
#include <memory>
#include <string_view>

#include "compiler/formula/types.hpp"
#include "runtime/options.hpp"

namespace spl {

struct Compilation;
struct Isa;

struct Signature : Types {
  Size input_length = 0;  // in elements
  Size output_length = 0;
  bool split_layout = false;
  Precision precision = Precision::F64;

  // Of both parts together, where the layout is split.
  [[nodiscard]] std::size_t input_bytes() const { return bytes(input_length, complex_input); }
  [[nodiscard]] std::size_t output_bytes() const { return bytes(output_length, complex_output); }

 private:
  [[nodiscard]] std::size_t bytes(Size length, bool complex) const {
    return static_cast<std::size_t>(length) * (complex ? 2 : 1) * bytes_per_real(precision);
  }
};

class Executable {
 public:
  // Throws Error, also for an instruction set that the host lacks.
  Executable(const Formula& formula, const Options& options);
  // Runs code meant for any instruction set on `host`, splitting vectors that are too wide for it.
  Executable(Compilation compilation, const Isa& host);
  ~Executable();
  Executable(const Executable&) = delete;
  Executable& operator=(const Executable&) = delete;

  [[nodiscard]] const Signature& signature() const;
  [[nodiscard]] std::string_view isa() const;  // never "native"

  // Safe from many threads at once. The imaginary pointers serve the split layout alone.
  // Throws std::bad_alloc, with nothing written, if this thread's scratch cannot grow.
  // `parameters` has a pointer for each Param, or two for a complex one in the split layout.
  void run(void* y, const void* x, void* y_imag = nullptr, const void* x_imag = nullptr,
           const void* const* parameters = nullptr) const;

 private:
  struct State;
  std::unique_ptr<const State> state_;
};

}  // namespace spl
