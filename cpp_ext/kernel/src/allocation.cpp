// The public functions: check the inputs, and bring extreme ones to order one by exact powers of two.
#include "emff/allocation.hpp"

#include <algorithm>
#include <cstring>

#include "pair.hpp"
#include "planar.hpp"

namespace emff {
namespace {

using Vector = detail::Vector3<double>;
using Wrench = detail::Wrench<double>;
using Solution = detail::Solution<double>;

Vector to_vector(const Vec3& a) { return {a[0], a[1], a[2]}; }
Wrench to_wrench(const Vec6& a) { return {{a[0], a[1], a[2]}, {a[3], a[4], a[5]}}; }
Vec3 to_array(const Vector& a) { return {a.x, a.y, a.z}; }
Vec6 to_array(const Wrench& a) { return {a.force.x, a.force.y, a.force.z, a.torque.x, a.torque.y, a.torque.z}; }

// std::ilogb and std::ldexp would do for these two, but they write errno.
constexpr int exponent_bias = 1023, fraction_bits = 52;

// floor(log2(size)); for zero, a value below that of any product of doubles here.
int exponent_of(double size) {
    if (size <= 0.0) return -4000;
    const int boost = size < detail::least_normal ? 64 : 0;
    if (boost != 0) size *= 0x1p64;
    std::uint64_t bits = 0;
    std::memcpy(&bits, &size, sizeof bits);
    return static_cast<int>(bits >> fraction_bits) - exponent_bias - boost;
}

// a·2^exponent. Three factors reach from any double to any other.
double scaled(double a, int exponent) {
    for (int i = 0; i < 3 && exponent != 0; ++i) {
        const int part = std::clamp(exponent, -1000, 1000);
        const std::uint64_t bits = static_cast<std::uint64_t>(part + exponent_bias) << fraction_bits;
        double factor = 0.0;
        std::memcpy(&factor, &bits, sizeof factor);
        a *= factor;
        exponent -= part;
    }
    return a;
}

template <std::size_t size>
std::array<double, size> scaled(std::array<double, size> a, int first_three, int others = 0) {
    for (std::size_t i = 0; i < size; ++i) a[i] = scaled(a[i], i < 3 ? first_three : others);
    return a;
}

Amplitudes scaled(const Amplitudes& a, int on_j, int on_k) {
    return {scaled(a.s_j, on_j), scaled(a.c_j, on_j), scaled(a.s_k, on_k), scaled(a.c_k, on_k)};
}

Status check(const Vector& r, bool others_finite) {
    if (!finite(r) || !others_finite) return Status::not_finite;
    return largest(r) > 0.0 ? Status::ok : Status::zero_range;
}

// Allocates if there is no multiplier, and otherwise recovers.
void solve_moderate(const Vec3& r, const Vec6& wrench, const Vec6* multiplier, Allocation& out) {
    Solution solution;
    if (multiplier == nullptr) {
        allocate_moderate(to_vector(r), to_wrench(wrench), solution);
    } else {
        recover_moderate(to_vector(r), to_wrench(wrench), to_wrench(*multiplier), solution);
    }
    const auto& m = solution.dipoles;
    out = {{to_array(m.s_j), to_array(m.c_j), to_array(m.s_k), to_array(m.c_k)},
           to_array(solution.multiplier),
           solution.cost,
           solution.residual,
           solution.gap,
           solution.multiplier_norm,
           static_cast<int>(solution.iterations)};
}

Status solve_extreme(const Vec3& r, const Vec6& wrench, const Vec6* multiplier, Allocation& out) {
    const Wrench load = to_wrench(wrench);
    const int range = exponent_of(largest(to_vector(r)));
    const int moment = std::max(exponent_of(largest(load.force)) + range, exponent_of(largest(load.torque)));
    const int amplitude = (3 * range + moment) / 2;
    const int torque = 2 * amplitude - 3 * range;

    const Vec6 given = multiplier == nullptr ? Vec6{} : *multiplier;
    const Vec6 scaled_given = scaled(given, -4 * range, -3 * range);
    solve_moderate(scaled(r, -range), scaled(wrench, range - torque, -torque),
                   multiplier == nullptr ? nullptr : &scaled_given, out);
    out.amplitudes = scaled(out.amplitudes, amplitude, amplitude);
    out.multiplier = multiplier == nullptr ? scaled(out.multiplier, 4 * range, 3 * range) : given;
    out.cost = scaled(out.cost, 2 * amplitude);

    // The multiplier goes as the fourth power of the range, and must keep its digits for the certificate to stand.
    const bool representable =
        out.cost >= detail::least_normal && out.cost <= detail::greatest_finite && range > -250 && range < 250;
    return representable || largest(load) <= 0.0 ? Status::ok : Status::unrepresentable;
}

Status solve(const Vec3& r, const Vec6& wrench, const Vec6* multiplier, Allocation& out) {
    const bool multiplier_finite = multiplier == nullptr || finite(to_wrench(*multiplier));
    if (multiplier_finite && moderate(to_vector(r), to_wrench(wrench))) {
        solve_moderate(r, wrench, multiplier, out);
        return Status::ok;
    }
    Status status = check(to_vector(r), multiplier_finite && finite(to_wrench(wrench)));
    if (status == Status::ok) status = solve_extreme(r, wrench, multiplier, out);
    if (status != Status::ok) out = {};
    return status;
}

Vec6 moderate_wrench(const Vec3& r, const Amplitudes& a) {
    const double per_range = 1.0 / detail::sqrt(dot(to_vector(r), to_vector(r)));
    const double torque_scale = per_range * per_range * per_range * (1.0 / detail::moment_per_wrench);
    const Wrench unit = unit_range_wrench(per_range * to_vector(r),
                                          {to_vector(a.s_j), to_vector(a.c_j), to_vector(a.s_k), to_vector(a.c_k)});
    return to_array(Wrench{(torque_scale * per_range) * unit.force, torque_scale * unit.torque});
}

}  // namespace

Status allocate(const Vec3& r, const Vec6& wrench, Allocation& out) noexcept { return solve(r, wrench, nullptr, out); }

Status recover(const Vec3& r, const Vec6& wrench, const Vec6& multiplier, Allocation& out) noexcept {
    return solve(r, wrench, &multiplier, out);
}

Status average_wrench(const Vec3& r, const Amplitudes& amplitudes, Vec6& wrench) noexcept {
    wrench = {};
    const Wrench on_j{to_vector(amplitudes.s_j), to_vector(amplitudes.c_j)};
    const Wrench on_k{to_vector(amplitudes.s_k), to_vector(amplitudes.c_k)};
    const Status status = check(to_vector(r), finite(on_j) && finite(on_k));
    if (status != Status::ok) return status;

    const double size_r = largest(to_vector(r)), size_j = largest(on_j), size_k = largest(on_k);
    if (detail::moderate(size_r) && detail::moderate(size_j) && detail::moderate(size_k)) {
        wrench = moderate_wrench(r, amplitudes);
        return Status::ok;
    }
    const int range = exponent_of(size_r), j = exponent_of(size_j), k = exponent_of(size_k);
    const Vec6 result =
        scaled(moderate_wrench(scaled(r, -range), scaled(amplitudes, -j, -k)), j + k - 4 * range, j + k - 3 * range);
    if (!finite(to_wrench(result))) return Status::unrepresentable;
    wrench = result;
    return Status::ok;
}

Status planar_cost(double range_m, double axial_force_n, double shear_force_n, double torque_n_m,
                   double& cost) noexcept {
    cost = detail::planar_cost_or_negative(range_m, axial_force_n, shear_force_n, torque_n_m);
    if (cost >= 0.0) return Status::ok;
    cost = 0.0;
    const Status status = check({range_m, 0.0, 0.0}, finite(Vector{axial_force_n, shear_force_n, torque_n_m}));
    return status == Status::ok ? Status::unrepresentable : status;
}

}  // namespace emff
