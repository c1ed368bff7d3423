// The C interface: checks the caller's arguments, and keeps exceptions from crossing it.
#include <fmt/format.h>
#include <splc/splc.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <new>
#include <string_view>
#include <utility>

#include "compiler/formula/fast_length.hpp"
#include "driver/problem.hpp"
#include "interfaces/c/arrays.hpp"
#include "interfaces/c/last_error.hpp"
#include "interfaces/c/planning_scope.hpp"
#include "interfaces/c/private.hpp"
#include "planner/planner.hpp"
#include "runtime/executable.hpp"
#include "runtime/scratch.hpp"
#include "support/error.hpp"

struct splc_plan {
  splc_plan(const spl::Formula& formula, const spl::driver::Options& options,
            spl::api::ArraySettings settings)
      : executable(settings.layouts == nullptr ? spl::planner::make_executable(formula, options)
                                               : spl::planner::make_strided_executable(
                                                     formula, options, *settings.layouts)),
        signature(executable.signature()),
        array_settings(std::move(settings)) {}

  spl::runtime::Executable executable;
  // Copies, since checking the arguments is a good part of a small transform's time.
  spl::runtime::Signature signature;
  spl::api::ArraySettings array_settings;
  std::size_t input_bytes = signature.input_bytes();
  std::size_t output_bytes = signature.output_bytes();
  std::size_t scratch_bytes = spl::api::callers_scratch_bytes(executable);
  bool split = signature.split_layout && (signature.complex_input || signature.complex_output);
  // No pointer that splc_execute takes has one of these bits. All are set where it takes none.
  std::uintptr_t refused_bits =
      split || array_settings.layouts != nullptr || !signature.parameters.empty()
          ? ~std::uintptr_t{0}
          : spl::bytes_per_real(signature.precision) - 1;
};

