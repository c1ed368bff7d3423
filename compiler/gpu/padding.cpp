// The first exchange of DFT(256), with 16 points for each item, is a transposition. Item t writes
// the complex numbers 16·p + t, and reads 16·t + p. Its 16 readers would all meet in one bank. With
// a gap of one number after every 16, they read 17·t + p, and each has a bank of its own.
//
// Other radices, and several slots, need other gaps. The distance between two accesses of a wave is
// linear in the widths of the gaps: above it is (16 + w)·(t - t'). They *collide* if it is a
// multiple of the banks. The widths are chosen depth first, narrow ones before wide ones, and each
// distance is judged as soon as the last gap that it depends on has its width.
#include "compiler/gpu/padding.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "compiler/formula/formula.hpp"
#include "support/work.hpp"

namespace spl::gpu {
namespace {

// Of distances judged, after which the search settles for the best that it has.
constexpr Size kMostSearchSteps = 1 << 16;

// An address, or a distance, in reals: a factor for the width of each gap, and then a constant.
using Linear = std::array<Size, kMostGaps + 1>;

struct Distance {
  Linear reals;
  Size pairs = 0;  // of accesses that are so far apart
};

class GapSearch {
 public:
  GapSearch(const Padding& bare, Size unit, Size real_bytes, Size most_reals)
      : padding_(bare),
        unit_(unit),
        row_(kBanks * kBankBytes / real_bytes),
        by_last_gap_(bare.gaps.size() + 1),
        best_{bare, kMaxSize} {
    // Memory that a group takes is lost to others, so gaps may add about a quarter.
    most_reals_ = std::min(most_reals, bare.size() + bare.size() / 4 + 4 * row_);
  }

  PaddingChoice run(std::span<const Wave> waves) {
    for (const auto& [reals, pairs] : distances_in(waves)) {
      std::size_t gaps = padding_.gaps.size();
      while (gaps > 0 && reals[gaps - 1] % row_ == 0) {
        --gaps;
      }
      by_last_gap_[gaps].push_back({reals, pairs});
    }
    choose_from(0, 0);
    spend_work(steps_);
    return best_;
  }

 private:
  [[nodiscard]] Linear address_of(const Spot& spot) const {
    Linear address{};
    for (std::size_t i = 0; i < padding_.gaps.size(); ++i) {
      const auto [period, counts_slots, width] = padding_.gaps[i];
      address[i] = counts_slots
                       ? spot.slot / period
                       : spot.place / period + spot.slot * ((padding_.slot_reals - 1) / period);
    }
    address.back() = spot.slot * padding_.slot_reals + spot.place;
    return address;
  }

  static Linear difference(Linear a, const Linear& b) {
    std::ranges::transform(a, b, a.begin(), std::minus());
    return a;
  }

  // Most waves are shifted copies of others, so they are counted by kind first.
  [[nodiscard]] std::map<Linear, Size> distances_in(std::span<const Wave> waves) const {
    std::map<std::vector<Linear>, Size> kinds;
    for (const Wave& wave : waves) {
      const Linear first = address_of(wave.front());
      std::vector<Linear> kind;
      for (const Spot& spot : wave) {
        kind.push_back(difference(address_of(spot), first));
      }
      ++kinds[kind];
    }
    std::map<Linear, Size> distances;
    for (const auto& [kind, count] : kinds) {
      spend_work(std::ssize(kind) * std::ssize(kind));
      for (auto a = kind.begin(); a != kind.end(); ++a) {
        for (auto b = kind.begin(); b != a; ++b) {
          distances[difference(*a, *b)] += *a == *b ? 0 : count;
        }
      }
    }
    return distances;
  }

  // The gaps before number `gap` have their widths, and the others none.
  void choose_from(std::size_t gap, Size collisions) {
    for (const auto& [reals, pairs] : by_last_gap_[gap]) {
      Size distance = reals.back();
      for (std::size_t i = 0; i < gap; ++i) {
        distance += reals[i] * padding_.gaps[i].reals;
      }
      collisions += distance % row_ == 0 ? pairs : 0;
      ++steps_;
      if (collisions >= best_.collisions) {
        return;
      }
    }
    if (gap == padding_.gaps.size()) {
      best_ = {padding_, collisions};
      return;
    }
    Size& width = padding_.gaps[gap].reals;
    do {
      choose_from(gap + 1, collisions);
      width += unit_;
    } while (width < row_ && collisions < best_.collisions && ++steps_ < kMostSearchSteps &&
             padding_.size() <= most_reals_);
    width = 0;
  }

  Padding padding_;
  Size unit_;
  Size row_;  // the reals in all banks
  Size most_reals_ = 0;
  std::vector<std::vector<Distance>> by_last_gap_;  // the first depend on none
  Size steps_ = 0;
  PaddingChoice best_;
};

}  // namespace

Size items_of_a_wave(Size reals, Size real_bytes) {
  return kBanks * kBankBytes / (reals * real_bytes);
}

PaddingChoice pad(const Padding& bare, std::span<const Wave> waves, Size unit, Size real_bytes,
                  Size most_reals) {
  return GapSearch(bare, unit, real_bytes, most_reals).run(waves);
}

}  // namespace spl::gpu
