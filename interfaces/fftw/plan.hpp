// What an fftw_plan points to: a plan of libsplc, and the arrays on which to run it.
#pragma once

#include <splc/splc.h>

#include <atomic>
#include <cstring>
#include <memory>

#include "interfaces/fftw/translate.hpp"

namespace spl::fftw {

using Code = std::shared_ptr<const splc_plan>;

class Plan {
 public:
  Plan(const Problem& problem, Translation translation, Code code, std::string description);
  Plan(const Plan& other);
  Plan& operator=(const Plan&) = delete;
  ~Plan();

  // Null for a handle that is not splc's. Under LD_PRELOAD, FFTW's MPI library still makes plans of
  // FFTW's own. Those begin with a pointer, which the tag cannot be.
  static const Plan* from(const void* handle) {
    std::uint64_t tag = 0;
    if (handle != nullptr) [[likely]] {
      std::memcpy(&tag, handle, sizeof tag);
    }
    return tag == kTag ? static_cast<const Plan*>(handle) : nullptr;
  }

  // These are safe from many threads at once. Without memory, they fill the output with NaN.
  // Where splc_execute cannot fail, the first two end in a jump to it: a call and a return would
  // show in the time of a small transform.
  void run() const {
    if (runs_own_arrays_directly_) [[likely]] {
      execute_(compiled_, arrays_.out, arrays_.in);
    } else {
      run(arrays_);
    }
  }
  void run(void* in, void* out) const {
    if (runs_directly(in, out)) [[likely]] {
      execute_(compiled_, out, in);
    } else {
      run_interleaved(in, out);
    }
  }
  void run(const Arrays& arrays) const noexcept;

  [[nodiscard]] const std::string& description() const { return description_; }
  [[nodiscard]] double flops() const { return flops_; }

 private:
  static constexpr std::uint64_t kTag = 0xa573'706c'6366'6674;

  // The arrays are aligned to their reals, and are the same or apart. The differences wrap around,
  // so each is small only where one array starts inside the other.
  [[nodiscard]] bool runs_directly(const void* in, const void* out) const {
    const auto x = reinterpret_cast<std::uintptr_t>(in);
    const auto y = reinterpret_cast<std::uintptr_t>(out);
    return ((x | y) & indirect_bits_) == 0 &&
           ((y - x >= in_bytes_ && x - y >= out_bytes_) || (x == y && may_coincide_));
  }

  [[gnu::noinline]] void run_interleaved(void* in, void* out) const noexcept { run({in, out}); }
  [[nodiscard]] const splc_plan* code_for_any_strides() const;
  [[nodiscard]] bool try_where_they_lie(const Arrays& arrays) const;
  [[nodiscard]] bool try_through_copies(const Arrays& arrays) const;

  [[maybe_unused]] std::uint64_t tag_ = kTag;  // must come first
  const splc_plan* compiled_;
  Arrays arrays_;
  decltype(&splc_execute) execute_;
  std::size_t in_bytes_;  // these two are too large for any arrays, where they must coincide
  std::size_t out_bytes_;
  bool may_coincide_;
  std::uintptr_t indirect_bits_;  // all of them, for a plan that never runs directly
  bool runs_own_arrays_directly_ = runs_directly(arrays_.in, arrays_.out);
  Code code_;
  Translation translation_;
  std::string description_;
  double flops_;
  // A strided plan cannot run on copies, so an instant plan is made if they are ever needed.
  mutable std::atomic<splc_plan*> fallback_ = nullptr;
  // Once libsplc has refused the arrays, later runs save the time of asking.
  mutable std::atomic<bool> needs_copies_ = false;
  // The copy of the input, kept between runs. A thread takes it away while it uses it.
  mutable std::atomic<std::byte*> spare_ = nullptr;
};

}  // namespace spl::fftw
