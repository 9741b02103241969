// The whole solution of one pair, from inputs of moderate size to a certified answer.
#pragma once

#include "amplitudes.hpp"
#include "spectral_norm.hpp"

namespace emff::detail {

template <class T>
struct Solution {
    Dipoles<T> dipoles;
    Wrench<T> multiplier;
    T cost, residual, gap, multiplier_norm, iterations;
};

// False for NaN and infinity, which a maximum could hide.
template <class T>
auto finite(const Vector3<T>& a) {
    return 0.0 * a.x + 0.0 * a.y + 0.0 * a.z <= 0.0;
}

template <class T>
auto finite(const Wrench<T>& a) {
    return finite(a.force) && finite(a.torque);
}

// Sizes at which nothing in this file overflows or underflows. allocation.cpp rescales the others.
template <class T>
auto moderate(const T& size) {
    return size > 0x1p-100 && size < 0x1p100;
}

template <class T>
auto moderate(const Vector3<T>& r, const Wrench<T>& wrench) {
    const T load = largest(wrench);
    return finite(r) && finite(wrench) && moderate(largest(r)) && (moderate(load) || load <= 0.0);
}

// A pair moved to unit range, with its command scaled to order one.
template <class T>
struct UnitPair {
    Matrix3<T> frame;  // its columns are the line-of-sight axes
    Wrench<T> wrench;  // in the caller's frame
    T range, per_range, range_cubed;
    T cost_scale;  // [A² m⁴] for each unit of cost
};

template <class T>
UnitPair<T> to_unit_pair(const Vector3<T>& r, const Wrench<T>& wrench) {
    const T range = sqrt(dot(r, r)), per_range = 1.0 / range, range_cubed = range * dot(r, r);
    const Wrench<T> moments{range * wrench.force, wrench.torque};
    const T size = largest(moments);
    return {frame_along(per_range * r),
            (1.0 / select(size > 0.0, size, T(1.0))) * moments,
            range,
            per_range,
            range_cubed,
            moment_per_wrench * range_cubed * size};
}

// A multiplier at unit range, in the caller's frame. An absurd one is cut to a size that still condemns it.
template <class T>
Wrench<T> to_unit_multiplier(const UnitPair<T>& pair, const Wrench<T>& multiplier) {
    const auto cut = [](const Vector3<T>& a) -> Vector3<T> {
        return {clamp_magnitude(a.x, 0x1p100), clamp_magnitude(a.y, 0x1p100), clamp_magnitude(a.z, 0x1p100)};
    };
    const T per_range_fourth = square(square(pair.per_range));
    return {cut(per_range_fourth * multiplier.force), cut((per_range_fourth * pair.range) * multiplier.torque)};
}

template <class T>
void move_to_caller_frame(const UnitPair<T>& pair, Dipoles<T>& m) {
    const T scale = sqrt(pair.cost_scale);
    m.s_j = scale * (pair.frame * m.s_j);
    m.c_j = scale * (pair.frame * m.c_j);
    m.s_k = scale * (pair.frame * m.s_k);
    m.c_k = scale * (pair.frame * m.c_k);
}

// Fills in the cost and the certificate from the solution's dipoles and multiplier, as the caller will get them.
template <class T>
void certify(const UnitPair<T>& pair, Solution<T>& solution) {
    const Dipoles<T>& m = solution.dipoles;
    const auto loaded = pair.cost_scale > 0.0;
    const T per_cost_scale = 1.0 / select(loaded, pair.cost_scale, T(1.0));
    solution.cost = 0.5 * ((dot(m.s_j, m.s_j) + dot(m.c_j, m.c_j)) + (dot(m.s_k, m.s_k) + dot(m.c_k, m.c_k)));

    const Wrench<T> error = per_cost_scale * unit_range_wrench(pair.frame.x, m) - pair.wrench;
    solution.residual = sqrt(dot(error, error) / (dot(pair.wrench, pair.wrench) + tiny));

    const Wrench<T> multiplier = to_unit_multiplier(pair, solution.multiplier);
    solution.multiplier_norm = spectral_norm(multiplier_matrix(transpose_times(pair.frame, multiplier)));
    const T cost = per_cost_scale * solution.cost, dual_cost = -dot(multiplier, pair.wrench);
    solution.gap = abs(cost - dual_cost) / (cost + tiny) + max(solution.multiplier_norm - 1.0, T(0.0));
}

// Each of these two sets the solution's multiplier and iterations, and returns x.
template <class T>
T find_multiplier(const UnitPair<T>& pair, const Command<T>& command, Solution<T>& solution) {
    Wrench<T>& multiplier = solution.multiplier;
    const Estimate<T> estimate = search(command, multiplier);
    const T torque_scale = select(pair.cost_scale > 0.0, pair.range_cubed, T(0.0));
    multiplier.force = (torque_scale * pair.range) * (pair.frame * multiplier.force);
    multiplier.torque = torque_scale * (pair.frame * multiplier.torque);
    solution.iterations = estimate.iterations;
    return estimate.x;
}

template <class T>
T use_multiplier(const UnitPair<T>& pair, const Command<T>& command, const Wrench<T>& given, Solution<T>& solution) {
    const Wrench<T> unit = to_unit_multiplier(pair, given);
    const Vector2<T> axial{dot(pair.frame.x, unit.force), dot(pair.frame.x, unit.torque)};
    const Estimate<T> estimate = follow(command, axial, -dot(unit, pair.wrench));
    solution.multiplier = given;
    solution.iterations = estimate.iterations;
    return estimate.x;
}

// Allocates if the multiplier is null, and otherwise recovers from it.
template <class T>
void solve_moderate(const Vector3<T>& r, const Wrench<T>& wrench, const Wrench<T>* multiplier, Solution<T>& solution) {
    const UnitPair<T> pair = to_unit_pair(r, wrench);
    const Command<T> command = reduce(transpose_times(pair.frame, pair.wrench));
    const T x = multiplier == nullptr ? find_multiplier(pair, command, solution)
                                      : use_multiplier(pair, command, *multiplier, solution);
    solution.dipoles = amplitudes_at(command, x);
    move_to_caller_frame(pair, solution.dipoles);
    certify(pair, solution);
}

}  // namespace emff::detail
