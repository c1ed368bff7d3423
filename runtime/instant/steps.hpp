// A node that is a short list of kernel calls, each from one part of the input to one of the
// output.
#pragma once

#include <vector>

#include "runtime/instant/kit.hpp"
#include "runtime/instant/notation.hpp"

namespace spl::instant {

// One or two rows within a vector, counted in its elements. As in prebuilt/kernel.hpp, a row that
// runs backwards is given by its end.
struct Place {
  Size first = 0;
  Size second = 0;
};

// As a second row: the imaginary part of the complex number at `first`.
inline constexpr Size kImaginaryPart = -1;

struct Step {
  Family family;
  int size = 0;
  Size count = 0;
  Place to = {};
  Place from = {};
  const std::byte* weights = nullptr;  // the kernel's w or u, whichever it has
  int parameter = -1;                  // or the number of the Param that gives them
};

// Weight j is scale · W(order, first + j·step), as in Kit::ramp.
struct Ramp {
  Size order;
  Size first;
  Size step;
  double scale;
};

class Steps {
 public:
  Steps(const Kit& kit, Vector out, Vector in) : kit_(kit), out_(out), in_(in) {
    steps_.reserve(2);
  }

  // Each does nothing where the count is 0. `copy` and `zero` count elements of the output.
  Steps& call(const Step& step);
  // The same with these as w, where a second row runs backwards. A long ramp gets no table of its
  // own length.
  Steps& call(Kit& kit, Step step, const Ramp& weights);
  Steps& copy(Size count, Size to, Size from);
  Steps& zero(Size count, Size to);
  Steps& zero_imaginary_part(Size to);

  // Says that no step reads what an earlier one wrote, if the input and the output are one vector.
  Steps& safe_in_place();

  [[nodiscard]] NodePointer finish(Text formula);

  // A step with all its places in bytes.
  struct Bound {
    prebuilt::KernelFunction run = nullptr;
    Call call;
    Size to = 0;
    Size from = 0;
    int parameter = -1;
    // For a long ramp. The weights of a block of items are `call.w` times that block's entry in
    // `call.u`, which this kernel computes.
    prebuilt::KernelFunction scale = nullptr;
  };

 private:
  Steps& zero_bytes(Size bytes, Size to);

  const Kit& kit_;
  Vector out_;
  Vector in_;
  bool safe_in_place_ = false;
  std::vector<Bound> steps_;
};

// The first bytes of `in`, read as `out`. In a chain it costs nothing.
NodePointer view(Vector out, Vector in, Text formula);

}  // namespace spl::instant
