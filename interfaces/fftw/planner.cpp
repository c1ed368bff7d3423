#include "interfaces/fftw/planner.hpp"

#include <dlfcn.h>
#include <fftw3.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <pthread.h>

#include <algorithm>
#include <cctype>
#include <list>
#include <mutex>
#include <string_view>
#include <unordered_map>

#include "interfaces/c/private.hpp"
#include "interfaces/fftw/log.hpp"
#include "interfaces/fftw/wisdom.hpp"

namespace spl::fftw {
namespace {

constexpr int kMostThreads = 4096;  // that libsplc accepts

// libsplc does not tell the size of a plan, so the cache goes by a high estimate: the code, and
// tables as large as Bluestein's.
constexpr Size kCodeBytes = Size{256} << 10;
constexpr Size kTableBytesAPoint = 64;
constexpr Size kCacheBytes = Size{128} << 20;
// Some programs clean up after every transform, and should not have to compile each time.
constexpr Size kCacheBytesAfterCleanup = Size{8} << 20;

// Each finds plans that are at least as good as those before it.
enum class Effort { StoredOrInstant, Auto, Measure, Patient };

// The longest that a search takes, at any size.
constexpr double kMeasureSeconds = 30;
constexpr double kPatientSeconds = 180;

Rigor rigor_of(unsigned flags) {
  return (flags & FFTW_ESTIMATE) != 0     ? Rigor::Estimate
         : (flags & FFTW_EXHAUSTIVE) != 0 ? Rigor::Exhaustive
         : (flags & FFTW_PATIENT) != 0    ? Rigor::Patient
                                          : Rigor::Measure;
}

// With `quick`, FFTW_ESTIMATE compiles what has no stored plan.
Effort effort_for_estimate() {
  const char* const value = secure_getenv("SPLC_FFTW_EFFORT");
  const std::string_view word = value == nullptr ? "" : value;
  if (!word.empty() && word != "quick" && word != "instant") {
    log("ignored SPLC_FFTW_EFFORT, which is neither quick nor instant:", value);
  }
  return word == "quick" ? Effort::Auto : Effort::StoredOrInstant;
}

// FFTW_MEASURE is the default, and programs expect milliseconds of it. A search takes seconds.
Effort effort_for(Rigor rigor, double time_limit) {
  if (rigor == Rigor::Estimate) {
    return effort_for_estimate();
  }
  const auto allows = [&](double seconds) { return time_limit < 0 || time_limit >= seconds; };
  if (rigor == Rigor::Exhaustive && allows(kPatientSeconds)) {
    return Effort::Patient;
  }
  return rigor >= Rigor::Patient && allows(kMeasureSeconds) ? Effort::Measure : Effort::Auto;
}

// Guards the memory of both planners. It is never held while a plan is made.
constinit std::mutex memory_lock;

constinit bool is_initialised = false;

[[gnu::constructor]] void initialise() {
  pthread_atfork([] { memory_lock.lock(); }, [] { memory_lock.unlock(); },
                 [] { memory_lock.unlock(); });
  is_initialised = true;
}

// A library that plans in its constructor does not know that it depends on a preloaded one, so it
// may get here before libsplc's constructors have run. Opening this library runs them.
void require_initialised() {
  Dl_info self{};
  if (!is_initialised && dladdr(&is_initialised, &self) != 0) {
    dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD);
  }
}

// For the translation's own strides, if it asks for that. Null on failure.
splc_plan* create_plan(const Translation& translation, const std::string& options, Effort effort) {
  // Planning only compares the pointers.
  const void* const place = translation.in_place ? &translation : nullptr;
  const splc_array y = translation.out.array(place, nullptr);
  const splc_array x = translation.in.array(place, nullptr);
  const char* const formula = translation.formula.c_str();
  const bool strided = translation.plans_strides;
  if (effort == Effort::StoredOrInstant) {
    return api::splc_private_plan_stored_or_instant(formula, options.c_str(),
                                                    strided ? &y : nullptr, strided ? &x : nullptr);
  }
  const std::string all = options + (effort == Effort::Measure   ? " effort=measure"
                                     : effort == Effort::Patient ? " effort=patient"
                                                                 : "");
  return strided ? splc_plan_create_strided(formula, all.c_str(), &y, &x)
                 : splc_plan_create(formula, all.c_str());
}

// Null where no plan can be made for the strides, as when the arrays overlap in unusual ways.
Code make_code(const Translation& translation, const std::string& options, Effort effort) {
  require_initialised();
  splc_plan* plan = create_plan(translation, options, effort);
  if (plan == nullptr && translation.plans_strides) {
    return nullptr;
  }
  if (plan == nullptr) {
    // FFTW's planner hardly ever fails, so programs do not check. A slower plan is better than
    // none.
    const std::string cause = splc_last_error();
    plan = splc_plan_create(translation.formula.c_str(), (options + " effort=instant").c_str());
    if (plan == nullptr) {
      throw Refusal(cause);
    }
    log("fell back to an instant plan:", cause.c_str());
  }
  return {plan, splc_plan_destroy};
}

std::string strides_text(const Translation& translation) {
  const auto text = [](const Layout& layout) {
    return fmt::format("{} by {}", fmt::join(layout.shape, ","), fmt::join(layout.strides, ","));
  };
  return fmt::format(" from {} to {}{}", text(translation.in), text(translation.out),
                     translation.in_place ? " in place" : "");
}

// SPLC_FFTW_ISA names a narrower instruction set than the host's.
std::string isa_option() {
  const char* const name = secure_getenv("SPLC_FFTW_ISA");
  const std::string_view word = name == nullptr ? "" : name;
  const bool is_word = std::ranges::all_of(word, [](char c) { return std::isalnum(c & 0xff); });
  return word.empty() || !is_word ? "" : fmt::format(" isa={}", word);
}

// Plans share their code with it, so eviction never takes any from a live plan.
class CodeCache {
 public:
  struct Entry {
    std::string description;
    Effort effort;
    Size bytes;
    Code code;
  };

