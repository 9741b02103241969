#include "gauge.hpp"

#include <cmath>

namespace emff {
namespace {

constexpr std::size_t kSine = 0, kCosine = 1;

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
    const double ss = overlap(amplitudes, kSine, reference, kSine);
    const double sc = overlap(amplitudes, kSine, reference, kCosine);
    const double cs = overlap(amplitudes, kCosine, reference, kSine);
    const double cc = overlap(amplitudes, kCosine, reference, kCosine);

    const double handedness = ss * cc < sc * cs ? -1 : 1;
    const double along = ss + handedness * cc, across = cs - handedness * sc;
    const double length = std::sqrt(along * along + across * across);
    if (!std::isnormal(length)) return amplitudes;  // nothing to align, or nothing to align to
    const double cosine = along / length, sine = across / length;

    Matrix<4, 3> aligned;
    for (const std::size_t satellite : {0u, 2u}) {
        for (std::size_t axis = 0; axis < 3; ++axis) {
            const double s = amplitudes[satellite + kSine][axis], c = amplitudes[satellite + kCosine][axis];
            aligned[satellite + kSine][axis] = cosine * s + sine * c;
            aligned[satellite + kCosine][axis] = handedness * (cosine * c - sine * s);
        }
    }
    return aligned;
}

}  // namespace emff
