#pragma once

#include <algorithm>
#include <cmath>

#include "emff/table.hpp"

namespace emff::vectors {

inline constexpr double pi = 3.14159265358979323846;

template <std::size_t size>
using Vector = std::array<double, size>;

template <std::size_t size>
double dot(const Vector<size>& a, const Vector<size>& b) {
    double sum = a[0] * b[0];
    for (std::size_t i = 1; i < size; ++i) sum += a[i] * b[i];
    return sum;
}

inline Vector<3> cross(const Vector<3>& a, const Vector<3>& b) {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

template <std::size_t size>
Vector<size> operator+(Vector<size> a, const Vector<size>& b) {
    for (std::size_t i = 0; i < size; ++i) a[i] += b[i];
    return a;
}

template <std::size_t size>
Vector<size> operator-(Vector<size> a, const Vector<size>& b) {
    for (std::size_t i = 0; i < size; ++i) a[i] -= b[i];
    return a;
}

template <std::size_t size>
Vector<size> operator*(double factor, Vector<size> a) {
    for (double& element : a) element *= factor;
    return a;
}

template <std::size_t rows, std::size_t columns>
Vector<rows> operator*(const Matrix<rows, columns>& matrix, const Vector<columns>& a) {
    Vector<rows> product;
    for (std::size_t i = 0; i < rows; ++i) product[i] = dot(matrix[i], a);
    return product;
}

inline Vector<3> first_half(const Vector<6>& a) { return {a[0], a[1], a[2]}; }
inline Vector<3> second_half(const Vector<6>& a) { return {a[3], a[4], a[5]}; }
inline Vector<6> join(const Vector<3>& a, const Vector<3>& b) { return {a[0], a[1], a[2], b[0], b[1], b[2]}; }

template <std::size_t size>
bool is_finite(const Vector<size>& a) {
    return std::all_of(a.begin(), a.end(), [](double element) { return std::isfinite(element); });
}

}  // namespace emff::vectors
