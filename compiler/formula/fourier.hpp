// The evaluator's own DFT, over any field with the roots that it needs. It shares nothing with the
// rules, so that it can judge them.
//
// A size with only small prime factors takes one of Stockham's passes for each factor, from one
// array into another, and needs no reordering: 60 takes the radices 4, 3 and 5. Any other size
// becomes Bluestein's convolution, whose length is a power of two.
#pragma once

#include <bit>
#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "compiler/formula/scalar.hpp"
#include "support/interruption.hpp"

namespace spl {

// re + i·im, with parts in a field.
template <typename Part>
struct Pair {
  Part re{};
  Part im{};

  friend bool operator==(const Pair&, const Pair&) = default;
};

// The factors of n for Stockham's passes, or nothing where one is so large that Bluestein wins.
inline std::vector<Size> small_factors(Size n) {
  constexpr Size kLargestPassRadix = 31;
  std::vector<Size> factors;
  for (; n % 4 == 0; n /= 4) {
    factors.push_back(4);
  }
  for (Size radix = 2; radix <= kLargestPassRadix; ++radix) {
    for (; n % radix == 0; n /= radix) {
      factors.push_back(radix);
    }
  }
  return n == 1 ? factors : std::vector<Size>();
}

inline Size convolution_length(Size n) {
  return static_cast<Size>(std::bit_ceil(static_cast<std::uint64_t>(2 * n - 1)));
}

// The orders of the roots of unity that a DFT of size n asks its field for.
inline std::vector<Size> fourier_root_orders(Size n) {
  if (n == 1 || !small_factors(n).empty()) {
    return {n};
  }
  return {2 * n, convolution_length(n)};
}

// A Field has a type Part, and on Pair<Part> has add, subtract, multiply, conjugate, reciprocal,
// scale(part, z), root(n, k) and constant(scalar). Data is an array [any][n][inner], and a
// transform runs along its middle axis.
template <typename Field>
class Fourier {
 public:
  using Number = Pair<typename Field::Part>;
  using Data = std::vector<Number>;

  explicit Fourier(const Field& field) : field_(field) {}

  // W(n, k) for 0 ≤ k < n, from two short tables.
  class Roots {
   public:
    Roots(const Field& field, Size n) : field_(field) {
      while (n >> (2 * shift_) > 1) {
        ++shift_;
      }
      for (Size k = 0; k < n && k < Size{1} << shift_; ++k) {
        fine_.push_back(field.root(n, k));
      }
      for (Size k = 0; k < n; k += Size{1} << shift_) {
        coarse_.push_back(field.root(n, k));
      }
    }

    Number operator[](Size k) const {
      return field_.multiply(coarse_[k >> shift_], fine_[k & ((Size{1} << shift_) - 1)]);
    }

   private:
    const Field& field_;
    int shift_ = 8;  // small orders need no product, which keeps their zeros and ones exact
    Data fine_;
    Data coarse_;
  };

  const Roots& roots(Size n) { return roots_.try_emplace(n, field_, n).first->second; }

  // Applies DFT(n), with the minus sign.
  void transform(Data& data, Size n, Size inner) {
    const std::vector<Size> radices = small_factors(n);
    if (radices.empty() && n > 1) {
      bluestein(data, n, inner);
      return;
    }
    Data next(data.size());
    Size done = 1;
    for (const Size radix : radices) {
      stop_if_interrupted();
      stockham_pass(next, data, n, done, radix, inner);
      data.swap(next);
      done *= radix;
    }
  }

 private:
  // Splits each of the `done` interleaved transforms that remain into `radix` shorter ones.
  void stockham_pass(Data& output, const Data& input, Size n, Size done, Size radix, Size inner) {
    const Roots& twiddles = roots(n);
    const Size run = done * inner;
    const Size count = n / done / radix;
    Data butterfly(radix);
    Data factors(radix);
    for (Size k = 0; k < radix; ++k) {
      butterfly[k] = twiddles[k * (n / radix)];
    }
    for (Size start = 0; start < std::ssize(input); start += n * inner) {
      for (Size p = 0; p < count; ++p) {
        const Number* x = &input[start + p * run];
        Number* y = &output[start + p * radix * run];
        if (radix == 2) {
          two_point(y, x, x + count * run, run, twiddles[p * done]);
          continue;
        }
        for (Size k = 1; k < radix; ++k) {
          factors[k] = twiddles[p * k * done];
        }
        for (Size q = 0; q < run; ++q) {
          const Bins bins{y + q, run, p > 0 ? factors.data() : nullptr};
          if (radix == 4) {
            four_point(bins, x + q, count * run);
          } else {
            odd_point(bins, x + q, count * run, butterfly);
          }
        }
      }
    }
  }

