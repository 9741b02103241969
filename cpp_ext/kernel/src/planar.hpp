// The closed-form cost of a command whose force lies in one plane with r, and whose torque is normal to that plane.
#pragma once

#include "dipoles.hpp"

namespace emff::detail {

// The cost, or −1 where an input is invalid or the cost is not representable.
template <class T>
T planar_cost_or_negative(const T& range, const T& axial_force, const T& shear_force, const T& torque) {
    const T distance = abs(range);
    const T axial = distance * axial_force, shear = distance * shear_force;
    const T size = max(max(abs(axial), abs(shear)), max(abs(torque), T(least_normal)));
    const T per_size = 1.0 / size;
    const T f = abs(per_size * axial) * (1.0 / 3.0);
    const T a_squared = square(per_size * shear + 2.0 * (per_size * torque));
    const T b_squared = square(per_size * shear * (1.0 / 3.0));

    const T excess = a_squared - b_squared;
    const auto transverse_suffices = max(9.0 * excess, -excess) >= 4.0 * f * f;
    const T extra = 0.25 * (3.0 * f - sqrt(max(f * f - 2.0 * excess, T(0.0))));
    const T unit_cost = sqrt(select(transverse_suffices, max(a_squared, b_squared), b_squared + extra * extra));
    const T cost = moment_per_wrench * unit_cost * size * distance * distance * distance;

    const T load = abs(axial_force) + abs(shear_force) + abs(torque);
    const auto valid =
        distance > 0.0 && cost <= greatest_finite && (load <= 0.0 || (load > 0.0 && cost >= least_normal));
    return select(valid, cost, T(-1.0));
}

}  // namespace emff::detail