namespace {

using spl::api::fail;
using spl::api::guarded;
using spl::api::kFailure;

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
const char* pair_fault(const Extent& y, const Extent& x, spl::Precision precision) {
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

const char* split_fault(const spl::runtime::Signature& signature,
                        const std::array<const void*, 2>& y, const std::array<const void*, 2>& x) {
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

bool has_arrays(const splc_array* y, const splc_array* x, const splc_array* params,
                std::size_t param_count) {
  if (y == nullptr || x == nullptr || (params == nullptr && param_count > 0)) {
    fail(y == nullptr ? "y is NULL" : x == nullptr ? "x is NULL" : "params is NULL");
    return false;
  }
  return true;
}

int fail_for_parameters(const spl::runtime::Signature& signature) noexcept {
  return guarded([&] {
    throw spl::Error(fmt::format(
        "this plan needs the parameter `{}`; call splc_execute_arrays, or execute() in C++",
        signature.parameters.front().name));
  });
}

int fail_for_strides() noexcept {
  return fail(
      "this plan was made for strided arrays; call splc_execute_arrays, or execute() in C++");
}

// Says why splc_execute turned the call down.
[[gnu::cold, gnu::noinline]] int refuse(const splc_plan* plan, void* y, const void* x) noexcept {
  if (!has_plan(plan)) {
    return kFailure;
  }
  if (!plan->signature.parameters.empty()) {
    return fail_for_parameters(plan->signature);
  }
  if (plan->array_settings.layouts != nullptr) {
    return fail_for_strides();
  }
  return fail(plan->split ? "this plan has layout=split, so it takes real and imaginary parts "
                            "apart; call splc_execute_split, or pass four arrays in C++"
                          : pair_fault({y, plan->output_bytes}, {x, plan->input_bytes},
                                       plan->signature.precision));
}

// Null, with the failure recorded, where there is none.
const spl::Parameter* find_parameter(const splc_plan* plan, std::size_t index) noexcept {
  const spl::Parameter* found = nullptr;
  if (has_plan(plan)) {
    guarded([&] {
      const std::vector<spl::Parameter>& parameters = plan->signature.parameters;
      if (index >= parameters.size()) {
        throw spl::Error(fmt::format("there is no parameter at index {}; this plan has {}", index,
                                     parameters.size()));
      }
      found = &parameters[index];
    });
  }
  return found;
}

// y and x are both null, unless the plan is for their strides.
splc_plan* create_plan(const char* formula, const char* options, const splc_array* y,
                       const splc_array* x, spl::driver::Effort default_effort) {
  const spl::api::PlanningScope scope;
  splc_plan* plan = nullptr;
  guarded([&] {
    if (formula == nullptr) {
      throw spl::Error("the formula is NULL");
    }
    spl::driver::Options defaults = spl::driver::user_defaults();
    defaults.effort = default_effort;
    const spl::driver::Options chosen =
        spl::driver::parse_options(options == nullptr ? "" : options, std::move(defaults));
    const spl::Formula parsed = spl::driver::parse_text(formula, chosen);
    plan = new splc_plan(parsed, chosen,
                         y == nullptr ? spl::api::array_settings(parsed, chosen)
                                      : spl::api::array_settings(parsed, chosen, *y, *x));
  });
  return plan;
}

}  // namespace

splc_plan* splc_plan_create(const char* formula, const char* options) {
  return create_plan(formula, options, nullptr, nullptr, spl::driver::Effort::Auto);
}

splc_plan* splc_plan_create_strided(const char* formula, const char* options, const splc_array* y,
                                    const splc_array* x) {
  return has_arrays(y, x, nullptr, 0)
             ? create_plan(formula, options, y, x, spl::driver::Effort::Auto)
             : nullptr;
}

splc_plan* spl::api::splc_private_plan_stored_or_instant(const char* formula, const char* options,
                                                         const splc_array* y, const splc_array* x) {
  return create_plan(formula, options, y, x, driver::Effort::StoredOrInstant);
}

int spl::api::splc_private_execute_strided(const splc_plan* plan, void* y, const void* x) {
  if (y == nullptr || x == nullptr) [[unlikely]] {
    return fail("an array is NULL");
  }
  return guarded([&] { plan->executable.run(y, x); });
}

void splc_plan_destroy(splc_plan* plan) { delete plan; }

void splc_release_memory() { guarded(spl::runtime::release_memory); }

int splc_execute(const splc_plan* plan, void* y, const void* x) {
  const auto to = reinterpret_cast<std::uintptr_t>(y);
  const auto from = reinterpret_cast<std::uintptr_t>(x);
  // The differences wrap around, so each is small only where one array starts inside the other.
  if (plan == nullptr || to == 0 || from == 0 || ((to | from) & plan->refused_bits) != 0 ||
      ((to - from < plan->input_bytes || from - to < plan->output_bytes) && to != from))
      [[unlikely]] {
    return refuse(plan, y, x);
  }
  return guarded([&] { plan->executable.run(y, x); });
}

int splc_execute_split(const splc_plan* plan, void* y_re, void* y_im, const void* x_re,
                       const void* x_im) {
  if (!has_plan(plan)) {
    return kFailure;
  }
  const spl::runtime::Signature& signature = plan->signature;
  if (!signature.parameters.empty()) {
    return fail_for_parameters(signature);
  }
  if (plan->array_settings.layouts != nullptr) {
    return fail_for_strides();
  }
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

int splc_execute_arrays(const splc_plan* plan, const splc_array* y, const splc_array* x,
                        const splc_array* params, size_t param_count) {
  if (!has_plan(plan) || !has_arrays(y, x, params, param_count)) {
    return kFailure;
  }
  return guarded([&] {
    spl::api::run_on_arrays(plan->executable, plan->array_settings, *y, *x, {params, param_count});
  });
}

int splc_execute_with_scratch(const splc_plan* plan, const splc_array* y, const splc_array* x,
                              const splc_array* params, size_t param_count, void* scratch,
                              size_t scratch_bytes) {
  if (!has_plan(plan) || !has_arrays(y, x, params, param_count)) {
    return kFailure;
  }
  if (scratch == nullptr) {
    return fail("the scratch is NULL");
  }
  return guarded([&] {
    if (scratch_bytes < plan->scratch_bytes) {
      throw spl::Error(fmt::format("the scratch has {} bytes, but the plan needs {}", scratch_bytes,
                                   plan->scratch_bytes));
    }
    spl::api::run_on_arrays(plan->executable, plan->array_settings, *y, *x, {params, param_count},
                            {static_cast<std::byte*>(scratch), plan->scratch_bytes});
  });
}

size_t splc_scratch_bytes(const splc_plan* plan) {
  return has_plan(plan) ? plan->scratch_bytes : 0;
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

size_t splc_param_count(const splc_plan* plan) {
  return has_plan(plan) ? plan->signature.parameters.size() : 0;
}

const char* splc_param_name(const splc_plan* plan, size_t index) {
  const spl::Parameter* const parameter = find_parameter(plan, index);
  return parameter != nullptr ? parameter->name.c_str() : nullptr;
}

size_t splc_param_length(const splc_plan* plan, size_t index) {
  const spl::Parameter* const parameter = find_parameter(plan, index);
  return parameter != nullptr ? parameter->length : 0;
}

int splc_param_is_complex(const splc_plan* plan, size_t index) {
  const spl::Parameter* const parameter = find_parameter(plan, index);
  return parameter != nullptr && parameter->complex ? 1 : 0;
}

int64_t splc_next_fast_length(int64_t n, int real) {
  int64_t length = 0;
  guarded([&] { length = spl::next_fast_length(n, real != 0); });
  return length;
}

const char* splc_last_error() { return spl::api::last_error.data(); }
