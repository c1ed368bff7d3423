#include "cli/plot/png_text.hpp"

#include <boost/crc.hpp>
#include <cstdint>

namespace spl::cli {
namespace {

std::string big_endian(std::uint32_t number) {
  std::string bytes;
  for (const int shift : {24, 16, 8, 0}) {
    bytes += static_cast<char>(number >> shift);
  }
  return bytes;
}

}  // namespace

// A chunk is the length of its body, its type, its body, and a checksum of those two.
std::string with_description(std::string png, std::string_view text) {
  constexpr std::size_t kEndOfFirstChunk = 33;
  const std::string body = std::string("Description") + '\0' + std::string(text);
  const std::string chunk = "tEXt" + body;
  boost::crc_32_type checksum;
  checksum.process_bytes(chunk.data(), chunk.size());
  png.insert(kEndOfFirstChunk, big_endian(body.size()) + chunk + big_endian(checksum.checksum()));
  return png;
}

}  // namespace spl::cli
