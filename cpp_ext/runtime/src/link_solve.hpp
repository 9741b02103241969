#pragma once

#include "emff/command.hpp"

namespace emff {

// Finds certified amplitudes for the command's r and wrench, in the gauge of the table's row, and says by which path.
void solve_link(const TableRow& row, LinkCommand& command);

}  // namespace emff
