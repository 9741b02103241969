// A table's links between rows, read in place. Times are mission times.
#pragma once

#include "emff/table.hpp"
#include "interpolation.hpp"
#include "little_endian.hpp"

namespace emff {

// A time computed as n * window_s may round to either side of that window's start, and more so late in a mission.
inline constexpr double time_rounding_windows = 1e-6, relative_time_rounding = 1e-15;

// Where each part of a row begins, in reals.
inline constexpr std::size_t r_column = 0, wrench_column = 3, multiplier_column = 9, amplitudes_column = 15;

inline Stencil stencil_for(const TableHeader& header, double time_s) {
    return stencil_at(time_s / header.row_step_s, static_cast<double>(header.first_row), header.row_count);
}

// The `size` reals from `column` on, blended over the four rows that begin at `rows`.
template <std::size_t size>
std::array<double, size> blend_columns(const std::array<double, 4>& weight, const std::uint8_t* rows,
                                       std::size_t column) {
    std::array<double, size> result;
    for (std::size_t i = 0; i < size; ++i) {
        const auto in_row = [&](std::size_t row) { return load<double>(rows + row * row_size + 8 * (column + i)); };
        result[i] = blend(weight, in_row(0), in_row(1), in_row(2), in_row(3));
    }
    return result;
}

// Cubic, but for the amplitudes: those only fix the gauge, and a cubic would ring where they have a corner.
inline TableRow sample_row(const TableView& table, std::size_t link, const Stencil& at) {
    const std::uint8_t* const rows = table.row_bytes(link, at.first());
    const std::array<double, 4> weight = at.weight();
    TableRow row;
    row.r = blend_columns<3>(weight, rows, r_column);
    row.wrench = blend_columns<6>(weight, rows, wrench_column);
    row.multiplier = blend_columns<6>(weight, rows, multiplier_column);

    const std::size_t before = at.row_before();
    const double of_before = at.hat(before), of_after = at.hat(before + 1);
    const std::uint8_t* amplitude = rows + before * row_size + 8 * amplitudes_column;
    for (auto& vector : row.amplitudes) {
        for (double& element : vector) {
            element = of_before * load<double>(amplitude) + of_after * load<double>(amplitude + row_size);
            amplitude += 8;
        }
    }
    return row;
}

inline std::array<double, 3> sample_r(const TableView& table, std::size_t link, const Stencil& at) {
    return blend_columns<3>(at.weight(), table.row_bytes(link, at.first()), r_column);
}

// The change of r per row.
inline std::array<double, 3> sample_r_slope(const TableView& table, std::size_t link, const Stencil& at) {
    return blend_columns<3>(at.slope(), table.row_bytes(link, at.first()), r_column);
}

}  // namespace emff
