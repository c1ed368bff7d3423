// What is raced, in terms that every library understands. The peers' modules share this header, so
// a change to its types needs scripts/race-peers again.
#pragma once

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <functional>
#include <memory>
#include <new>
#include <numeric>
#include <string>
#include <vector>

namespace race {

// A convolution is circular and real, with a spectrum that is given at run time.
enum class Transform { Dft, Idft, Rdft, Irdft, Dct, Dst, Dht, Convolution };

// Always out of place, and scaled as splc's formulas are.
struct Problem {
  Transform transform = Transform::Dft;
  std::vector<int> axes;
  int type = 0;  // of a DCT or DST
  int batch = 1;
  bool interleaved = false;  // the batch is the last axis, not the first
  bool single = false;       // f32
  int threads = 1;

  [[nodiscard]] bool is(Transform other) const { return transform == other; }
  [[nodiscard]] bool is_complex() const { return is(Transform::Dft) || is(Transform::Idft); }
  [[nodiscard]] bool complex_input() const { return is_complex() || is(Transform::Irdft); }
  [[nodiscard]] bool complex_output() const { return is_complex() || is(Transform::Rdft); }

  // Of one transform of the batch.
  [[nodiscard]] std::size_t points() const { return product(axes); }
  [[nodiscard]] std::vector<int> input_axes() const { return halved_if(is(Transform::Irdft)); }
  [[nodiscard]] std::vector<int> output_axes() const { return halved_if(is(Transform::Rdft)); }
  [[nodiscard]] std::size_t input_length() const { return product(input_axes()); }
  [[nodiscard]] std::size_t output_length() const { return product(output_axes()); }

  // Of the whole batch.
  [[nodiscard]] std::size_t input_reals() const { return reals(input_length(), complex_input()); }
  [[nodiscard]] std::size_t output_reals() const {
    return reals(output_length(), complex_output());
  }
  [[nodiscard]] std::size_t real_bytes() const { return single ? sizeof(float) : sizeof(double); }

 private:
  static std::size_t product(const std::vector<int>& lengths) {
    return std::accumulate(lengths.begin(), lengths.end(), std::size_t{1}, std::multiplies<>());
  }

  [[nodiscard]] std::size_t reals(std::size_t length, bool complex) const {
    return length * batch * (complex ? 2 : 1);
  }

  [[nodiscard]] std::vector<int> halved_if(bool halved) const {
    std::vector<int> lengths = axes;
    lengths.back() = halved ? lengths.back() / 2 + 1 : lengths.back();
    return lengths;
  }
};

// Applies the transform `repeats` times. The loop is inside, so small sizes pay for no wrapper.
using Contender = std::function<void(void* y, const void* x, long repeats)>;

template <class Once>
Contender repeating(const Once& once) {
  return [once](void* y, const void* x, long repeats) {
    for (long i = 0; i < repeats; ++i) {
      once(y, x);
    }
  };
}

// Another library. A module defines `extern "C" void race_join(Peer&, bool only_avx2)`.
struct Peer {
  std::string name;
  std::string code_path;  // its version, and what it chose for this processor
  // Each way in which it can solve the problem, if any. The fastest counts.
  std::function<std::vector<Contender>(const Problem&)> plan;
};

using Array = std::shared_ptr<std::byte>;

// Zeroed, and `offset` bytes past the start of a cache line.
inline Array aligned_array(std::size_t bytes, std::size_t offset = 0) {
  constexpr std::size_t kCacheLine = 64;
  const std::size_t rounded = ((bytes + offset) / kCacheLine + 1) * kCacheLine;
  const std::shared_ptr<void> memory(std::aligned_alloc(kCacheLine, rounded), std::free);
  if (!memory) {
    throw std::bad_alloc();
  }
  return {memory, static_cast<std::byte*>(std::memset(memory.get(), 0, rounded)) + offset};
}

}  // namespace race
