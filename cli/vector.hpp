// One input or output of an executable, in its precision and layout.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdlib>
#include <memory>

#include "runtime/executable.hpp"

namespace spl::cli {

class Vector {
 public:
  static Vector input_of(const Signature& signature);
  static Vector output_of(const Signature& signature);

  // A real vector has no imaginary parts: `set` drops them, and `get` gives 0.
  void set(std::size_t index, std::complex<double> value);
  [[nodiscard]] std::complex<double> get(std::size_t index) const;

  // The pointers that Executable::run takes.
  [[nodiscard]] void* data() const { return storage_.get(); }
  [[nodiscard]] void* imaginary_data() const { return imaginary_; }

 private:
  Vector(const Signature& signature, std::size_t length, bool complex);

  Precision precision_;
  bool complex_;
  std::size_t step_ = 1;            // in reals, from one element to the next
  std::size_t imaginary_step_ = 1;  // and from a real part to its imaginary part
  std::unique_ptr<void, decltype(&std::free)> storage_{nullptr, std::free};
  void* imaginary_ = nullptr;
};

}  // namespace spl::cli
