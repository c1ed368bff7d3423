#include "compiler/loops/spacing.hpp"

#include "compiler/loops/planes.hpp"

namespace spl::loops {
namespace {

// The last axis takes all that is left of the position, since a guarded one may lie outside.
Index spaced_position(Index position, const Spacing& spacing) {
  Index spaced;
  for (const SpacedAxis& axis : std::span(spacing).first(spacing.size() - 1)) {
    spaced = spaced + position % axis.length * axis.stride;
    position = position / axis.length;
  }
  return spaced + position * spacing.back().stride;
}

Index spaced_address(const Index& address, const Spacing& spacing, bool has_pairs) {
  if (has_pairs) {
    return spaced_position(address / 2, spacing) * 2 + address % 2;
  }
  const Index position = within_plane(address);
  return address - position + spaced_position(position, spacing);
}

}  // namespace

Size extent_of(const Spacing& spacing, Size length) {
  Size extent = spacing.empty() ? length : 1;
  for (const SpacedAxis& axis : spacing) {
    extent += (axis.length - 1) * axis.stride;
  }
  return extent;
}

bool has_like_spacings(const DataFormat& format) {
  return format.input_spacing == format.output_spacing &&
         (format.input_spacing.empty() || format.complex_input == format.complex_output);
}

void work_in_a_temporary(LoopProgram& program) {
  const int temporary = kFirstTemporary + static_cast<int>(program.temporaries.size());
  bool is_used = false;
  for (Pass& pass : program.passes) {
    for (Port* const port : pass.memory_ports()) {
      if (port->buffer == kWorkBuffer) {
        port->buffer = temporary;
        is_used = true;
      }
    }
  }
  if (is_used) {
    program.temporaries.push_back(program.vectors[kOutputVector].reals);
  }
}

Pass with_gaps(Pass pass, const DataFormat& format) {
  const auto space = [&](Port& port, int buffer, const Spacing& spacing, bool complex) {
    if (port.buffer == buffer && !spacing.empty()) {
      for (Branch& branch : port.branches) {
        branch.index = spaced_address(branch.index, spacing, complex && !format.split);
      }
    }
  };
  space(pass.gather(), kInputBuffer, format.input_spacing, format.complex_input);
  space(pass.scatter, kOutputBuffer, format.output_spacing, format.complex_output);
  return pass;
}

}  // namespace spl::loops
