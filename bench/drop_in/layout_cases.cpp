#include "bench/drop_in/layout_cases.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

namespace layouts {
namespace {

using enum Transform;

constexpr int kShort[] = {8, 12, 13, 16, 20, 24, 27, 32, 36, 48, 60, 64};
constexpr int kMiddling[] = {80,  96,  100, 120, 101, 128, 128, 180,
                             240, 256, 256, 360, 500, 512, 512};
constexpr int kLong[] = {1000, 1009, 1024, 1024, 1536, 2048, 3000, 4096, 4096, 8192, 10000, 16384};
constexpr int kCounts[] = {2, 3, 4, 7, 8, 10, 16, 25, 32, 50, 64, 100, 128, 200, 256};
constexpr int kSteps[] = {2, 2, 3, 4, 5, 8};
constexpr int kPaddings[] = {1, 2, 3, 4, 8, 16};
constexpr int kMostPoints = 1 << 19;

class Drawer {
 public:
  explicit Drawer(unsigned seed) : random_(seed) {}

  std::vector<Case> all() {
    for (const Transform transform : {Dft, Dft, RealToComplex, ComplexToReal}) {
      transform_ = transform;
      family_ = "strided";
      at_a_stride(pick(kMiddling), 1);
      at_a_stride(pick(kLong), 1);
      at_a_stride(pick(kShort), pick(kCounts));
      columns(pick(kShort), false);
      columns(pick(kMiddling), false);
      family_ = "padded";
      padded_rows(pick(kShort), false);
      padded_rows(pick(kMiddling), false);
      embedded({pick(kShort), pick(kShort)}, false);
      embedded({pick(kMiddling), pick(kMiddling)}, false);
      embedded({pick(kShort), pick(kShort), pick(kShort)}, false);
      family_ = "transposed";
      turned(pick(kShort), random_() % 2 == 0, false);
      turned(pick(kMiddling), true, false);
      turned(pick(kMiddling), false, false);
      family_ = "in place";
      embedded({pick(kLong)}, true);
      padded_rows(pick(kMiddling), true);
      embedded({pick(kMiddling), pick(kMiddling)}, true);
      if (transform == Dft) {
        columns(pick(kMiddling), true);
        turned(pick(kMiddling), true, true);
        embedded({16 * pick(kLong)}, true);
      }
    }
    family_ = "transposition";
    for (const Transform transform : {Dft, RealToReal}) {
      transform_ = transform;
      for (const bool in_place : {false, true}) {
        for (const int side : {pick(kShort), pick(kMiddling), 4 * pick(kMiddling)}) {
          transposition(side, side, in_place);
        }
        transposition(pick(kMiddling), pick(kShort), in_place);
        transposition(pick(kMiddling) + 1, pick(kLong) / 4, in_place);
      }
    }
    family_ = "r2r";
    transform_ = RealToReal;
    for (int kind = FFTW_R2HC; kind <= FFTW_RODFT11; ++kind) {
      kind_ = static_cast<fftw_r2r_kind>(kind);
      // Users choose these two so that their periods are smooth.
      const int more = kind == FFTW_REDFT00 ? 1 : kind == FFTW_RODFT00 ? -1 : 0;
      embedded({pick(kLong) + more}, false, 0);
      at_a_stride(pick(kMiddling) + more, pick(kCounts));
      columns(pick(kMiddling) + more, random_() % 2 == 0);
      embedded({pick(kShort) + more, pick(kMiddling) + more}, random_() % 2 == 0);
    }
    return std::move(cases_);
  }

 private:
  template <std::size_t kCount>
  int pick(const int (&values)[kCount]) {
    return values[random_() % kCount];
  }
  int count_for(int n) { return std::min(pick(kCounts), kMostPoints / n); }
  [[nodiscard]] int inputs(int n) const { return transform_ == ComplexToReal ? n / 2 + 1 : n; }
  [[nodiscard]] int outputs(int n) const { return transform_ == RealToComplex ? n / 2 + 1 : n; }

