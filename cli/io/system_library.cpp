#include "cli/io/system_library.hpp"

#include <dlfcn.h>
#include <fmt/format.h>

#include "support/error.hpp"

namespace spl::cli {

SystemLibrary::SystemLibrary(const char* file, std::string_view need, std::string_view package)
    : need_(need), package_(package), handle_(require(dlopen(file, RTLD_LAZY | RTLD_LOCAL))) {}

void* SystemLibrary::find(const char* name) const { return require(dlsym(handle_, name)); }

void* SystemLibrary::require(void* result) const {
  if (result == nullptr) {
    throw Error(fmt::format("{}, which cannot be loaded ({}); on Debian or Ubuntu, install {}",
                            need_, dlerror(), package_),
                Fault::System);
  }
  return result;
}

}  // namespace spl::cli
