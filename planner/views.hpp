// What `derive` and `show` present, in the command and in the Python package alike.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "compiler/rewrite/derivation.hpp"
#include "driver/options.hpp"

namespace spl::planner {

inline const std::vector<std::string> kViews = {"formula", "matrix", "latex", "svg",
                                                "loops",   "ops",    "llvm",  "asm"};

// Both take what `derive` gave under these options, and spell out a named algorithm's formulas as
// the literature has them. The text is an outline, unless every step is wanted `whole`.
rewrite::Derivation for_reading(rewrite::Derivation derivation, const driver::Options& options);
std::string render_derivation(const rewrite::Derivation& derivation, const driver::Options& options,
                              bool whole);

// `view` is one of kViews: a stage of compilation, or a form of the formula under its algorithm or
// as its instant plan has it. Code for another architecture needs `enable_cross_targets`.
std::string render_view(const Formula& formula, const driver::Options& options,
                        std::string_view view);

}  // namespace spl::planner