  void two_point(Number* y, const Number* a, const Number* b, Size run, Number twiddle) const {
    for (Size q = 0; q < run; ++q) {
      y[q] = field_.add(a[q], b[q]);
      y[run + q] = field_.multiply(twiddle, field_.subtract(a[q], b[q]));
    }
  }

  // Where a butterfly's results go, and their twiddles unless all are 1.
  struct Bins {
    Number* first;
    Size stride;
    const Number* twiddles;
  };

  [[gnu::always_inline]] void put(const Bins& bins, Size k, const Number& z) const {
    bins.first[k * bins.stride] =
        bins.twiddles != nullptr ? field_.multiply(bins.twiddles[k], z) : z;
  }

  // Bin `plus` is a + i·b, and bin `minus` is a - i·b.
  [[gnu::always_inline]] void put_pair(const Bins& bins, Size plus, Size minus, const Number& a,
                                       const Number& b) const {
    const Number turned = field_.conjugate({b.im, b.re});  // -i·b
    put(bins, plus, field_.subtract(a, turned));
    put(bins, minus, field_.add(a, turned));
  }

  void four_point(const Bins& bins, const Number* x, Size stride) const {
    const Number even = field_.add(x[0], x[2 * stride]);
    const Number odd = field_.add(x[stride], x[3 * stride]);
    *bins.first = field_.add(even, odd);
    put(bins, 2, field_.subtract(even, odd));
    put_pair(bins, 3, 1, field_.subtract(x[0], x[2 * stride]),
             field_.subtract(x[stride], x[3 * stride]));
  }

  // Opposite samples share their cosines and sines, and so do opposite bins.
  void odd_point(const Bins& bins, const Number* x, Size stride, const Data& butterfly) const {
    const Size radix = std::ssize(butterfly);
    Number total = x[0];
    for (Size j = 1; j < radix; ++j) {
      total = field_.add(total, x[j * stride]);
    }
    *bins.first = total;
    for (Size k = 1; 2 * k < radix; ++k) {
      Number cosines = x[0];
      Number sines;
      for (Size j = 1, power = k; 2 * j < radix; ++j, power += power + k < radix ? k : k - radix) {
        const Number& a = x[j * stride];
        const Number& b = x[(radix - j) * stride];
        cosines = field_.add(cosines, field_.scale(butterfly[power].re, field_.add(a, b)));
        sines = field_.add(sines, field_.scale(butterfly[power].im, field_.subtract(a, b)));
      }
      put_pair(bins, k, radix - k, cosines, sines);
    }
  }

  // As 2jk = j² + k² - (k-j)², the DFT is a convolution between two chirps.
  void bluestein(Data& data, Size n, Size inner) {
    const Size length = convolution_length(n);
    const Roots& half_steps = roots(2 * n);
    const Number share = field_.constant(Scalar::rational(1, length));
    Data chirp(n);
    Data filter(length);
    for (Size j = 0; j < n; ++j) {
      chirp[j] = half_steps[multiply_mod(j, j, 2 * n)];
      filter[j] = field_.multiply(share, half_steps[multiply_mod(-j, j, 2 * n)]);
      filter[(length - j) % length] = filter[j];
    }
    transform(filter, length, 1);
    for (Size line = 0; line < std::ssize(data) / n; ++line) {
      Number* x = &data[line / inner * n * inner + line % inner];
      Data padded(length);
      for (Size j = 0; j < n; ++j) {
        padded[j] = field_.multiply(chirp[j], x[j * inner]);
      }
      transform(padded, length, 1);
      for (Size j = 0; j < length; ++j) {
        padded[j] = field_.multiply(filter[j], padded[j]);
      }
      // A second forward transform is the inverse one, read backwards.
      transform(padded, length, 1);
      for (Size j = 0; j < n; ++j) {
        x[j * inner] = field_.multiply(chirp[j], padded[(length - j) % length]);
      }
    }
  }

  const Field& field_;
  std::map<Size, Roots> roots_;
};

}  // namespace spl
