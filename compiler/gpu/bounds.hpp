// Proves that a GPU program stays within its arrays, and within local memory.
#pragma once

#include <functional>

#include "compiler/gpu/program.hpp"
#include "compiler/program/box.hpp"

namespace spl::gpu {

// Throws an internal error unless the proof succeeds.
void check_bounds(const GpuProgram& program);

// Calls `visit` with each load, store and Keep, and with the values that its variables take in a
// whole batch.
void for_each_guarded(const Launch& launch,
                      const std::function<void(const Instruction&, const program::Box&)>& visit);

// The two halves of a box, along the variable that narrows these indices most. There are none if
// each variable that they use has one value.
std::vector<program::Box> halves_of(const program::Box& box, const loops::Guards& indices);

}  // namespace spl::gpu
