#pragma once

#include <cstddef>
#include <cstdint>

namespace emff {

// The CRC-32 of zlib and Ethernet.
std::uint32_t crc32(const std::uint8_t* bytes, std::size_t size);

}  // namespace emff