  void add(std::string layout, std::vector<fftw_iodim> axes, std::vector<fftw_iodim> batch,
           bool in_place) {
    std::erase_if(batch, [](const fftw_iodim& axis) { return axis.n == 1; });
    cases_.push_back({family_, std::move(layout), transform_, std::move(axes), std::move(batch),
                      kind_, in_place});
  }

  // The input, the output or both have a stride.
  void at_a_stride(int n, int count) {
    const int step = pick(kSteps);
    const auto sides = random_() % 3;
    const int in = sides == 0 ? 1 : step;
    const int out = sides == 1 ? 1 : step;
    add("stride", {{n, in, out}}, {{count, inputs(n) * in, outputs(n) * out}}, false);
  }

  // All columns of a matrix, or some of them.
  void columns(int n, bool in_place) {
    const int count = count_for(n);
    const int pitch = count + (random_() % 3 == 0 ? 0 : pick(kPaddings));
    add("columns", {{n, pitch, pitch}}, {{count, 1, 1}}, in_place);
  }

  // The distances between rows of the input and of the output.
  std::pair<int, int> pitches(int n, bool in_place, int padding) {
    if (!in_place || inputs(n) == outputs(n)) {
      return {inputs(n) + padding, outputs(n) + padding};
    }
    const int bins = n / 2 + 1;
    return transform_ == RealToComplex ? std::pair(2 * bins, bins) : std::pair(bins, 2 * bins);
  }

  void padded_rows(int n, bool in_place) {
    const auto [in, out] = pitches(n, in_place, pick(kPaddings));
    add("rows", {{n, 1, 1}}, {{count_for(n), in, out}}, in_place);
  }

  void embedded(const std::vector<int>& shape, bool in_place) {
    embedded(shape, in_place, in_place && random_() % 2 == 0 ? 0 : pick(kPaddings));
  }

  void embedded(const std::vector<int>& shape, bool in_place, int padding) {
    auto [in, out] = pitches(shape.back(), in_place, padding);
    std::vector<fftw_iodim> axes = {{shape.back(), 1, 1}};
    for (auto n = shape.rbegin() + 1; n != shape.rend(); ++n) {
      axes.insert(axes.begin(), {*n, in, out});
      in *= *n;
      out *= *n;
    }
    add(shape.size() == 1 ? "vector" : "array", std::move(axes), {}, in_place);
  }

  // Rows become columns, or columns rows.
  void turned(int n, bool from_rows, bool in_place) {
    const int count = count_for(n);
    add(from_rows ? "rows to columns" : "columns to rows",
        {{n, from_rows ? 1 : count, from_rows ? count : 1}},
        {{count, from_rows ? inputs(n) : 1, from_rows ? 1 : outputs(n)}}, in_place);
  }

  void transposition(int rows, int columns, bool in_place) {
    add("matrix", {}, {{rows, columns, 1}, {columns, 1, rows}}, in_place);
  }

  std::mt19937 random_;
  std::string family_;
  Transform transform_ = Dft;
  fftw_r2r_kind kind_ = FFTW_R2HC;
  std::vector<Case> cases_;
};

}  // namespace

std::string Case::name() const {
  constexpr const char* kKinds[] = {"R2HC",    "HC2R",    "DHT",     "REDFT00",
                                    "REDFT01", "REDFT10", "REDFT11", "RODFT00",
                                    "RODFT01", "RODFT10", "RODFT11"};
  constexpr const char* kTransforms[] = {"dft", "r2c", "c2r"};
  std::string text = axes.empty()              ? (transform == Dft ? "complex" : "real")
                     : transform == RealToReal ? kKinds[kind]
                                               : kTransforms[static_cast<int>(transform)];
  text += " " + layout;
  for (const fftw_iodim& axis : axes) {
    text += fmt::format(" {}:{}:{}", axis.n, axis.is, axis.os);
  }
  for (const fftw_iodim& axis : batch) {
    text += fmt::format(" [{}:{}:{}]", axis.n, axis.is, axis.os);
  }
  return text + (in_place ? " in place" : "");
}

std::vector<Case> seeded_cases(unsigned seed) { return Drawer(seed).all(); }

}  // namespace layouts
