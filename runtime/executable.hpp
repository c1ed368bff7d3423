// What a plan holds: code for one formula, and the ways to give it scratch.
#pragma once

#include <cstddef>
#include <memory>
#include <string_view>
#include <utility>

#include "runtime/code.hpp"

namespace spl::runtime {

class Executable {
 public:
  enum class Origin { Compiled, Instant };

  explicit Executable(std::unique_ptr<const Code> code, Origin origin = Origin::Compiled);

  // One plan from two of the same signature.
  [[nodiscard]] Executable with_calls_in_place_by(Executable other) &&;

  [[nodiscard]] std::unique_ptr<const Code> take_code() && { return std::move(code_); }

  [[nodiscard]] const CodeTraits& traits() const { return code_->traits(); }
  [[nodiscard]] const Signature& signature() const { return code_->traits().signature; }
  [[nodiscard]] std::string_view isa() const { return code_->traits().isa; }
  [[nodiscard]] int threads() const { return code_->traits().threads; }
  [[nodiscard]] bool is_on_a_device() const { return !code_->traits().device.empty(); }
  [[nodiscard]] bool is_tuned() const { return code_->traits().tuned; }
  [[nodiscard]] bool is_instant() const { return origin_ == Origin::Instant; }
  [[nodiscard]] std::size_t held_bytes() const { return code_->traits().held_bytes; }

  // Safe from many threads at once. The pointers are those of `Arguments`.
  // Throws std::bad_alloc, with nothing written, if this thread's scratch cannot grow.
  void run(void* y, const void* x, void* y_imag = nullptr, const void* x_imag = nullptr,
           const void* const* parameters = nullptr) const {
    if (const Shortcut& whole = y == x ? in_place_ : out_of_place_; whole.function) [[likely]] {
      whole.function(y, x, y, nullptr, whole.tables, 0, nullptr);
    } else {
      run_on_own_scratch(y, x, y_imag, x_imag, parameters);
    }
  }

  [[nodiscard]] std::size_t scratch_bytes(bool in_place) const {
    return in_place ? code_->traits().scratch_in_place : code_->traits().scratch_out_of_place;
  }

  // The same on the caller's scratch, which starts on a cache line. It allocates nothing.
  void run_on(std::byte* scratch, void* y, const void* x, void* y_imag = nullptr,
              const void* x_imag = nullptr, const void* const* parameters = nullptr) const {
    code_->run(scratch, {y, x, y_imag, x_imag, parameters}, Workers::Allowed);
  }

  // Also without workers, and so with no lock or system call.
  void run_alone(std::byte* scratch, void* y, const void* x, void* y_imag, const void* x_imag,
                 const void* const* parameters) const {
    code_->run(scratch, {y, x, y_imag, x_imag, parameters}, Workers::None);
  }

  void run_on(std::byte* scratch, const Arguments& arguments, Workers workers) const {
    if (const Shortcut& whole = arguments.y == arguments.x ? in_place_ : out_of_place_;
        whole.function) {
      whole.function(arguments.y, arguments.x, arguments.y, nullptr, whole.tables, 0, nullptr);
    } else {
      code_->run(scratch, arguments, workers);
    }
  }

  void run_many(std::byte* scratch, const Arguments& first, const Repetition& many,
                Workers workers) const {
    code_->run_many(scratch, first, many, workers);
  }

 private:
  void run_on_own_scratch(void* y, const void* x, void* y_imag, const void* x_imag,
                          const void* const* parameters) const;

  Shortcut out_of_place_;
  Shortcut in_place_;
  std::unique_ptr<const Code> code_;
  Origin origin_;
};

}  // namespace spl::runtime
