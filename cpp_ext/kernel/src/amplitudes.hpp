// From x to amplitudes: complete X = s_j s_kᵀ + c_j c_kᵀ with the least nuclear norm, then split it evenly.
// Symbols are those of docs/allocation.md.
#pragma once

#include "search.hpp"

namespace emff::detail {

// J is raised by this fraction, which outweighs its rounding and so keeps J ± A positive definite.
inline constexpr double cost_margin = 0x1p-48;
// What the margin alone can account for, as a fraction of J. Dropping it keeps its square root out of the amplitudes.
inline constexpr double negligible = 32.0 * cost_margin;

// The symmetric matrix mean·I + [[deviator.x, deviator.y], [deviator.y, −deviator.x]].
template <class T>
struct Symmetric2 {
    T mean;
    Vector2<T> deviator;
};

// weight_a·a aᵀ + weight_b·b bᵀ.
template <class T>
Symmetric2<T> outer_sum(const T& weight_a, const Vector2<T>& a, const T& weight_b, const Vector2<T>& b) {
    return {0.5 * (weight_a * dot(a, a) + weight_b * dot(b, b)),
            0.5 * (weight_a * rotate(a, a) + weight_b * rotate(b, b))};
}

// The deviator of a matrix E with 0 ≤ E ≤ W and the given trace that touches those bounds, so that X has rank two.
template <class T>
Vector2<T> touching_deviator(const Symmetric2<T>& room, const T& trace, const T& cost) {
    const Polar<T> axes = polar(room.deviator);
    const T wide = room.mean + axes.length, narrow = room.mean - axes.length;
    const auto between = narrow > negligible * cost && narrow < trace && trace < wide;
    const T shared = narrow * (wide - trace) * (0.5 * axes.per_length);
    const T second = select(between, min(shared, narrow), max(trace - wide, T(0.0)));
    const T first = trace - second;
    return rotate({0.5 * (first - second), sqrt(select(between, first * second, T(0.0)))}, axes.direction);
}

// The free part of the block D, (X11 − X22, X12 + X21), by Parrott's theorem.
template <class T>
Vector2<T> free_block(const Command<T>& command, const T& x, const T& cost) {
    // In A's eigenbasis, J ± A are diagonal and can be inverted however close to singular they are.
    const Vector2<T> yt{2.0 * x + command.axial.x, command.axial.y};
    const T radius = length(yt);
    const T major = radius + abs(yt.x) + 0x1p-150;
    const Vector2<T> axis = select(yt.x < 0.0, Vector2<T>{yt.y, major}, Vector2<T>{major, yt.y});
    const Vector2<T> row_high = axis.x * command.p + axis.y * command.q;
    const Vector2<T> row_low = axis.x * command.q - axis.y * command.p;
    const T high = x + radius, low = x - radius;
    const T weight_high = 1.0 / (dot(axis, axis) * ((cost - high) * (cost + high)));
    const T weight_low = 1.0 / (dot(axis, axis) * ((cost - low) * (cost + low)));

    // L = floor − J·I and U = J·I − ceiling.
    const auto floor = outer_sum(weight_high * (cost - high), row_high, weight_low * (cost - low), row_low);
    const auto ceiling = outer_sum(weight_high * (cost + high), row_high, weight_low * (cost + low), row_low);
    const Symmetric2<T> room{2.0 * cost - floor.mean - ceiling.mean, -1.0 * (floor.deviator + ceiling.deviator)};
    return floor.deviator + touching_deviator(room, 2.0 * (cost - x - floor.mean), cost);
}

template <class T>
Matrix3<T> complete(const Command<T>& command, const T& x, const T& cost) {
    const Vector2<T> deviator = 0.5 * free_block(command, x, cost);
    const Vector2<T> p = 0.5 * command.p, q = 0.5 * command.q, axial = 0.5 * command.axial;
    return {{x, q.x + p.y, q.y - p.x},
            {q.x - p.y, x + axial.x + deviator.x, deviator.y + axial.y},
            {q.y + p.x, deviator.y - axial.y, x + axial.x - deviator.x}};
}

// The direction of the longest column, or zero if none is longer than `shortest`.
template <class T>
Vector3<T> pivot(const Matrix3<T>& m, const T& shortest) {
    const T x = dot(m.x, m.x), y = dot(m.y, m.y), z = dot(m.z, m.z);
    const T longest = max(max(x, y), z);
    const T inverse = select(longest > square(shortest), 1.0 / sqrt(longest + tiny), T(0.0));
    return inverse * select(x >= longest, m.x, select(y >= longest, m.y, m.z));
}

// Amplitudes that make a matrix of rank two or less, with half its nuclear norm spent on each satellite.
template <class T>
Dipoles<T> split(const Matrix3<T>& m, const T& cost) {
    // Gram-Schmidt: m = u1 r1ᵀ + u2 r2ᵀ.
    const Vector3<T> u1 = pivot(m, negligible * cost), r1 = transpose_times(m, u1);
    const Matrix3<T> rest{m.x - r1.x * u1, m.y - r1.y * u1, m.z - r1.z * u1};
    const Vector3<T> u2 = pivot(rest, negligible * cost), r2 = transpose_times(rest, u2);

    // (s_j, c_j) = (u1, u2) times the Cholesky factor of the square root of the Gram matrix of r1 and r2.
    const Vector3<T> normal = cross(r1, r2);
    const T area = sqrt(dot(normal, normal));
    const T corner = dot(r1, r1) + area + tiny;
    const T nuclear_norm = sqrt(corner + dot(r2, r2) + area);
    const T per_corner = 1.0 / corner, lean = dot(r1, r2) * per_corner;
    const T per_first = sqrt(nuclear_norm * per_corner), second = sqrt(area) * per_first;
    return {(1.0 / per_first) * (u1 + lean * u2), second * u2, per_first * r1,
            (1.0 / (second + tiny)) * (r2 - lean * r1)};
}

// Amplitudes of cost √g(x) that make the command, for any x.
template <class T>
Dipoles<T> amplitudes_at(const Command<T>& command, const T& x) {
    const T cost = sqrt(squared_cost(command, x)) * (1.0 + cost_margin) + 0x1p-100;
    return split(complete(command, x, cost), cost);
}

}  // namespace emff::detail
