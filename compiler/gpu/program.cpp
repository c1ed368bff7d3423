#include "compiler/gpu/program.hpp"

namespace spl::gpu {

const char* name_of(Array array) {
  constexpr std::array kNames = {"x", "y", "scratch", "local", "tables", "params"};
  return kNames[static_cast<std::size_t>(array)];
}

}  // namespace spl::gpu
