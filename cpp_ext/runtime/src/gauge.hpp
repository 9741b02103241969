#pragma once

#include "emff/table.hpp"

namespace emff {

// Rotates or reflects (s, c) alike on both satellites, which changes neither wrench nor power, so that the
// amplitudes (s_j, c_j, s_k, c_k) come as near as they can to `reference`: orthogonal Procrustes.
Matrix<4, 3> align_gauge(const Matrix<4, 3>& amplitudes, const Matrix<4, 3>& reference);

}  // namespace emff
