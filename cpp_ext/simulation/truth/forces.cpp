#include "forces.hpp"

#include <algorithm>
#include <map>

#include "widest.hpp"

namespace truth {
namespace {

constexpr double mu0_over_4pi = 1e-7;

using Row = StrayTones::Row;

Vector get(const Row::Vectors& from, std::size_t lane) { return {from[0][lane], from[1][lane], from[2][lane]}; }

void put(Row::Vectors& to, std::size_t lane, Vector value) {
    to[0][lane] = value.x;
    to[1][lane] = value.y;
    to[2][lane] = value.z;
}

EMFF_WIDEST void interact_rows(Row& __restrict j, Row& __restrict k) {
    for (std::size_t lane = 0; lane < StrayTones::lanes; ++lane) {
        const Interaction found =
            point_tones(get(j.position, lane) - get(k.position, lane), {get(j.sine, lane), get(j.cosine, lane)},
                        {get(k.sine, lane), get(k.cosine, lane)});
        put(j.force, lane, get(j.force, lane) + found.force_on_j);
        put(k.force, lane, get(k.force, lane) - found.force_on_j);
        put(j.torque, lane, get(j.torque, lane) + found.torque_on_j);
        put(k.torque, lane, get(k.torque, lane) + found.torque_on_k);
    }
}

// Lanes that no emitter fills hold no dipole, each in a far place of its own.
std::vector<Row> empty_rows(std::size_t count) {
    std::vector<Row> rows(count);
    for (std::size_t row = 0; row < count; ++row) {
        std::fill_n(rows[row].port, StrayTones::lanes, no_port);
        std::fill_n(rows[row].position[0], StrayTones::lanes, 1e12 * static_cast<double>(row + 1));
    }
    return rows;
}

}  // namespace

void Gravity::add(const Instant& instant, const Vectors& offset, Sums& sums) {
    const Vector centre = instant.position, shared = gravity(centre);
    for (std::size_t i = 0; i < offset.size(); ++i) sums.acceleration[i] += gravity(centre + offset[i]) - shared;
}

void Push::add(const Instant& instant, const Vectors&, Sums& sums) {
    const Vector lone_m_s2 = instant.weather.drag_m_s2 + instant.weather.sunlight_m_s2;
    for (std::size_t i = 0; i < sums.acceleration.size(); ++i) {
        sums.acceleration[i] += share_.at(i) * lone_m_s2 + along_track_m_s2_.at(i) * instant.orbit.y;
    }
}

void Magnetic::add(const Instant& instant, const Vectors& offset, Sums& sums) {
    const Axes body = instant.body;
    bodies_.resize(magnets_->steady.size());
    for (std::size_t i = 0; i < bodies_.size(); ++i) bodies_[i] = {body.into(offset.at(i)), {}, {}};
    interact(bodies_);
    const double per_mass = mu0_over_4pi / mass_kg_;
    for (std::size_t i = 0; i < bodies_.size(); ++i) {
        sums.acceleration[i] += per_mass * body.out_of(bodies_[i].force);
        sums.torque[i] += mu0_over_4pi * body.out_of(bodies_[i].torque);
    }
}

void Magnetic::apply(const Interaction& found, Body& j, Body& k) {
    j.force += found.force_on_j;
    k.force -= found.force_on_j;
    j.torque += found.torque_on_j;
    k.torque += found.torque_on_k;
}

void LinkTones::interact(std::vector<Body>& bodies) {
    const Magnets& magnets = *magnets_;
    for (std::size_t port = 0; port < magnets.facing.size(); ++port) {
        const std::size_t far = magnets.facing[port];
        if (far > port || !magnets.is_linked(port)) continue;
        Body &j = bodies[port / ports], &k = bodies[far / ports];
        const Vector r = j.position - k.position;
        const Tone &tone_j = magnets.tone[port], &tone_k = magnets.tone[far];
        apply(loops_ ? (*loops_)(r, tone_j, tone_k) : point_tones(r, tone_j, tone_k), j, k);
    }
}

void StrayTones::interact(std::vector<Body>& bodies) {
    if (arranged_for_ != magnets_->harmonic) arrange();
    const auto each_emitter = [](std::vector<Row>& rows, auto visit) {
        for (Row& row : rows) {
            for (std::size_t lane = 0; lane < lanes; ++lane) {
                if (row.port[lane] != no_port) visit(row, lane, row.port[lane]);
            }
        }
    };
    team_->share(blocks_.size(), [&](std::size_t block) {
        std::vector<Row>& rows = blocks_[block];
        each_emitter(rows, [&](Row& row, std::size_t lane, std::size_t port) {
            put(row.position, lane, bodies[port / ports].position);
            put(row.sine, lane, magnets_->tone[port].sine);
            put(row.cosine, lane, magnets_->tone[port].cosine);
            put(row.force, lane, {});
            put(row.torque, lane, {});
        });
        for (std::size_t k = 0; k < rows.size(); ++k) {
            for (std::size_t j = (k | 1) + 1; j < rows.size(); ++j) interact_rows(rows[j], rows[k]);
        }
    });
    // In one thread and one order, so that the sums are the same for any number of threads.
    for (std::vector<Row>& rows : blocks_) {
        each_emitter(rows, [&](Row& row, std::size_t lane, std::size_t port) {
            bodies[port / ports].force += get(row.force, lane);
            bodies[port / ports].torque += get(row.torque, lane);
        });
    }
}

void StrayTones::arrange() {
    const Magnets& magnets = *magnets_;
    std::map<std::uint32_t, std::vector<std::size_t>> by_harmonic;
    for (std::size_t port = 0; port < magnets.facing.size(); ++port) {
        const std::size_t far = magnets.is_linked(port) ? magnets.facing[port] : no_port;
        if (magnets.harmonic[port] == 0 || far < port) continue;
        std::vector<std::size_t>& emitters = by_harmonic[magnets.harmonic[port]];
        emitters.insert(emitters.end(), {port, far});
    }
    std::vector<std::vector<std::size_t>> tones;
    for (auto& [harmonic, emitters] : by_harmonic) {
        if (emitters.size() > 2) tones.push_back(std::move(emitters));
    }
    std::stable_sort(tones.begin(), tones.end(), [](const auto& a, const auto& b) { return a.size() > b.size(); });

    blocks_.clear();
    for (std::size_t tone = 0; tone < tones.size(); ++tone) {
        if (tone % lanes == 0) blocks_.push_back(empty_rows(tones[tone].size()));
        for (std::size_t row = 0; row < tones[tone].size(); ++row) {
            blocks_.back()[row].port[tone % lanes] = tones[tone][row];
        }
    }
    arranged_for_ = magnets.harmonic;
}

void SteadyDipoles::add(const Instant& instant, const Vectors& offset, Sums& sums) {
    Magnetic::add(instant, offset, sums);
    for (std::size_t i = 0; i < magnets_->steady.size(); ++i) {
        sums.torque[i] += cross(instant.body.out_of(magnets_->steady[i]), instant.weather.field_t);
    }
}

void SteadyDipoles::interact(std::vector<Body>& bodies) {
    const Vectors& dipole = magnets_->steady;
    for (const auto& [j, k] : pairs_) {
        apply(point_dipoles(bodies[j].position - bodies[k].position, dipole[j], dipole[k]), bodies[j], bodies[k]);
    }
}

}  // namespace truth
