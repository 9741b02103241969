#pragma once

#include <cstddef>
#include <cstdint>

namespace emff {

// The CRC-32 of zlib and Ethernet. Pass an earlier result as `previous` to continue it.
std::uint32_t crc32(const std::uint8_t* bytes, std::size_t size, std::uint32_t previous = 0);

}  // namespace emff
