// Rewrites a formula into the factors from which a streaming core is built.
#pragma once

#include "compiler/rewrite/rewriter.hpp"
#include "compiler/stream/settings.hpp"

namespace spl::streams {

// Gives the form that compiler/stream/steps.hpp describes. Throws Error, at the part that cannot
// stream, for a formula that has none.
Formula make_streaming(rewrite::Rewriter& rewriter, const Formula& formula, stream::Reuse reuse);

}  // namespace spl::streams
