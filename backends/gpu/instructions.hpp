// Prints the instructions of a launch. Kernels and device functions share this, in both languages.
#pragma once

#include <set>
#include <string>

#include "backends/gpu/dialect.hpp"

namespace spl::source {

struct LaunchText {
  std::string statements;
  // What they need in scope, beside the pointers: of gpu::kItem, kGroup and kVectors, the variables
  // `item`, `group` and `vectors`, which are unsigned; and the array `orders`.
  std::set<int> variables;
  bool uses_orders = false;
  bool rereads_item = false;  // they assign `own_item` to `item`
};

LaunchText print_launch(const gpu::Launch& launch, const Dialect& dialect);

}  // namespace spl::source
