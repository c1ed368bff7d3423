// Reads and writes a part of a file, wherever its descriptor stands.
#pragma once

#include <cstddef>

#include "support/file.hpp"

namespace spl::cli {

// Both throw Error unless all the bytes get there.
void read_at(const Descriptor& file, std::size_t offset, void* to, std::size_t bytes);
void write_at(const Descriptor& file, std::size_t offset, const void* from, std::size_t bytes);

}  // namespace spl::cli
