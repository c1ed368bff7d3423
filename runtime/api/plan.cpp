// The C interface: checks the caller's arguments, and keeps exceptions from crossing it.
#include <splc/splc.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <new>
#include <string_view>

#include "compiler/error.hpp"
#include "compiler/parse/parse.hpp"
#include "runtime/executable.hpp"
#include "runtime/options.hpp"

struct splc_plan {
  splc_plan(const spl::Formula& formula, const spl::Options& options)
      : executable(formula, options), signature(executable.signature()) {}

  spl::Executable executable;
  // Copies, since checking the arguments is a good part of a small transform's time.
  spl::Signature signature;
  std::size_t input_bytes = signature.input_bytes();
  std::size_t output_bytes = signature.output_bytes();
};

namespace {

constexpr int kFailure = 1;

// A plain buffer: recording a failure cannot itself fail, even while the process exits.
thread_local std::array<char, 4096> last_error;

int fail(std::string_view message) noexcept {
  std::size_t length = std::min(message.size(), last_error.size() - 1);
  while (length > 0 && length < message.size() && (message[length] & 0xC0) == 0x80) {
    --length;  // cut between UTF-8 characters
  }
  message.copy(last_error.data(), length);
  last_error[length] = '\0';
  return kFailure;
}

template <class Action>
int guarded(const Action& action) noexcept {
  try {
    action();
    return 0;
  } catch (const std::bad_alloc&) {
    return fail("out of memory");
  } catch (const std::exception& error) {
    return fail(error.what());
  } catch (...) {
    return fail("an unknown failure");
  }
}

// The bytes of one array. A part that the plan does not use is empty.
struct Extent {
  std::uintptr_t begin = 0;
  std::size_t bytes = 0;

  Extent() = default;
  Extent(const void* pointer, std::size_t length)
      : begin(reinterpret_cast<std::uintptr_t>(pointer)), bytes(length) {}

  [[nodiscard]] bool overlaps(const Extent& other) const {
    return begin < other.begin + other.bytes && other.begin < begin + bytes;
  }
};

// These two return what is wrong with the arrays, or null.
inline const char* pair_fault(const Extent& y, const Extent& x, spl::Precision precision) {
  if (y.begin == 0 && y.bytes != 0) {
    return "the output pointer is NULL";
  }
  if (x.begin == 0 && x.bytes != 0) {
    return "the input pointer is NULL";
  }
  if (((y.begin | x.begin) & (spl::bytes_per_real(precision) - 1)) != 0) {
    return "an array is not aligned to its elements";
  }
  if (y.begin != x.begin && y.overlaps(x)) {
    return "the input and output overlap; they must be apart, or start at the same address";
  }
  return nullptr;
}

const char* split_fault(const spl::Signature& signature, const std::array<const void*, 2>& y,
                        const std::array<const void*, 2>& x) {
  const auto parts = [](const std::array<const void*, 2>& pointers, std::size_t bytes,
                        bool complex) {
    return complex ? std::array{Extent(pointers[0], bytes / 2), Extent(pointers[1], bytes / 2)}
                   : std::array{Extent(pointers[0], bytes), Extent()};
  };
  const auto [y_re, y_im] = parts(y, signature.output_bytes(), signature.complex_output);
  const auto [x_re, x_im] = parts(x, signature.input_bytes(), signature.complex_input);
  if (const char* fault = pair_fault(y_re, x_re, signature.precision)) {
    return fault;
  }
  if (const char* fault = pair_fault(y_im, x_im, signature.precision)) {
    return fault;
  }
  if (y_re.overlaps(y_im) || y_re.overlaps(x_im) || y_im.overlaps(x_re)) {
    return "an array of real parts overlaps one of imaginary parts";
  }
  return nullptr;
}

bool has_plan(const splc_plan* plan) {
  if (plan == nullptr) {
    fail("the plan is NULL");
  }
  return plan != nullptr;
}

}  // namespace

splc_plan* splc_plan_create(const char* formula, const char* options) {
  splc_plan* plan = nullptr;
  guarded([&] {
    if (formula == nullptr) {
      throw spl::Error("the formula is NULL");
    }
    const spl::Options chosen =
        spl::parse_options(options == nullptr ? "" : options, spl::user_defaults());
    spl::ParseOptions parsing;
    parsing.dialect = chosen.dialect.value_or(spl::Dialect::Native);
    plan = new splc_plan(spl::parse_formula(formula, parsing), chosen);
  });
  return plan;
}

void splc_plan_destroy(splc_plan* plan) { delete plan; }

int splc_execute(const splc_plan* plan, void* y, const void* x) {
  if (!has_plan(plan)) {
    return kFailure;
  }
  const spl::Signature& signature = plan->signature;
  if (signature.split_layout && (signature.complex_input || signature.complex_output)) {
    return fail(
        "this plan has layout=split, so it takes real and imaginary parts apart; call "
        "splc_execute_split");
  }
  if (const char* fault =
          pair_fault({y, plan->output_bytes}, {x, plan->input_bytes}, signature.precision)) {
    return fail(fault);
  }
  return guarded([&] { plan->executable.run(y, x); });
}

int splc_execute_split(const splc_plan* plan, void* y_re, void* y_im, const void* x_re,
                       const void* x_im) {
  if (!has_plan(plan)) {
    return kFailure;
  }
  const spl::Signature& signature = plan->signature;
  if (!signature.split_layout && (signature.complex_input || signature.complex_output)) {
    return fail("this plan takes interleaved data; create it with layout=split");
  }
  if (const char* fault = split_fault(signature, {y_re, y_im}, {x_re, x_im})) {
    return fail(fault);
  }
  return guarded([&] {
    plan->executable.run(y_re, x_re, signature.complex_output ? y_im : nullptr,
                         signature.complex_input ? x_im : nullptr);
  });
}

size_t splc_input_bytes(const splc_plan* plan) {
  return has_plan(plan) ? plan->signature.input_bytes() : 0;
}

size_t splc_output_bytes(const splc_plan* plan) {
  return has_plan(plan) ? plan->signature.output_bytes() : 0;
}

int splc_input_is_complex(const splc_plan* plan) {
  return has_plan(plan) && plan->signature.complex_input ? 1 : 0;
}

int splc_output_is_complex(const splc_plan* plan) {
  return has_plan(plan) && plan->signature.complex_output ? 1 : 0;
}

int splc_plan_is_tuned(const splc_plan* plan) {
  return has_plan(plan) && plan->executable.is_tuned() ? 1 : 0;
}

const char* splc_last_error() { return last_error.data(); }
