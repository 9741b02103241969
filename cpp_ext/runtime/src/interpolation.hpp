// The cubic through four evenly spaced rows.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

namespace emff {

struct Stencil {
    std::size_t first;             // of the four rows
    std::array<double, 4> weight;  // of each in the value
    std::array<double, 4> slope;   // of each in the change per row
    std::array<double, 4> linear;  // of each in a straight line between the two nearest
};

// The four rows around `position`, or the first or last four. Row i is at the position first_row + i; counting from
// a fixed origin makes the weights the same bits in any table that holds these rows.
inline Stencil stencil_at(double position, double first_row, std::size_t row_count) {
    const double first =
        std::clamp(std::floor(position) - 1, first_row, first_row + static_cast<double>(row_count - 4));
    const double a = position - first, b = a - 1, c = a - 2, d = a - 3;
    constexpr double sixth = 1.0 / 6;
    const auto hat = [](double distance) { return std::max(0.0, 1 - std::fabs(distance)); };
    return {static_cast<std::size_t>(first - first_row),
            {-sixth * b * c * d, 0.5 * a * c * d, -0.5 * a * b * d, sixth * a * b * c},
            {-sixth * (b * c + b * d + c * d), 0.5 * (a * c + a * d + c * d), -0.5 * (a * b + a * d + b * d),
             sixth * (a * b + a * c + b * c)},
            {hat(a), hat(b), hat(c), hat(d)}};
}

inline double blend(const std::array<double, 4>& weight, double v0, double v1, double v2, double v3) {
    return (weight[0] * v0 + weight[1] * v1) + (weight[2] * v2 + weight[3] * v3);
}

}  // namespace emff
