// Unloading reaction wheels with the coils.
#pragma once

#include <array>

namespace emff {

// The steady dipole k (h x B) / |B|^2 [A m^2], for Inputs::steady_dipole_a_m2. Its torque is -k times the part of the
// wheels' momentum h that lies across the field B. It is in their frame: for the runtime, the body's. With no field it
// is not finite, which the runtime flags and leaves out.
std::array<double, 3> unloading_dipole(const std::array<double, 3>& momentum_n_m_s,
                                       const std::array<double, 3>& field_t, double rate_per_s);

}  // namespace emff
