#include "emff/unloading.hpp"

#include "vectors.hpp"

namespace emff {

using namespace vectors;

Vector<3> unloading_dipole(const Vector<3>& momentum_n_m_s, const Vector<3>& field_t, double rate_per_s) {
    return cross(momentum_n_m_s, rate_per_s / dot(field_t, field_t) * field_t);
}

}  // namespace emff
