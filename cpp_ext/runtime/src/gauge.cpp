#include "gauge.hpp"

#include <cmath>

namespace emff {
namespace {

constexpr std::size_t sine_phase = 0, cosine_phase = 1;

// The inner product of one phase of `a` with one phase of `b`, over both satellites.
double overlap(const Matrix<4, 3>& a, std::size_t a_phase, const Matrix<4, 3>& b, std::size_t b_phase) {
    double sum = 0;
    for (std::size_t axis = 0; axis < 3; ++axis) {
        sum += a[a_phase][axis] * b[b_phase][axis] + a[a_phase + 2][axis] * b[b_phase + 2][axis];
    }
    return sum;
}

}  // namespace

Matrix<4, 3> align_gauge(const Matrix<4, 3>& amplitudes, const Matrix<4, 3>& reference) {
    const double ss = overlap(amplitudes, sine_phase, reference, sine_phase);
    const double sc = overlap(amplitudes, sine_phase, reference, cosine_phase);
    const double cs = overlap(amplitudes, cosine_phase, reference, sine_phase);
    const double cc = overlap(amplitudes, cosine_phase, reference, cosine_phase);

    const double handedness = ss * cc < sc * cs ? -1 : 1;
    const double along = ss + handedness * cc, across = cs - handedness * sc;
    const double length = std::sqrt(along * along + across * across);
    if (!std::isnormal(length)) return amplitudes;  // nothing to align, or nothing to align to
    const double cosine = along / length, sine = across / length;

    Matrix<4, 3> aligned;
    for (const std::size_t satellite : {0u, 2u}) {
        for (std::size_t axis = 0; axis < 3; ++axis) {
            const double s = amplitudes[satellite + sine_phase][axis], c = amplitudes[satellite + cosine_phase][axis];
            aligned[satellite + sine_phase][axis] = cosine * s + sine * c;
            aligned[satellite + cosine_phase][axis] = handedness * (cosine * c - sine * s);
        }
    }
    return aligned;
}

}  // namespace emff