  Code find(const std::string& description, Effort effort) {
    const auto found = places_.find(description);
    if (found == places_.end() || found->second->effort < effort) {
      return nullptr;
    }
    entries_.splice(entries_.begin(), entries_, found->second);
    return found->second->code;
  }

  void add(Entry entry) {
    if (const auto old = places_.find(entry.description); old != places_.end()) {
      remove(old->second);
    }
    // Spliced in last, so that a failed allocation changes nothing.
    std::list<Entry> added;
    added.push_back(std::move(entry));
    places_.emplace(added.front().description, added.begin());
    bytes_ += added.front().bytes;
    entries_.splice(entries_.begin(), added);
    trim_to(kCacheBytes);
  }

  // Keeps the most recent entries that fit, so that one huge plan does not push out all others.
  void trim_to(Size room) {
    if (bytes_ <= room) {
      return;
    }
    for (auto next = entries_.begin(); next != entries_.end();) {
      const auto place = next++;
      if (place->bytes <= room) {
        room -= place->bytes;
      } else {
        remove(place);
      }
    }
  }

 private:
  using Place = std::list<Entry>::iterator;

  void remove(Place place) {
    bytes_ -= place->bytes;
    places_.erase(place->description);
    entries_.erase(place);
  }

  std::list<Entry> entries_;  // the most recent first
  std::unordered_map<std::string_view, Place> places_;
  Size bytes_ = 0;
};

}  // namespace

struct Planner::Memory {
  CodeCache cache;
  Wisdom wisdom;

  void learn(const std::string& description, Rigor rigor) {
    Rigor& known = wisdom[description];
    known = std::max(known, rigor);
  }
};

Planner& Planner::of(bool single) {
  static constinit Planner planners[] = {Planner(false), Planner(true)};
  return planners[single ? 1 : 0];
}

// It is never destroyed, since a program may plan while it exits.
Planner::Memory& Planner::memory() {
  if (memory_ == nullptr) {
    memory_ = new Memory;
  }
  return *memory_;
}

std::unique_ptr<Plan> Planner::plan(const Problem& problem, unsigned flags) {
  require_valid(problem);
  const Rigor rigor = rigor_of(flags);
  const bool wisdom_only = (flags & FFTW_WISDOM_ONLY) != 0;
  const Effort effort =
      effort_for(wisdom_only ? std::min(rigor, Rigor::Measure) : rigor, time_limit_);
  const bool compiles = effort != Effort::StoredOrInstant;
  Translation translation = translate(problem, compiles);
  translation.options += isa_option();
  const std::string options = fmt::format("{} threads={}", translation.options, threads());
  std::string description = fmt::format("{} with {}", translation.formula, options);
  // Wisdom names a problem in one way, whatever the flags.
  const std::string name =
      compiles ? fmt::format("{} with {}", translate(problem, false).formula, options)
               : description;

  std::unique_lock lock(memory_lock);
  if (wisdom_only) {
    const auto known = memory().wisdom.find(name);
    if (known == memory().wisdom.end() || known->second < rigor) {
      throw Refusal(fmt::format("FFTW_WISDOM_ONLY, and no wisdom for {}", name));
    }
  }
  bool is_new = false;
  const auto find_or_make = [&](const std::string& key) {
    Code code = memory().cache.find(key, effort);
    is_new = code == nullptr;
    if (is_new) {
      lock.unlock();
      code = make_code(translation, options, effort);
      lock.lock();
    }
    if (is_new && code != nullptr) {
      const Size bytes = kCodeBytes + kTableBytesAPoint * translation.axis_points;
      memory().cache.add({key, effort, bytes, code});
    }
    return code;
  };
  Code code =
      translation.plans_strides ? find_or_make(description + strides_text(translation)) : nullptr;
  if (code == nullptr) {
    translation.plans_strides = false;
    code = find_or_make(description);
  }
  memory().learn(name, rigor);
  lock.unlock();

  log(is_new ? "planned" : "reused", description.c_str());
  return std::make_unique<Plan>(problem, std::move(translation), std::move(code),
                                std::move(description));
}

void Planner::set_threads(int count) { threads_ = std::clamp(count, 1, kMostThreads); }

std::string Planner::export_wisdom() {
  const std::lock_guard lock(memory_lock);
  return wisdom_text(memory().wisdom, single_);
}

bool Planner::import_wisdom(const std::function<int()>& next_character) {
  const std::optional<Wisdom> wisdom = read_wisdom(next_character, single_);
  if (!wisdom) {
    log("declined", "wisdom that is not splc's, or is for another precision");
    return false;
  }
  const std::lock_guard lock(memory_lock);
  for (const auto& [description, rigor] : *wisdom) {
    memory().learn(description, rigor);
  }
  return true;
}

void Planner::forget_wisdom() {
  const std::lock_guard lock(memory_lock);
  if (memory_ != nullptr) {
    memory_->wisdom.clear();
  }
}

void Planner::clean_up() {
  threads_ = 1;
  time_limit_ = -1;
  forget_wisdom();
  const std::lock_guard lock(memory_lock);
  if (memory_ != nullptr) {
    memory_->cache.trim_to(kCacheBytesAfterCleanup);
  }
}

}  // namespace spl::fftw
