// An array between two pages that may be neither read nor written.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <new>

#include "compiler/formula/roots.hpp"

namespace spl {

// Against the page before, against the page after, or one real off a cache line.
enum class Position { Start, End, Skewed };

// The rest of its pages hold a pattern, which shows any write beside it.
template <class Real>
class Fenced {
 public:
  Fenced(Size reals, Position place)
      : reals_(reals),
        room_((reals / kPage + 1) * kPage),
        start_(place == Position::End ? room_ - reals : Size{place == Position::Skewed}) {
    void* const pages =
        mmap(nullptr, mapped_bytes(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED) {
      throw std::bad_alloc();
    }
    first_ = static_cast<Real*>(pages) + kPage;
    allow(PROT_READ | PROT_WRITE);
    std::fill_n(first_, room_, kPattern);
  }
  ~Fenced() { munmap(first_ - kPage, mapped_bytes()); }
  Fenced(const Fenced&) = delete;
  Fenced& operator=(const Fenced&) = delete;

  Real* data() { return first_ + start_; }
  void forbid_writing() { allow(PROT_READ); }

  [[nodiscard]] bool intact() const {
    const auto is_pattern = [](Real value) { return value == kPattern; };
    return std::all_of(first_, first_ + start_, is_pattern) &&
           std::all_of(first_ + start_ + reals_, first_ + room_, is_pattern);
  }

 private:
  static inline const Size kPage = sysconf(_SC_PAGESIZE) / Size{sizeof(Real)};
  static constexpr Real kPattern = static_cast<Real>(1e30F);

  [[nodiscard]] std::size_t mapped_bytes() const { return (room_ + 2 * kPage) * sizeof(Real); }
  void allow(int access) {
    if (mprotect(first_, room_ * sizeof(Real), access) != 0) {
      throw std::bad_alloc();
    }
  }

  Size reals_;
  Size room_;
  Size start_;
  Real* first_ = nullptr;
};

}  // namespace spl
