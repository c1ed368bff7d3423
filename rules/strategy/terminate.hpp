// The default strategy: rewrites any formula into the terminal form that `lower` takes.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "rules/strategy/target.hpp"

namespace spl {

Formula make_terminal(Rewriter& rewriter, const Formula& formula, const Target& target);

}  // namespace spl
