// Chooses the OpenCL device that plans run on.
#pragma once

#include <string>

#include "compiler/gpu/limits.hpp"
#include "runtime/opencl/library.hpp"
#include "support/precision.hpp"

namespace spl::opencl {

struct Device {
  Handle id = nullptr;
  Handle context = nullptr;  // which all its plans share
  std::string name;
  bool is_gpu = false;
  bool has_doubles = false;
  gpu::Limits limits;
};

// Of the devices that have the precision, the first GPU, or else the first of any kind.
// $SPLC_OPENCL_DEVICE leaves only those whose names contain it. The device lasts as long as the
// process. Throws a failure of the system, which says why, if there is none.
const Device& choose_device(Precision precision);

}  // namespace spl::opencl
