// Something that applies one formula to arrays, however it came to be.
#pragma once

#include <cstddef>
#include <string_view>
#include <utility>

#include "compiler/program/call.hpp"
#include "runtime/signature.hpp"

namespace spl::runtime {

// The arrays of one call, each packed and aligned to its elements.
struct Arguments {
  void* y = nullptr;
  const void* x = nullptr;
  void* y_imag = nullptr;  // these two serve the split layout alone
  const void* x_imag = nullptr;
  // A pointer for each Param, or two for a complex one in the split layout.
  const void* const* parameters = nullptr;

  [[nodiscard]] bool in_place() const { return y == x || (y_imag != nullptr && y_imag == x_imag); }
};

// Whether a call may borrow threads from the pool. Without, it takes no lock and makes no system
// call.
enum class Workers { Allowed, None };

struct CodeTraits {
  Signature signature;
  std::string_view isa;        // never "native"; the text is static
  int threads = 1;             // how many a call uses at most
  bool tuned = false;          // a search chose the code
  std::size_t held_bytes = 0;  // of its code and tables
  // At any alignment of the arrays, so that a thread's first call is the only one that allocates.
  std::size_t scratch_in_place = 0;
  std::size_t scratch_out_of_place = 0;
  std::string_view device = {};  // the OpenCL device that it runs on, if any; the text is static
};

// Vectors that lie at even distances, in bytes.
struct Repetition {
  Size count = 1;
  Size y_distance = 0;
  Size x_distance = 0;

  // The arrays of vector number i.
  [[nodiscard]] Arguments at(const Arguments& first, Size i) const {
    const auto moved = [](const void* plane, Size bytes) -> void* {
      return plane == nullptr ? nullptr : static_cast<std::byte*>(const_cast<void*>(plane)) + bytes;
    };
    return {moved(first.y, i * y_distance), moved(first.x, i * x_distance),
            moved(first.y_imag, i * y_distance), moved(first.x_imag, i * x_distance),
            first.parameters};
  }
};

// A whole call that needs no scratch, no threads, and no arrays but y and x. It is made as
// function(y, x, y, nullptr, tables, 0, nullptr).
struct Shortcut {
  program::PhaseFunction function = nullptr;
  const void* tables = nullptr;
};

// It never changes once it is made, so many threads may run it at once.
class Code {
 public:
  explicit Code(CodeTraits traits) : traits_(std::move(traits)) {}
  virtual ~Code() = default;
  Code(const Code&) = delete;
  Code& operator=(const Code&) = delete;

  [[nodiscard]] const CodeTraits& traits() const { return traits_; }

  // `scratch` starts on a cache line, and has the bytes that the traits ask for such a call. It
  // allocates nothing, and leaves x unchanged unless the call is in place.
  virtual void run(std::byte* scratch, const Arguments& arguments, Workers workers) const = 0;

  // The same for several vectors, of which none overlaps the output of another. Code on a device
  // takes them there together.
  virtual void run_many(std::byte* scratch, const Arguments& first, const Repetition& many,
                        Workers workers) const {
    for (Size i = 0; i < many.count; ++i) {
      run(scratch, many.at(first, i), workers);
    }
  }

  // For transforms so small that the way through `run` would be a good part of their time.
  [[nodiscard]] virtual Shortcut shortcut(bool /*in_place*/) const { return {}; }

 private:
  CodeTraits traits_;
};

}  // namespace spl::runtime
