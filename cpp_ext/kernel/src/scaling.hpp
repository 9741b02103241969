// Exact scaling by powers of two. std::ilogb and std::ldexp would do, but they write errno.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <limits>

#include "algebra.hpp"

namespace emff::detail {

static_assert(std::numeric_limits<double>::is_iec559, "the kernel needs IEEE 754 doubles");
inline constexpr int exponent_bias = 1023, fraction_bits = 52;

// floor(log2(size)). Zero gets a value so low that no sum of a few real exponents makes up for it.
inline int exponent_of(double size) {
    if (size <= 0.0) return -10000;
    const int boost = size < least_normal ? 64 : 0;
    if (boost != 0) size *= 0x1p64;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &size, sizeof bits);
    return static_cast<int>(bits >> fraction_bits) - exponent_bias - boost;
}

// Multiplies by 2^exponent. Three factors reach from any double to any other.
inline void scale(double& a, int exponent) {
    for (int i = 0; i < 3 && exponent != 0; ++i) {
        const int part = std::clamp(exponent, -1000, 1000);
        const std::uint64_t bits = static_cast<std::uint64_t>(part + exponent_bias) << fraction_bits;
        double factor = 0.0;
        std::memcpy(&factor, &bits, sizeof factor);
        a *= factor;
        exponent -= part;
    }
}

// Inlined at every use, this rare path would take a quarter of the kernel's flash.
#ifdef __GNUC__
[[gnu::noinline]]
#endif
inline void
scale(Vector3<double>& a, int exponent) {
    scale(a.x, exponent);
    scale(a.y, exponent);
    scale(a.z, exponent);
}

}  // namespace emff::detail
