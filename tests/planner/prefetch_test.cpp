// Large arrays are asked for a block before they are needed, and that changes no result.
#include <fmt/format.h>

#include <cmath>

#include "planner/planner.hpp"
#include "tests/support/run.hpp"

namespace spl {
namespace {

// Runs a program's loops, and counts the cache lines of its input that a prefetch has asked for
// well before the first load.
class EarlyLines {
 public:
  explicit EarlyLines(const program::LowProgram& program)
      : program_(program),
        line_(kCacheLineBytes / program.machine.real_bytes()),
        asked_at_(program.input_reals / line_, kNever),
        is_loaded_(asked_at_.size()) {
    for (const loops::Phase& phase : program.phases) {
      for (const loops::Nest& nest : phase.body) {
        run(nest);
      }
    }
  }

  [[nodiscard]] double share() const {
    return static_cast<double>(early_) / static_cast<double>(asked_at_.size());
  }

 private:
  static constexpr Size kNever = -1;
  static constexpr Size kLeastLead = 200;  // instructions

  void run(const loops::Nest& nest) {
    if (nest.body.empty()) {
      return run(program_.kernels[nest.pass]);
    }
    values_.resize(std::max<std::size_t>(values_.size(), nest.loop.id + 1));
    for (Size i = 0; i < nest.loop.count; ++i) {
      values_[nest.loop.id] = i;
      for (const loops::Nest& inner : nest.body) {
        run(inner);
      }
    }
  }

  void run(const program::Kernel& kernel) {
    for (const program::Op& op : kernel.ops) {
      ++clock_;
      if (op.count == 0 || kernel.bases[op.base].pointer != program::Pointer::Input) {
        continue;
      }
      const auto line =
          static_cast<std::size_t>((kernel.bases[op.base].offset.at(values_) + op.offset) / line_);
      if (line >= asked_at_.size() || is_loaded_[line]) {
        continue;
      }
      if (op.code != program::Opcode::Prefetch) {
        is_loaded_[line] = true;
        early_ += asked_at_[line] != kNever && clock_ - asked_at_[line] >= kLeastLead ? 1 : 0;
      } else if (asked_at_[line] == kNever) {
        asked_at_[line] = clock_;
      }
    }
  }

  const program::LowProgram& program_;
  Size line_;  // in reals
  std::vector<Size> asked_at_;
  std::vector<bool> is_loaded_;
  std::vector<Size> values_;
  Size clock_ = 0;
  Size early_ = 0;
};

double early_share(const std::string& text) {
  const driver::Options options = driver::parse_options("isa=avx512");
  return EarlyLines(planner::compile(parse::parse_formula(text), options).program).share();
}

// Unrolled items, groups of short ones, long ones, overlapping frames, and rows out of order.
TEST(Prefetching, AsksEarlyForNearlyAllOfALargeInput) {
  for (const char* const text :
       {"I(2100) ⊗ DFT(64)", "I(700) ⊗ RDFT(400)", "I(70) ⊗ DFT(2048)",
        "(I(1700) ⊗ RDFT(256)) * Frames(1700, 256, 160)", "DFT([256, 512])"}) {
    EXPECT_GT(early_share(text), 0.95) << text;
  }
  EXPECT_EQ(early_share("I(100) ⊗ DFT(64)"), 0);
}

// A plan for one item is far too small to prefetch.
void expect_same_as_item_by_item(const std::string& item, Size count, const std::string& options) {
  SCOPED_TRACE(fmt::format("{} of {} with {}", count, item, options));
  const auto plan_of = [&](const std::string& text) {
    return planner::make_executable(parse::parse_formula(text), driver::parse_options(options));
  };
  const runtime::Executable one = plan_of(item);
  const runtime::Executable all = plan_of(fmt::format("I({}) ⊗ {}", count, item));
  const std::size_t reals_in = one.signature().input_bytes() / sizeof(double);
  const std::size_t reals_out = one.signature().output_bytes() / sizeof(double);
  std::vector<double> x(count * reals_in);
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = static_cast<double>(i * i % 1009) / 1009 - 0.5;
  }
  std::vector<double> y(count * reals_out);
  all.run(y.data(), x.data());
  std::vector<double> expected(reals_out);
  double worst = 0;
  for (Size i = 0; i < count; ++i) {
    one.run(expected.data(), &x[i * reals_in]);
    for (std::size_t j = 0; j < reals_out; ++j) {
      const double error = std::abs(y[i * reals_out + j] - expected[j]);
      worst = error <= worst ? worst : error;  // keeps a NaN
    }
  }
  EXPECT_LT(worst, 1e-15 * static_cast<double>(reals_in));
}

TEST(Prefetching, ChangesNoResult) {
  for (const auto& [item, count] : {std::pair("DFT(64)", 8195),
                                    {"DFT(100)", 5245},
                                    {"IDFT(3000)", 177},
                                    {"RDFT(1000)", 1051},
                                    {"DFT([20, 35])", 751}}) {
    expect_same_as_item_by_item(item, count, "effort=instant");
  }
  expect_same_as_item_by_item("DCT2(600)", 1777, "effort=instant threads=2");
  expect_same_as_item_by_item("RDFT(1000)", 301, "effort=quick");
}

}  // namespace
}  // namespace spl
