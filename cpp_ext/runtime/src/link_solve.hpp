#pragma once

#include "emff/link_loop.hpp"

namespace emff {

// Finds certified amplitudes for the plan's r and wrench, in the gauge of the table's row, and says by which path.
void solve_link(const TableRow& row, detail::LinkPlan& plan);

}  // namespace emff
