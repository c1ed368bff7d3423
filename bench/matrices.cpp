// The suite of large matrices: dense ones beside OpenBLAS, and a mel filter bank beside the
// transform that it follows.
#include <dlfcn.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <span>

#include "bench/contenders.hpp"
#include "bench/suites.hpp"

namespace race {
namespace {

struct Matrix {
  int rows;
  int cols;
  std::vector<double> entries;  // by rows

  [[nodiscard]] std::string formula() const {
    std::vector<std::string> texts;
    for (std::size_t first = 0; first < entries.size(); first += cols) {
      texts.push_back(fmt::format("[{}]", fmt::join(std::span(entries).subspan(first, cols), ",")));
    }
    return fmt::format("Mat([{}])", fmt::join(texts, ","));
  }
};

// Stands for any matrix on real data: it has arrays that are long enough.
Problem real_arrays(int length, int batch, bool single) {
  return {.transform = Transform::Dht, .axes = {length}, .batch = batch, .single = single};
}

Matrix dense(int rows, int cols) {
  return {rows, cols, random_input(real_arrays(cols, rows, false), 2)};
}

// Triangles that overlap by half, spaced evenly in mels up to 8 kHz.
Matrix mel_filters(int rows, int bins) {
  constexpr double kKnee = 700;
  constexpr double kHighest = 8000;
  const auto corner = [&](int i) {
    return kKnee * (std::pow(1 + kHighest / kKnee, i / (rows + 1.0)) - 1) / kHighest * (bins - 1);
  };
  Matrix filters{rows, bins, {}};
  for (int row = 0; row < rows; ++row) {
    for (int bin = 0; bin < bins; ++bin) {
      const double rising = (bin - corner(row)) / (corner(row + 1) - corner(row));
      const double falling = (corner(row + 2) - bin) / (corner(row + 2) - corner(row + 1));
      filters.entries.push_back(std::max(0.0, std::min(rising, falling)));
    }
  }
  return filters;
}

// Null unless scripts/race-peers has installed it, and the race is with AVX. It reads its settings
// once, when it is loaded.
void* load_openblas(const Session& session) {
  const std::string path = RACE_FOLDER "/peers/openblas.so";
  if (std::ranges::count(session.settings.peers, "openblas") == 0 ||
      !session.isa.starts_with("avx") || !std::filesystem::exists(path)) {
    return nullptr;
  }
  setenv("OPENBLAS_NUM_THREADS", "1", 1);
  // Left to itself, it may take the processor of a virtual machine for an older one.
  setenv("OPENBLAS_CORETYPE", session.isa == "avx512" ? "SkylakeX" : "Haswell", 1);
  void* const library = dlopen(path.c_str(), RTLD_NOW);
  if (library == nullptr) {
    throw std::runtime_error(dlerror());
  }
  return library;
}

// matrix ⊗ I(vectors)
template <class Real>
Contender gemm(void* openblas, const Matrix& matrix, int vectors) {
  constexpr int kRowMajor = 101;
  constexpr int kNotTransposed = 111;
  using Gemm = void(int, int, int, int, int, int, Real, const void*, int, const void*, int, Real,
                    void*, int);
  constexpr bool kSingle = sizeof(Real) == sizeof(float);
  auto* const multiply =
      reinterpret_cast<Gemm*>(dlsym(openblas, kSingle ? "scipy_cblas_sgemm" : "scipy_cblas_dgemm"));
  if (multiply == nullptr) {
    throw std::runtime_error(dlerror());
  }
  return repeating([=, entries = array_of(matrix.entries, kSingle), m = matrix.rows,
                    k = matrix.cols](void* y, const void* x) {
    multiply(kRowMajor, kNotTransposed, kNotTransposed, m, vectors, k, 1, entries.get(), k, x,
             vectors, 0, y, vectors);
  });
}

// I(batch) ⊗ matrix, for reference.
template <class Real>
Contender plain_loops(const Matrix& matrix, int batch) {
  return repeating([=](void* to, const void* from) {
    auto* y = static_cast<Real*>(to);
    const auto* x = static_cast<const Real*>(from);
    for (int item = 0; item < batch; ++item, x += matrix.cols) {
      for (auto row = matrix.entries.begin(); row != matrix.entries.end(); row += matrix.cols) {
        *y++ = static_cast<Real>(std::inner_product(row, row + matrix.cols, x, 0.0));
      }
    }
  });
}

void record(const Session& session, const Case& raced, const std::vector<Figure>& figures,
            const std::string& other) {
  session.record(raced, figures,
                 fmt::format("{:10.3f} µs  {} {:.2f}×", figures[1].value * 1e6, other,
                             figures[0].value / figures[1].value));
}

void race_dense(const Session& session, void* openblas, const Matrix& matrix, int vectors,
                bool single) {
  const std::string& effort = session.settings.efforts.back();
  const Problem arrays = real_arrays(std::max(matrix.rows, matrix.cols), vectors, single);
  const std::string beside = fmt::format(" ⊗ I({})", vectors);
  Track track(arrays);
  const std::vector<Figure> figures = best_times(
      {track.enter("plain", (single ? gemm<float> : gemm<double>)(openblas, matrix, vectors)),
       track.enter(effort,
                   splc_jit(arrays, matrix.formula() + beside, session.options(arrays, effort)))},
      {session.settings.rounds});
  record(session, {"dense", arrays, fmt::format("Mat({}×{}){}", matrix.rows, matrix.cols, beside)},
         figures, "OpenBLAS");
}

void race_mel(const Session& session, int rows, int n, int batch, bool single) {
  const std::string& effort = session.settings.efforts.back();
  const Problem rdft = {
      .transform = Transform::Rdft, .axes = {n}, .batch = batch, .single = single};
  const std::string options = session.options(rdft, effort);
  const Matrix filters = mel_filters(rows, n / 2 + 1);
  const Problem arrays = real_arrays(filters.cols, batch, single);
  const std::string items = batch == 1 ? "" : fmt::format("I({}) ⊗ ", batch);
  Track track(arrays);
  track.enter("reference", (single ? plain_loops<float> : plain_loops<double>)(filters, batch));
  const std::vector<Figure> figures =
      best_times({Track(rdft).enter("plain", splc_jit(rdft, formula_of(rdft), options)),
                  track.enter(effort, splc_jit(arrays, items + filters.formula(), options))},
                 {session.settings.rounds});
  record(session, {"mel", arrays, fmt::format("{}Mat({}×{} mel)", items, rows, filters.cols)},
         figures, formula_of(rdft));
}

}  // namespace

void matrices(Session& session) {
  void* const openblas = load_openblas(session);
  for (const std::string& precision : session.settings.precisions) {
    const bool single = precision == "f32";
    if (openblas != nullptr) {
      for (const int n : {33, 50, 64, 100, 128, 199, 256}) {
        race_dense(session, openblas, dense(n, n), 1024, single);
      }
      race_dense(session, openblas, dense(40, 200), 1000, single);
      race_dense(session, openblas, dense(256, 256), 8192, single);
    }
    for (const int batch : {1, 1000}) {
      race_mel(session, 40, 512, batch, single);
      race_mel(session, 128, 2048, batch, single);
    }
  }
}

}  // namespace race
