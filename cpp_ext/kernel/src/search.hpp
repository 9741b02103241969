// The pair problem as a problem in one number: x, the product of the two dipoles' parts along the line of sight.
// Symbols are those of docs/allocation.md.
#pragma once

#include "dipoles.hpp"

namespace emff::detail {

// A command of order one in the line-of-sight frame, as the entries it fixes in the Davenport matrix.
template <class T>
struct Command {
    Vector2<T> axial;  // ζ = (F, t): the force along the line of sight and the torque about it
    Vector2<T> p, q;   // the rows of C: the transverse force and torque
    Vector2<T> sigma;
    T mean;  // S = (|p|² + |q|²)/2
};

template <class T>
Command<T> reduce(const Wrench<T>& b) {
    const Vector3<T> third = (1.0 / 3.0) * b.force;
    const Vector2<T> p{b.force.z - 2.0 * b.torque.y, -b.force.y - 2.0 * b.torque.z};
    const Vector2<T> q{third.y, third.z};
    return {{third.x, b.torque.x}, p, q, {0.5 * (dot(p, p) - dot(q, q)), dot(p, q)}, 0.5 * (dot(p, p) + dot(q, q))};
}

// g(x): the square of the least cost among amplitudes with this x.
template <class T>
T squared_cost(const Command<T>& command, const T& x) {
    const Vector2<T> yt{2.0 * x + command.axial.x, command.axial.y};
    return x * x + dot(yt, yt) + command.mean + length((2.0 * x) * yt + command.sigma);
}

// The dual of min g(x): the maximum of G(w) = S + N(w)/D(w) over unit vectors w. Unlike g, it has no kink.
template <class T>
class DualCircle {
  public:
    explicit DualCircle(const Command<T>& command)
        : command_(command),
          axial_(polar(command.axial)),
          curvature_(square(axial_.length)),
          slope_(rotate({5.0 * command.sigma.x, 3.0 * command.sigma.y}, axial_.direction)) {}

    // G(w) − S.
    T level(const Vector2<T>& w) const {
        const T numerator =
            square(2.0 * command_.axial.y - axial_.length * w.y) + (dot(slope_, w) - 4.0 * command_.sigma.x);
        return numerator / (5.0 - 4.0 * dot(axial_.direction, w));
    }

    // The x that belongs to w.
    T x(const Vector2<T>& w) const { return (axial_.length * w.x - 2.0 * command_.axial.x) * (1.0 / 3.0); }

    // The first component of the two w that belong to x.
    T cosine(const T& x) const { return clamp_magnitude((3.0 * x + 2.0 * command_.axial.x) * axial_.per_length, 1.0); }

    // One step from a cosine toward the maximum of N − level·D = ρ² w_y² + 2β·w + constant.
    Vector2<T> step(const T& level, const T& cosine) const {
        const Vector2<T> beta =
            0.5 * slope_ + (2.0 * level) * axial_.direction - Vector2<T>{0.0, 2.0 * command_.axial.y * axial_.length};
        // The maximum lies in β's quadrant, with a cosine of at most |β_x|/ρ². The kink of g is β_y = 0, where that
        // bound is the answer.
        const T a = abs(beta.x), b = abs(beta.y);
        const T c = min(abs(cosine), a * square(axial_.per_length));
        const T s = sqrt(max(1.0 - c * c, T(0.0)));
        // Halley's method on a·tan θ − ρ² sin θ = b, written for (cos θ, sin θ) so that no angle is special.
        const T derivative = max(a - curvature_ * c * (c * c), T(0x1p-70));
        const T bend = (1.5 * curvature_ * (c * c)) * s * ((a - curvature_ * c) * s - b * c);
        const T across = derivative * derivative - bend * c;
        const T along = derivative * (b + curvature_ * s * (s * s)) - bend * s;
        return polar(Vector2<T>{copysign(across, beta.x), copysign(along, beta.y)}).direction;
    }

