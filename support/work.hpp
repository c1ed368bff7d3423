// Counts the compiler's work, so that a formula that would take too long is refused.
//
// The operations in which the stages spend their time each report a rough price, in units of about
// ten nanoseconds. Counting, unlike a clock, gives one verdict on every machine and in every build,
// and lets a test see how the work grows with a formula.
#pragma once

#include <cstdint>

namespace spl {

// Any formula may take the first, and each of its nodes and literal entries adds the second. So a
// formula is not refused for its length alone.
inline constexpr std::int64_t kMostCompilationWork = std::int64_t{1} << 30;
inline constexpr std::int64_t kMostWorkForANode = std::int64_t{1} << 16;

// Limits the calling thread's work for as long as it lives. One that starts within another's life
// cannot outspend that.
class WorkBudget {
 public:
  explicit WorkBudget(std::int64_t units = kMostCompilationWork);
  WorkBudget(const WorkBudget&) = delete;
  WorkBudget& operator=(const WorkBudget&) = delete;
  ~WorkBudget();

  [[nodiscard]] std::int64_t spent() const;

 private:
  std::int64_t start_;
  std::int64_t outer_end_;
  std::int64_t outer_spare_end_;
};

// Throws Error if the work passes a budget. This is also where interrupted planning stops.
void spend_work(std::int64_t units);

// Whether this work stays within the first quarter of the usual budget. What only makes the code
// faster asks first, so that it never causes a refusal.
bool can_spare_work(std::int64_t units);

// Never throws, and leaves that to the next `spend_work`. It is for code whose callers take an
// Error to mean something else, as the matcher takes it to mean that a rule does not apply.
void count_work(std::int64_t units);

}  // namespace spl
