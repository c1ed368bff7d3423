// Checks a caller's arrays against a plan, and then runs it on them.
#pragma once

#include <splc/splc.h>

#include <memory>
#include <span>
#include <vector>

#include "driver/options.hpp"
#include "planner/strided.hpp"
#include "runtime/executable.hpp"

namespace spl::api {

// What calls with arrays need to know of a plan, besides its code.
struct ArraySettings {
  int threads = 1;  // for a large batch
  std::vector<Size> input_shape;
  std::vector<Size> output_shape;
  std::string_view output_name = "y";  // in messages
  // Of a strided plan, which takes no others.
  std::shared_ptr<const planner::Layouts> layouts = nullptr;
};

ArraySettings array_settings(const Formula& formula, const driver::Options& options);

// The same for a strided plan. Throws Error where the arrays do not suit the formula.
ArraySettings array_settings(const Formula& formula, const driver::Options& options,
                             const splc_array& y, const splc_array& x);

// What a caller's scratch must hold, at any alignment.
std::size_t callers_scratch_bytes(const runtime::Executable& executable);

// With `scratch`, which has that size, the call uses no other memory and no other thread.
// Throws Error or std::bad_alloc, with nothing written.
void run_on_arrays(const runtime::Executable& executable, const ArraySettings& settings,
                   const splc_array& y, const splc_array& x, std::span<const splc_array> parameters,
                   std::span<std::byte> scratch = {});

}  // namespace spl::api
