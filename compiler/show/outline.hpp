// Reduces a derivation to what a person needs in order to follow it.
#pragma once

#include <string>
#include <vector>

#include "compiler/rewrite/derivation.hpp"

namespace spl::show {

// How often a rule was used.
struct Tally {
  std::string reason;
  Size count = 1;
};

// Two formulas without tags that are the same matrix: a part of the whole, before and after.
struct Equation {
  Formula before;
  Formula after;
  std::vector<Tally> reasons;  // one step, or a run of bookkeeping
  Size places = 1;             // how often the derivation does just this
};

struct Outline {
  std::vector<Equation> equations;
  std::vector<Tally> hidden;  // steps that only move tags or regroup identities
  Formula result;
  // The result before the steps that only break down its kernels, and else the result itself.
  Formula with_whole_kernels;
};

Outline outline_of(const rewrite::Derivation& derivation);

}  // namespace spl::show
