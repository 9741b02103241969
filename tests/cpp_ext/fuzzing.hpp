// What the fuzzers of tables and packets share.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

using Bytes = std::vector<std::uint8_t>;

inline std::mt19937_64 random_bits(1);

inline std::size_t below(std::size_t bound) { return static_cast<std::size_t>(random_bits() % bound); }

// Little-endian, and as much of it as fits.
inline void put(Bytes& bytes, std::size_t offset, std::uint64_t value, std::size_t size) {
    for (std::size_t i = 0; i < size && offset + i < bytes.size(); ++i) {
        bytes[offset + i] = static_cast<std::uint8_t>(value >> (8 * i));
    }
}
