#pragma once

#include "emff/command.hpp"

namespace emff {

// Fills in the currents, power and shortfall from the links' amplitudes, and adds to the status.
void drive_coils(const TableView& table, const Matrix<3, 3>* attitude, Command& command);

}  // namespace emff