    // λ = −∇G/(2√G) at unit range, in the line-of-sight frame. It is feasible for every w.
    Wrench<T> multiplier(const Vector2<T>& w) const {
        const Vector2<T> v{dot(axial_.direction, w), cross(axial_.direction, w)};
        const Vector2<T> e = (1.0 / (5.0 - 4.0 * v.x)) * Vector2<T>{5.0 * v.x - 4.0, 3.0 * v.y};
        const Vector2<T> by_axial = command_.axial + x(w) * Vector2<T>{2.0 + e.x, e.y};
        const Vector2<T> by_p = 0.5 * ((1.0 + e.x) * command_.p + e.y * command_.q);
        const Vector2<T> by_q = 0.5 * (e.y * command_.p + (1.0 - e.x) * command_.q);
        const T value = dot(by_axial, command_.axial) + dot(by_p, command_.p) + dot(by_q, command_.q);
        const Vector3<T> force{-by_axial.x, 3.0 * by_p.y - by_q.x, -3.0 * by_p.x - by_q.y};
        const Vector3<T> torque{-by_axial.y, 2.0 * by_p.x, 2.0 * by_p.y};
        return (1.0 / sqrt(value + tiny)) * Wrench<T>{(1.0 / 3.0) * force, torque};
    }

  private:
    const Command<T>& command_;
    Polar<T> axial_;  // ρ and ω
    T curvature_;     // ρ²
    Vector2<T> slope_;
};

// Whether an upper and a lower bound on J² agree to rounding.
template <class T>
auto bounds_meet(const T& upper, const T& lower) {
    return abs(upper - lower) <= 0x1p-46 * upper + 0x1p-200;
}

template <class T>
struct Estimate {
    T x, iterations;
};

// Dinkelbach's iteration on the dual circle. A lane that has converged stands still, so that its answer does not
// depend on its neighbours.
template <class T>
Estimate<T> search(const Command<T>& command, Wrench<T>& multiplier) {
    const DualCircle<T> circle(command);
    const T first_x = -0.5 * command.axial.x;
    Vector2<T> w = circle.step(squared_cost(command, first_x) - command.mean, circle.cosine(first_x));
    T iterations = 1.0;
    auto searching = iterations > 0.0;
    for (int i = 1; i < max_allocate_iterations && any(searching); ++i) {
        const T level = circle.level(w);
        const Vector2<T> next = circle.step(level, w.x);
        const auto unmet = !bounds_meet(squared_cost(command, circle.x(w)), command.mean + level);
        // Bounds meet when w has half its digits, and a last small step gives it the rest. A large one would only
        // slide along a flat top.
        w = select(searching && (unmet || dot(next - w, next - w) < 0x1p-40), next, w);
        iterations = select(searching, iterations + 1.0, iterations);
        searching = searching && unmet;
    }
    multiplier = circle.multiplier(w);
    return {circle.x(w), iterations};
}

// Whether a multiplier's J_d² lies so far outside an upper and a lower bound on J² that it is wrong, not just inexact.
template <class T>
auto refuted(const T& claimed, const T& upper, const T& lower) {
    return 0.875 * claimed > upper || claimed < 0.875 * lower;
}

// The x that complementary slackness gives, polished for as long as λ is not refuted. The condition is a quadratic
// in x, set by λ's force and torque parts along the line of sight, at unit range, and by its dual cost.
template <class T>
Estimate<T> follow(const Command<T>& command, const Vector2<T>& axial_multiplier, const T& dual_cost) {
    const Vector2<T> shift = dual_cost * Vector2<T>{-3.0 * axial_multiplier.x, -axial_multiplier.y} - command.axial;
    const T spread = sqrt(max(4.0 * square(shift.x) + 3.0 * dot(shift, command.axial), T(0.0)));
    const DualCircle<T> circle(command);
    const T low = circle.cosine((2.0 * shift.x - spread) * (1.0 / 3.0));
    const T high = circle.cosine((2.0 * shift.x + spread) * (1.0 / 3.0));
    const T low_cost = squared_cost(command, circle.x({low, 0.0}));
    const T high_cost = squared_cost(command, circle.x({high, 0.0}));

    Vector2<T> w{select(low_cost < high_cost, low, high), 0.0};
    T best_x = circle.x(w), best_cost = min(low_cost, high_cost), iterations = 0.0;
    auto polishing = !bounds_meet(best_cost, square(dual_cost));
    T level = min(square(dual_cost), best_cost) - command.mean;
    for (int i = 0; i < max_recover_iterations && any(polishing); ++i) {
        w = circle.step(level, w.x);
        level = circle.level(w);
        const T cost = squared_cost(command, circle.x(w));
        const auto better = polishing && cost < best_cost;
        best_x = select(better, circle.x(w), best_x);
        best_cost = select(better, cost, best_cost);
        iterations = select(polishing, iterations + 1.0, iterations);
        const T lower = command.mean + level;
        polishing = polishing && !bounds_meet(best_cost, lower) && !refuted(square(dual_cost), best_cost, lower);
    }
    return {best_x, iterations};
}

}  // namespace emff::detail
