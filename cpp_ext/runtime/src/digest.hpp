// Hashes by which the two ends of a link check that they fly the same table.
#pragma once

#include "emff/link_loop.hpp"
#include "little_endian.hpp"

namespace emff::detail {

// Tells apart values that differ by accident.
class Hash {
  public:
    static constexpr std::int64_t largest_value = (std::int64_t{1} << 48) - 1;  // exact in a double

    explicit Hash(std::uint64_t state = 1) : state_(state) {}

    Hash& add(double value) { return add_bits(same_bits<std::uint64_t>(value + 0.0)); }  // -0 is 0

    Hash& add_bits(std::uint64_t bits) {
        state_ = (state_ ^ bits) * golden_ratio_bits;
        state_ ^= state_ >> 32;
        return *this;
    }

    template <typename Element, std::size_t size>
    Hash& add(const std::array<Element, size>& values) {
        for (const Element& value : values) add(value);
        return *this;
    }

    std::uint64_t state() const { return state_; }
    std::uint64_t value() const { return state_ >> 16; }

  private:
    static constexpr std::uint64_t golden_ratio_bits = 0x9E3779B97F4A7C15u;

    std::uint64_t state_;
};

// Cheaper than Hash for many values. The rotation keeps changes of sign, as from a mirrored gauge, from cancelling.
template <std::size_t size>
std::uint64_t fold(std::uint64_t sum, const std::array<double, size>& values) {
    for (const double value : values) sum = (sum << 7 | sum >> 57) + same_bits<std::uint64_t>(value + 0.0);
    return sum;
}

inline std::uint64_t digest_of_constants(const TableView& table, const TableLink& link) {
    const TableHeader& header = table.header();
    return Hash()
        .add(link.end == LinkEnd::j ? header.satellite : link.neighbour)
        .add(link.as_stored ? -1.0 * link.harmonic : link.harmonic)
        .add(header.window_s)
        .add(header.mass_kg)
        .add(table.gains_crc())
        .state();
}

// Covers all that the two ends must have in common for their tones to make the intended wrench. A table without
// adaptation keeps the digest of version 1, whose runtimes may be its neighbours.
inline std::uint64_t digest(const LinkWindow& now, std::uint64_t of_constants) {
    const TableRow& row = now.row;
    Hash hash(of_constants);
    if (!now.table.adapts()) return hash.add(row.r).add(row.wrench).add(row.multiplier).add(row.amplitudes).value();
    std::uint64_t sum = fold(fold(fold(0, row.r), row.wrench), row.multiplier);
    for (const auto& amplitude : row.amplitudes) sum = fold(sum, amplitude);
    return hash.add_bits(sum).add_bits(0).value();
}

}  // namespace emff::detail
