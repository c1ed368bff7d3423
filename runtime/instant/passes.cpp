#include "runtime/instant/passes.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <ranges>

namespace spl::instant {
namespace {

template <class Entry, class Twiddle>
void write_twiddles(Entry* entries, TwiddleList list, Twiddle twiddle) {
  for (Size tile = 0; tile < list.items; tile += list.lanes) {
    while (tile + list.lanes > list.items) {
      list.lanes /= 2;
    }
    for (Size lane = 0; lane < list.lanes; ++lane) {
      const Size j = list.copies == 1 ? tile + lane : (tile + lane) / list.copies;
      for (int row = 1; row < list.radix; ++row) {
        entries[(row - 1) * list.lanes + lane] = twiddle(row, j);
      }
    }
    entries += (list.radix - 1) * list.lanes;
  }
}

}  // namespace

const std::uint32_t* places_table(Kit& kit, std::span<const int> later_radices) {
  const Size count = product_of(later_radices);
  const auto fill = [&](std::byte* bytes) {
    auto* const places = reinterpret_cast<std::uint32_t*>(bytes);
    places[0] = 0;
    Size known = 1;
    for (const int radix : later_radices | std::views::reverse) {
      const auto step = static_cast<std::uint32_t>(count / known / radix);
      for (Size j = known; j < known * radix; ++j) {
        places[j] = places[j - known] + step;
      }
      known *= radix;
    }
  };
  // Twelve radices fit a number. Only the extended kernels ever need more.
  constexpr std::size_t kRadicesInANumber = 12;
  const auto digits = [&](std::size_t first) {
    Size number = 0;
    for (std::size_t i = first; i < std::min(first + kRadicesInANumber, later_radices.size());
         ++i) {
      number = number * kLargestRadix + later_radices[i];
    }
    return number;
  };
  return reinterpret_cast<const std::uint32_t*>(
      kit.table("places", {digits(0), digits(kRadicesInANumber), digits(2 * kRadicesInANumber)},
                count * Size{sizeof(std::uint32_t)}, fill));
}

const std::byte* twiddle_table(Kit& kit, const TwiddleList& list) {
  const Size count = (list.radix - 1) * list.items;
  const auto write = [&](auto* entries, const auto& root) {
    if (list.sign == Sign::Forward) {
      write_twiddles(entries, list, [root](int row, Size j) { return root(row * j); });
    } else {
      write_twiddles(entries, list, [root, radix = list.radix](int row, Size j) {
        return std::conj(root((radix - row) * j));
      });
    }
  };
  return kit.table(
      "twiddles",
      {static_cast<Size>(list.sign), list.radix, list.order, list.items, list.lanes, list.copies},
      count * kit.complex_bytes(),
      [&](std::byte* bytes) { kit.with_roots(bytes, list.order, count, write); });
}

FirstPass::FirstPass(Kit& kit, std::span<const int> radices, Sign sign, Size columns)
    : sign_(sign),
      radix_(radices.front()),
      last_radix_(radices.size() == 1 ? 1 : radices.back()),
      transforms_(product_of(radices.subspan(1))),
      last_span_(transforms_ / last_radix_ * radix_),
      element_bytes_(kit.complex_bytes()),
      places_(places_table(kit, radices.subspan(1))) {
  kernel_ = columns == 1 ? kit.kernel_for(Family::First, radix_, transforms_)
                         : kit.kernel_for(Family::Plain, radix_, columns);
}

void FirstPass::run_on_vectors(Output y, Input x, Size rows, Size first, Size end,
                               Lookahead* ahead) const {
  run_kernel(kernel_,
             {.y = y.at,
              .x = x.at + first * element_bytes_,
              .places = places_ + first,
              .count = end - first,
              .repeats = rows,
              .out = {.pitch = radix_ * element_bytes_, .jump = y.pitch},
              .in = input_rows(sign_, radix_, transforms_ * element_bytes_, x.pitch)},
             ahead);
}

// The lowest digit of a transform's number moves it by equal steps, so one call takes all its
// values.
void FirstPass::run_on_columns(Output y, Input x, Size columns, Lookahead* ahead) const {
  Call call{.count = columns,
            .repeats = last_radix_,
            .out = {.pitch = y.pitch, .jump = last_span_ * y.pitch},
            .in = input_rows(sign_, radix_, transforms_ * x.pitch, x.pitch)};
  for (Size j = 0; j < transforms_; j += last_radix_) {
    call.y = y.from_row(Size{places_[j]} * radix_).at;
    call.x = x.from_row(j).at;
    run_kernel(kernel_, call, ahead);
  }
}

std::string pass_formula(int radix, Size span, Sign sign) {
  return fmt::format("({}DFT({}) ⊗ I({})) * T({}, {}, {})", sign == Sign::Forward ? "" : "I", radix,
                     span, radix * span, span, static_cast<int>(sign));
}

std::string cooley_tukey_formula(std::span<const int> radices, Sign sign, Size columns) {
  const std::string_view name = sign == Sign::Forward ? "DFT" : "IDFT";
  const Size n = product_of(radices);
  Size span = radices.front();
  std::string product = fmt::format("{}({})", name, span);
  if (radices.size() > 1) {
    product = fmt::format("(I({}) ⊗ {}) * R([{}])", n / span, product,
                          fmt::join(radices.rbegin(), radices.rend(), ", "));
  }
  for (const int radix : radices.subspan(1)) {
    const std::string pass = pass_formula(radix, span, sign);
    span *= radix;
    product = span == n ? fmt::format("{} * {}", pass, product)
                        : fmt::format("(I({}) ⊗ {}) * {}", n / span, pass, product);
  }
  return columns == 1 ? product : fmt::format("{} ⊗ I({})", product, columns);
}

Size product_of(std::span<const int> radices) {
  return std::accumulate(radices.begin(), radices.end(), Size{1}, std::multiplies<>());
}

}  // namespace spl::instant
