// The first exchange of DFT(256), with 16 points for each item, is a transposition. Item t writes
// the complex numbers 16·p + t, and reads 16·t + p. Its 16 readers would all meet in one bank. With
// a gap of one number after every 16, they read 17·t + p, and each has a bank of its own.
//
// Other radices, and several slots, need other gaps. These are found by trial: any one gap, then
// any two, are given every width, for as long as that helps.
#include "compiler/gpu/padding.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "support/work.hpp"

namespace spl::gpu {
namespace {

constexpr int kMostSweeps = 3;

class GapSearch {
 public:
  GapSearch(std::span<const Wave> waves, Size unit, Size real_bytes, Size most_reals)
      : unit_(unit), real_bytes_(real_bytes), most_reals_(most_reals), waves_(waves) {}

  PaddingChoice run(const Padding& bare) {
    keep_one_of_each_kind(bare);
    best_ = {bare, conflicts_with(bare, kMaxSize)};
    const std::size_t count = bare.gaps.size();
    for (std::size_t gap = 0; gap < count && best_.conflicts > 0; ++gap) {
      try_widths(bare, gap);
    }
    // Of those without conflicts, the shortest.
    for (std::size_t gap = 0;
         gap < count && best_.conflicts == 0 && best_.padding.size() > bare.size(); ++gap) {
      try_widths(bare, gap);
    }
    Size before = kMaxSize;
    for (int sweep = 0; sweep < kMostSweeps && best_.conflicts < before; ++sweep) {
      before = best_.conflicts;
      const Padding start = sweep == 0 ? bare : best_.padding;
      for (std::size_t first = 0; first < count && best_.conflicts > 0; ++first) {
        try_pairs(start, first);
      }
    }
    return best_;
  }

 private:
  // Waves that differ only by a shift have the same conflicts, if no gap tells them apart.
  void keep_one_of_each_kind(const Padding& padding) {
    std::map<std::vector<Size>, std::size_t> known;
    for (const Wave& wave : waves_) {
      std::vector<Size> kind = {wave.reals};
      const Spot first = wave.spots.front();
      for (const Spot& spot : wave.spots) {
        kind.insert(kind.end(), {spot.slot - first.slot, spot.place - first.place});
        for (const Gap& gap : padding.gaps) {
          const Size Spot::* const number = gap.counts_slots ? &Spot::slot : &Spot::place;
          kind.push_back(spot.*number / gap.period - first.*number / gap.period);
        }
      }
      const auto [entry, is_new] = known.try_emplace(std::move(kind), kinds_.size());
      if (is_new) {
        kinds_.emplace_back(&wave, 0);
      }
      ++kinds_[entry->second].second;
    }
  }

  // It stops counting beyond `most`.
  [[nodiscard]] Size conflicts_with(const Padding& padding, Size most) const {
    Size total = 0;
    std::array<Size, kWarpItems> addresses{};
    for (const auto& [wave, copies] : kinds_) {
      spend_work(std::ssize(wave->spots));
      std::ranges::transform(wave->spots, addresses.begin(), [&](const Spot& spot) {
        return padding.address(spot.slot, spot.place);
      });
      total += copies *
               count_conflicts({addresses.data(), wave->spots.size()}, wave->reals, real_bytes_);
      if (total > most) {
        break;
      }
    }
    return total;
  }

  // A wider gap than this puts the data into the same banks as a narrower one.
  [[nodiscard]] Size row_reals() const { return kBanks * kBankBytes / real_bytes_; }

  // Memory that a group takes is lost to others, so gaps may add at most a quarter.
  [[nodiscard]] bool has_room(const Padding& padding) const {
    const Size bare = padding.slot_reals * padding.slots;
    return padding.size() <= std::min(most_reals_, bare + bare / 4 + 4 * row_reals());
  }

  void try_widths(Padding padding, std::size_t gap) {
    Size& width = padding.gaps[gap].reals;
    for (width = 0; width < row_reals() && has_room(padding); width += unit_) {
      const Size conflicts = conflicts_with(padding, best_.conflicts);
      if (std::pair(conflicts, padding.size()) < std::pair(best_.conflicts, best_.padding.size())) {
        best_ = {padding, conflicts};
      }
    }
  }

  void try_pairs(Padding padding, std::size_t first) {
    Size& width = padding.gaps[first].reals;
    for (width = 0; width < row_reals() && best_.conflicts > 0 && can_spare_work(0);
         width += unit_) {
      for (std::size_t second = first + 1; second < padding.gaps.size(); ++second) {
        try_widths(padding, second);
      }
    }
  }

  Size unit_;
  Size real_bytes_;
  Size most_reals_;
  std::span<const Wave> waves_;
  std::vector<std::pair<const Wave*, Size>> kinds_;  // and how many waves are of each
  PaddingChoice best_;
};

}  // namespace

Size items_of_a_wave(Size reals, Size real_bytes) {
  return kBanks * kBankBytes / (reals * real_bytes);
}

Size count_conflicts(std::span<const Size> addresses, Size reals, Size real_bytes) {
  const Size banks = items_of_a_wave(reals, real_bytes);
  std::array<Size, kBanks> turns{};
  Size most = 1;
  for (auto address = addresses.begin(); address != addresses.end(); ++address) {
    Size& own = turns[*address / reals % banks];
    own += own == 0 || std::find(addresses.begin(), address, *address) == address ? 1 : 0;
    most = std::max(most, own);
  }
  return most - 1;
}

PaddingChoice pad(const Padding& padding, std::span<const Wave> waves, Size unit, Size real_bytes,
                  Size most_reals) {
  return GapSearch(waves, unit, real_bytes, most_reals).run(padding);
}

}  // namespace spl::gpu
