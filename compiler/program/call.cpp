#include "compiler/program/call.hpp"

#include "compiler/loops/scratch.hpp"

namespace spl::program {
namespace {

// Between these sizes, working in aligned scratch saves a quarter of the time on an output that is
// off a cache line. Below, the scratch crowds the first cache; above, it takes too much memory.
constexpr Size kSmallestRealignedOutput = 128 << 10;
constexpr Size kLargestRealignedOutput = 4 << 20;

bool gains_from_realigning(Size output_bytes, const Machine& machine) {
  return machine.vector_bytes > kChunkBytes && output_bytes >= kSmallestRealignedOutput &&
         output_bytes <= kLargestRealignedOutput;
}

}  // namespace

CallLayout lay_out_call(const CallNeeds& needs, CallersArray y, CallersArray x,
                        const Machine& machine) {
  const Size real = machine.real_bytes();
  const auto stand_in = [real](CallersArray array, Size offset) {
    const int planes = array.split ? 2 : 1;
    return StandIn{offset, array.reals * real / planes, planes};
  };
  StandIn work = stand_in(y, needs.temporary_reals * real);
  StandIn staging = stand_in(x, work.offset);
  if (needs.uses_work) {
    const bool realigns = gains_from_realigning(work.bytes(), machine);
    work.from = realigns ? Placement::Misaligned : Placement::InPlace;
    staging.offset += loops::whole_lines(y.reals, machine) * real;
  }
  if (!needs.tolerates_aliasing) {
    staging.from = Placement::InPlace;
  }
  return {work, staging};
}

}  // namespace spl::program
