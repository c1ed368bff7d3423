// Stands in for cairo_canvas.cpp, in a build that found no cairo.
#include "cli/plot/canvas.hpp"
#include "support/error.hpp"

namespace spl::cli {

std::unique_ptr<Canvas> make_canvas(int /*width*/, int /*height*/) {
  throw Error(
      "this splc was built without cairo, so it draws no plots; install libcairo2-dev and build it "
      "again, or write npy");
}

}  // namespace spl::cli
