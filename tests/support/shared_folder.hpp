// Finds the folder of outside material, which some tests read in place and skip without.
#pragma once

#include <cstdlib>
#include <filesystem>

namespace spl {

inline std::filesystem::path shared_folder() {
  const char* named = std::getenv("SPLC_SHARED");
  return named != nullptr ? named : SPLC_SOURCE_DIR "/../shared";
}

}  // namespace spl
