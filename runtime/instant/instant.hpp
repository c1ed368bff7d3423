// Instant plans: code for a transform of any size, put together from prebuilt kernels.
//
// Making one compiles nothing, reads no file and times nothing. Start with node.hpp for what a plan
// is made of, and with stages.hpp for how a formula becomes one.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "compiler/formula/types.hpp"
#include "runtime/code.hpp"
#include "support/precision.hpp"

namespace spl::instant {

struct Target {
  Precision precision = Precision::F64;
  std::string_view isa;  // not "native"
  int threads = 1;
  bool split_layout = false;
};

// The formula and its types are those of `settle_types`. The host must have the instruction set.
// Null if instant plans do not cover the formula. Throws std::bad_alloc.
std::unique_ptr<const runtime::Code> make_code(const Formula& formula, const Types& types,
                                               const Target& target);

// The formula on so many neighbouring columns of matrices whose rows lie so many bytes apart. Null
// unless it is a DFT whose kernels can step from row to row themselves.
std::unique_ptr<const runtime::Code> make_code_for_columns(const Formula& formula,
                                                           const Target& target, Size columns,
                                                           Size y_pitch, Size x_pitch);

// The scratch and the tables with which that code would run in place, found without filling any.
std::optional<std::size_t> bytes_to_run_in_place(const Formula& formula, const Types& types,
                                                 const Target& target);

// What that code computes, pass by pass, in native notation. It needs no tables, and the host need
// not have the instruction set.
std::optional<std::string> own_formula(const Formula& formula, const Types& types,
                                       const Target& target);

}  // namespace spl::instant
