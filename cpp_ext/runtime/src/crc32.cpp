#include "emff/crc32.hpp"

#include <array>

#include "little_endian.hpp"

namespace emff {
namespace {

constexpr std::uint32_t polynomial = 0xEDB88320;

// remainder_tables[n][b] is the remainder of byte b followed by n zero bytes, so that four bytes are taken at once.
constexpr auto remainder_tables = [] {
    std::array<std::array<std::uint32_t, 256>, 4> remainders{};
    for (std::uint32_t byte = 0; byte < 256; ++byte) {
        std::uint32_t remainder = byte;
        for (auto& shifted : remainders) {
            for (int bit = 0; bit < 8; ++bit) remainder = (remainder >> 1) ^ ((remainder & 1) ? polynomial : 0);
            shifted[byte] = remainder;
        }
    }
    return remainders;
}();

}  // namespace

std::uint32_t crc32(const std::uint8_t* bytes, std::size_t size) {
    std::uint32_t crc = 0xFFFFFFFF;
    for (; size >= 4; bytes += 4, size -= 4) {
        crc ^= load<std::uint32_t>(bytes);
        crc = remainder_tables[3][crc & 0xFF] ^ remainder_tables[2][(crc >> 8) & 0xFF] ^
              remainder_tables[1][(crc >> 16) & 0xFF] ^ remainder_tables[0][crc >> 24];
    }
    for (; size > 0; ++bytes, --size) crc = remainder_tables[0][(crc ^ *bytes) & 0xFF] ^ (crc >> 8);
    return ~crc;
}

}  // namespace emff
