// The input, output and parameters of an executable, in its precision and layout.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <vector>

#include "runtime/executable.hpp"

namespace spl::cli {

class Vector {
 public:
  Vector(const runtime::Signature& signature, Size length, bool complex);

  // A real vector has no imaginary parts: `set` drops them, and `get` gives 0.
  void set(std::size_t index, std::complex<double> value);
  [[nodiscard]] std::complex<double> get(std::size_t index) const;

  // The pointers that Executable::run takes.
  [[nodiscard]] void* data() const { return storage_.get(); }
  [[nodiscard]] void* imaginary_data() const { return imaginary_; }

 private:
  Precision precision_;
  bool complex_;
  std::size_t step_ = 1;            // in reals, from one element to the next
  std::size_t imaginary_step_ = 1;  // and from a real part to its imaginary part
  std::unique_ptr<void, decltype(&std::free)> storage_{nullptr, std::free};
  void* imaginary_ = nullptr;
};

// All the arrays of one call.
class Operands {
 public:
  explicit Operands(const runtime::Executable& executable);

  void run() const {
    executable_.run(y.data(), x.data(), y.imaginary_data(), x.imaginary_data(), pointers_.data());
  }

  [[nodiscard]] const void* const* parameter_pointers() const { return pointers_.data(); }

  Vector y;
  Vector x;
  std::vector<Vector> parameters;

 private:
  const runtime::Executable& executable_;
  std::vector<const void*> pointers_;
};

}  // namespace spl::cli
