#include "rules/strategy/roles.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <ranges>

#include "compiler/loops/fold.hpp"
#include "rules/strategy/cost.hpp"
#include "rules/strategy/flatten.hpp"

namespace spl {
namespace {

// A digit of the a or b of a pass, and how far apart its values lie in memory.
struct LoopDigit {
  bool after = false;
  Size divisor = 1;
  Size count = 1;
  Size step = 1;
  Role role = Role::Loop;
};

// A pass, and the address at which each position of its input and output will be stored. That
// foresees what `lower` does: a guess that misses costs speed, and nothing else.
struct Site {
  Padded pass;
  Index read;
  Index written;
  std::vector<LoopDigit> chosen;
};

// Moves an address to the other side of a factor, or starts afresh if it stops being regular.
Index carried(const Index& address, const Formula& factor, Towards address_side) {
  const Index next =
      address.with(kPosition, follow(factor, position(factor.rows()), address_side).index);
  return next.is_plain() ? next : position(factor.rows());
}

// In the order that the passes run.
std::vector<Site> find_sites(const Formula& flat, Storage storage) {
  const auto factors = flat.is(Kind::Product) ? flat.children() : std::span(&flat, 1);
  const std::vector<bool> is_pass = find_passes(flat);
  std::vector<Site> sites;
  Index address = position(flat.rows());
  for (std::size_t first = 0, end = 0; first < factors.size(); first = end) {
    const Formula& factor = factors[first];
    end = first + 1;
    if (!is_pass[first]) {
      address = carried(address, factor, Towards::Output);
      continue;
    }
    while (end < factors.size() && !is_pass[end]) {
      ++end;
    }
    const auto run = factors.subspan(first + 1, end - first - 1);
    Site site{strip_identities(factor), address, address, {}};
    if (end == factors.size() ||
        (storage == Storage::AsWritten && !std::ranges::all_of(run, is_diagonal))) {
      address = position(factor.cols());
      site.read = address;
      for (const Formula& mover : run | std::views::reverse) {
        site.read = carried(site.read, mover, Towards::Input);
      }
    } else {
      const bool in_place = factor.rows() == factor.cols() && is_kernel(site.pass.core);
      address = site.read = in_place ? address : position(factor.cols());
      end = first + 1;
    }
    sites.push_back(std::move(site));
  }
  std::ranges::reverse(sites);
  return sites;
}

// The digits of a pass's loops in an address, from the shortest step.
std::vector<LoopDigit> digits_in(const Index& address, const Padded& pass, Size points) {
  const Var before{kFirstLoop, pass.before};
  const Var after{kFirstLoop + 1, pass.after};
  const Index element =
      (Index(before) * points + Index(Var{kPoint, points})) * pass.after + Index(after);
  Index placed = address.with(kPosition, element);
  const auto is_regular = [](const IndexTerm& term) {
    return !term.opaque && term.var.count % (term.divisor * term.count) == 0;
  };
  placed = std::ranges::all_of(placed.terms(), is_regular) ? placed : element;
  std::vector<LoopDigit> digits;
  for (const IndexTerm& term : placed.terms()) {
    if (term.var.id != kPoint) {
      digits.push_back(
          {term.var.id == after.id, term.divisor, term.count, std::abs(term.coefficient)});
    }
  }
  std::ranges::sort(digits, {}, &LoopDigit::step);
  return digits;
}

// Lanes come from the digits that lie closest in memory, so that loads are whole vectors.
void choose_lanes(Site& site, Size wanted) {
  const std::vector<LoopDigit> digits = digits_in(site.read, site.pass, site.pass.core.cols());
  Size lanes = 1;
  for (const LoopDigit& digit : digits) {
    // What is left of a digit puts a gap before the next one, so it is better to fill a vector
    // only in part.
    const Size whole = std::gcd(digit.count, wanted / lanes);
    const Size partial = largest_divisor(digit.count, wanted / lanes);
    const Size count = whole == digit.count || 2 * partial * lanes <= wanted ? whole : partial;
    if (count > 1) {
      site.chosen.push_back({digit.after, digit.divisor, count, digit.step, Role::Lane});
      lanes *= count;
    }
  }
  if (lanes == 1 && !digits.empty()) {
    LoopDigit digit = digits.front();
    digit.count = largest_divisor(digit.count, wanted);
    digit.role = Role::Lane;
    site.chosen.push_back(digit);
  }
}

// The share of the threads' time in which they work, on equal tasks.
double balance(Size tasks, Size threads) {
  const Size rounds = (tasks + threads - 1) / threads;
  return static_cast<double>(tasks) / static_cast<double>(rounds * threads);
}

constexpr double kGoodBalance = 0.85;

// The fewest tasks that keep the threads busy, or else the number that comes closest.
Size task_count(Size iterations, Size threads) {
  Size best = 1;
  for (Size tasks = 2; tasks <= std::min(iterations, 8 * threads); ++tasks) {
    if (iterations % tasks == 0 && balance(best, threads) < kGoodBalance &&
        balance(tasks, threads) > balance(best, threads)) {
      best = tasks;
    }
  }
  // A large prime is shared out one iteration at a time.
  return best == 1 ? iterations : best;
}

// What the lanes leave of each digit, from the longest step.
std::vector<LoopDigit> free_digits(const Site& site) {
  std::vector<LoopDigit> lanes = site.chosen;
  std::ranges::sort(lanes, {}, &LoopDigit::divisor);
  std::vector<LoopDigit> free;
  for (const LoopDigit& digit : digits_in(site.written, site.pass, site.pass.core.rows())) {
    const auto keep = [&](Size bottom, Size top) {
      if (bottom < top && bottom % digit.divisor == 0 && top % bottom == 0) {
        free.push_back({digit.after, bottom, top / bottom, digit.step * (bottom / digit.divisor)});
      }
    };
    Size bottom = digit.divisor;
    const Size top = digit.divisor * digit.count;
    for (const LoopDigit& lane : lanes) {
      if (lane.after == digit.after && lane.divisor < top) {
        keep(bottom, lane.divisor);
        bottom = std::max(bottom, lane.divisor * lane.count);
      }
    }
    keep(bottom, top);
  }
  std::ranges::reverse(free);
  return free;
}

// The part of the free digits that takes `count` values at `step` in memory, as tasks.
std::optional<LoopDigit> find_tasks(const std::vector<LoopDigit>& free, Size step, Size count) {
  for (const LoopDigit& digit : free) {
    if (step % digit.step == 0 && digit.step * digit.count % (step * count) == 0) {
      return LoopDigit{digit.after, digit.divisor * (step / digit.step), count, step, Role::Task};
    }
  }
  return std::nullopt;
}

// Threads keep the same data for as many passes as they can. Each change costs a barrier, and moves
// data between their caches.
void choose_tasks(std::vector<Site>& sites, const Target& target) {
  std::vector<std::vector<LoopDigit>> free;
  free.reserve(sites.size());
  for (const Site& site : sites) {
    free.push_back(free_digits(site));
  }
  for (std::size_t first = 0; first < sites.size();) {
    // In this order: tasks share no cache line, keep all threads busy, and last long.
    std::tuple<bool, double, std::size_t> best_merit = {false, 0, first + 1};
    std::optional<LoopDigit> best;
    for (const LoopDigit& digit : free[first]) {
      const Size count = task_count(digit.count, target.threads);
      const Size step = digit.step * digit.count / count;
      std::size_t end = first + 1;
      while (end < sites.size() && find_tasks(free[end], step, count)) {
        ++end;
      }
      const std::tuple merit = {step >= target.cache_line(),
                                std::min(balance(count, target.threads), kGoodBalance), end};
      if (merit > best_merit) {
        best_merit = merit;
        best = find_tasks(free[first], step, count);
      }
    }
    for (; first < std::get<2>(best_merit); ++first) {
      if (const auto tasks = best ? find_tasks(free[first], best->step, best->count) : best) {
        sites[first].chosen.push_back(*tasks);
      }
    }
  }
}

// Fills the gaps between the chosen digits with loops. One that does not fit the others is dropped.
std::vector<RoleDigit> spell_out(std::vector<LoopDigit> chosen, bool after, Size total) {
  std::ranges::sort(chosen, {},
                    [](const LoopDigit& digit) { return std::pair(digit.divisor, digit.count); });
  std::vector<RoleDigit> digits;
  Size below = 1;
  for (const LoopDigit& digit : chosen) {
    if (digit.after == after && digit.divisor % below == 0 &&
        total % (digit.divisor * digit.count) == 0) {
      digits.push_back({digit.divisor / below, Role::Loop});
      digits.push_back({digit.count, digit.role});
      below = digit.divisor * digit.count;
    }
  }
  digits.push_back({total / below, Role::Loop});
  std::erase_if(digits, [](const RoleDigit& digit) { return digit.count == 1; });
  std::ranges::reverse(digits);
  return digits;
}

}  // namespace

bool PassRoles::has_tasks() const {
  return std::ranges::count(before, Role::Task, &RoleDigit::role) +
             std::ranges::count(after, Role::Task, &RoleDigit::role) >
         0;
}

std::vector<bool> find_passes(const Formula& flat) {
  std::vector<bool> is_pass;
  for (const Formula& factor : flat.is(Kind::Product) ? flat.children() : std::span(&flat, 1)) {
    is_pass.push_back(!folds(factor));
  }
  is_pass.front() = is_pass.front() || folds(flat);
  return is_pass;
}

std::vector<PassRoles> assign_roles(const Formula& flat, const Target& target) {
  std::vector<Site> sites = find_sites(flat, target.storage);
  for (Site& site : sites) {
    if (is_kernel(site.pass.core)) {
      choose_lanes(site, lanes_for_pass(site.pass, &site == &sites.front(), target));
    }
  }
  if (target.threads > 1) {
    choose_tasks(sites, target);
  }
  std::vector<PassRoles> roles;
  roles.reserve(sites.size());
  for (const Site& site : sites | std::views::reverse) {
    roles.push_back({spell_out(site.chosen, false, site.pass.before),
                     spell_out(site.chosen, true, site.pass.after), is_kernel(site.pass.core)});
  }
  return roles;
}

}  // namespace spl
