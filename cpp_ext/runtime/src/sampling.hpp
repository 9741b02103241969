// A table's links between rows. Times are mission times.
#pragma once

#include "emff/table.hpp"

namespace emff {

// A time computed as n * window_s may round to either side of that window's start.
inline constexpr double time_rounding_windows = 1e-6;

// Cubic, but for the amplitudes: those only fix the gauge, and a cubic would ring where they have a corner.
TableRow sample_row(const TableView& table, std::size_t link, double time_s);

// r [m], then its rate of change [m/s].
std::array<double, 6> sample_motion(const TableView& table, std::size_t link, double time_s);

}  // namespace emff
