#include "currents.hpp"

#include "vectors.hpp"

namespace emff {
namespace {

using namespace vectors;
using namespace step_status;

constexpr double rotation_tolerance = 1e-5;  // admits a matrix made in single precision
constexpr double rounding_margin = 1 - 1e-14;

// False for NaN.
bool is_rotation(const Matrix<3, 3>& rows) {
    const auto is_small = [](double error) { return std::fabs(error) <= rotation_tolerance; };
    const Vector<3> third_error = cross(rows[0], rows[1]) - rows[2];
    return is_small(dot(rows[0], rows[0]) - 1) && is_small(dot(rows[1], rows[1]) - 1) &&
           is_small(dot(rows[0], rows[1])) && std::all_of(third_error.begin(), third_error.end(), is_small);
}

// What each coil would carry if all its tones crested together: a bound, whatever their phases.
struct Demand {
    Vector<3> current_a{}, voltage_v{};
    double power_w = 0;

    void add(const LinkCommand& link, const CoilConstants& coil) {
        const double reactance_ohm = 2 * pi * link.tone_hz * coil.inductance_h;
        const double impedance_ohm =
            std::sqrt(coil.resistance_ohm * coil.resistance_ohm + reactance_ohm * reactance_ohm);
        for (std::size_t axis = 0; axis < 3; ++axis) {
            const double squared = link.sine_a[axis] * link.sine_a[axis] + link.cosine_a[axis] * link.cosine_a[axis];
            const double crest_a = std::sqrt(squared);
            current_a[axis] += crest_a;
            voltage_v[axis] += crest_a * impedance_ohm;
            power_w += coil.resistance_ohm / 2 * squared;
        }
    }
};

double allowed_share(const Vector<3>& demand, double limit) {
    const double peak = std::max({demand[0], demand[1], demand[2]});
    return limit > 0 && peak > limit ? rounding_margin * limit / peak : 1;
}

void cut_currents(std::uint32_t status, Command& command) {
    for (LinkCommand& link : command.links) link.sine_a = link.cosine_a = {};
    command.status |= status;
    command.power_w = 0;
    command.shortfall = 1;
}

}  // namespace

void drive_coils(const TableView& table, const Matrix<3, 3>* attitude, Command& command) {
    if (attitude != nullptr && !is_rotation(*attitude)) return cut_currents(bad_attitude, command);

    const CoilConstants& coil = table.header().coil;
    const auto to_current = [&, amps_per_dipole = 1 / coil.dipole_per_amp_m2](const Vector<3>& dipole) {
        return amps_per_dipole * (attitude != nullptr ? *attitude * dipole : dipole);
    };
    Demand demand;
    for (std::size_t i = 0; i < command.link_count; ++i) {
        LinkCommand& link = command.links[i];
        const std::size_t own = table.link(i).end == LinkEnd::j ? 0 : 2;
        link.sine_a = to_current(link.amplitudes[own]);
        link.cosine_a = to_current(link.amplitudes[own + 1]);
        demand.add(link, coil);
    }
    if (!std::isfinite(demand.power_w) || !is_finite(demand.voltage_v)) return cut_currents(no_solution, command);

    // One factor for every axis and tone: the dipole shrinks at each instant, and never turns.
    const double for_current = allowed_share(demand.current_a, coil.max_current_a);
    const double for_voltage = allowed_share(demand.voltage_v, coil.max_voltage_v);
    const double scale = std::min(for_current, for_voltage);
    for (LinkCommand& link : command.links) {
        link.sine_a = scale * link.sine_a;
        link.cosine_a = scale * link.cosine_a;
    }
    command.status |= (for_current < 1 ? current_limit : ok) | (for_voltage < 1 ? voltage_limit : ok);
    command.power_w = scale * scale * demand.power_w;
    command.shortfall = 1 - scale;
}

}  // namespace emff
