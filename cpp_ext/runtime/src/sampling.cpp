#include "sampling.hpp"

#include "interpolation.hpp"
#include "vectors.hpp"

namespace emff {
namespace {

using namespace vectors;

Stencil stencil_for(const TableHeader& header, double time_s) {
    return stencil_at(time_s / header.row_step_s, static_cast<double>(header.first_row), header.row_count);
}

template <std::size_t size>
Vector<size> blend_each(const Vector<4>& weight, const Vector<size>& v0, const Vector<size>& v1, const Vector<size>& v2,
                        const Vector<size>& v3) {
    Vector<size> result;
    for (std::size_t i = 0; i < size; ++i) result[i] = blend(weight, v0[i], v1[i], v2[i], v3[i]);
    return result;
}

}  // namespace

TableRow sample_row(const TableView& table, std::size_t link, double time_s) {
    const Stencil at = stencil_for(table.header(), time_s);
    const TableRow a = table.row(link, at.first), b = table.row(link, at.first + 1);
    const TableRow c = table.row(link, at.first + 2), d = table.row(link, at.first + 3);
    TableRow row;
    row.r = blend_each(at.weight, a.r, b.r, c.r, d.r);
    row.wrench = blend_each(at.weight, a.wrench, b.wrench, c.wrench, d.wrench);
    row.multiplier = blend_each(at.weight, a.multiplier, b.multiplier, c.multiplier, d.multiplier);
    for (std::size_t i = 0; i < row.amplitudes.size(); ++i) {
        row.amplitudes[i] = blend_each(at.linear, a.amplitudes[i], b.amplitudes[i], c.amplitudes[i], d.amplitudes[i]);
    }
    return row;
}

Vector<6> sample_motion(const TableView& table, std::size_t link, double time_s) {
    const Stencil at = stencil_for(table.header(), time_s);
    const Vector<3> a = table.r(link, at.first), b = table.r(link, at.first + 1);
    const Vector<3> c = table.r(link, at.first + 2), d = table.r(link, at.first + 3);
    return join(blend_each(at.weight, a, b, c, d), (1 / table.header().row_step_s) * blend_each(at.slope, a, b, c, d));
}

}  // namespace emff
