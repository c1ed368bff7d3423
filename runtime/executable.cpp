#include "runtime/executable.hpp"

#include <algorithm>
#include <utility>

#include "runtime/scratch.hpp"

namespace spl::runtime {
namespace {

CodeTraits joint_traits(CodeTraits apart, const CodeTraits& in_place) {
  apart.threads = std::max(apart.threads, in_place.threads);
  apart.held_bytes += in_place.held_bytes;
  apart.scratch_in_place = in_place.scratch_in_place;
  return apart;
}

class CodeByPlacement final : public Code {
 public:
  CodeByPlacement(std::unique_ptr<const Code> apart, std::unique_ptr<const Code> in_place)
      : Code(joint_traits(apart->traits(), in_place->traits())),
        apart_(std::move(apart)),
        in_place_(std::move(in_place)) {}

  void run(std::byte* scratch, const Arguments& arguments, Workers workers) const override {
    (arguments.in_place() ? in_place_ : apart_)->run(scratch, arguments, workers);
  }

 private:
  std::unique_ptr<const Code> apart_;
  std::unique_ptr<const Code> in_place_;
};

}  // namespace

Executable::Executable(std::unique_ptr<const Code> code, Origin origin)
    : out_of_place_(code->shortcut(false)),
      in_place_(code->shortcut(true)),
      code_(std::move(code)),
      origin_(origin) {}

Executable Executable::with_calls_in_place_by(Executable other) && {
  return Executable(std::make_unique<CodeByPlacement>(std::move(code_), std::move(other.code_)),
                    origin_);
}

void Executable::run_on_own_scratch(void* y, const void* x, void* y_imag, const void* x_imag,
                                    const void* const* parameters) const {
  const Arguments arguments{y, x, y_imag, x_imag, parameters};
  const std::size_t size = scratch_bytes(arguments.in_place());
  std::byte* const scratch =
      size > std::size_t{program::kLargestStackScratchBytes}
          ? thread_scratch(size)
          : static_cast<std::byte*>(__builtin_alloca_with_align(size + 1, 8 * kCacheLineBytes));
  code_->run(scratch, arguments, Workers::Allowed);
}

}  // namespace spl::runtime
