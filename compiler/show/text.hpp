// Matrices and derivations as plain text and JSON.
#pragma once

#include <string>

#include "compiler/formula/formula.hpp"
#include "compiler/rewrite/derivation.hpp"

namespace spl::show {

// Every entry, to six digits, in aligned columns. Throws Error for more than 256 rows or columns.
std::string matrix_text(const Formula& formula);

// The rule's name, with its direction and choices: "split-identity, reversed, m = 2".
std::string justification(const rewrite::Step& step);

// The derivation's outline: an equation for each part that changes, and then the result. With
// `spelled`, its formulas are `spelled_out`.
std::string outline_text(const rewrite::Derivation& derivation, bool spelled = false);

// Every step, with the whole formula on one line.
std::string derivation_text(const rewrite::Derivation& derivation);

// {"steps": [{"rule": "…", "formula": "…"}]}
std::string derivation_json(const rewrite::Derivation& derivation);

}  // namespace spl::show
