#include "fleet.hpp"

#include <limits>
#include <stdexcept>
#include <utility>

namespace simulation {
namespace {

constexpr ByPort<std::array<std::int64_t, 2>> towards{{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}};
constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

std::array<std::int64_t, 2> beside(emff::GridPlace place, std::size_t slot) {
    return {place[0] + towards[slot][0], place[1] + towards[slot][1]};
}

std::size_t slot_of(emff::GridPlace own, emff::GridPlace other) {
    return other[0] != own[0] ? (other[0] > own[0] ? 1 : 0) : (other[1] > own[1] ? 3 : 2);
}

}  // namespace

Fleet::Fleet(const std::vector<emff::GridPlace>& places, std::shared_ptr<truth::Team> team)
    : team_(std::move(team)),
      working_(places.size(), true),
      sent_(ports * places.size()),
      sending_(sent_),
      currents_(places.size()) {
    std::map<std::array<std::int64_t, 2>, std::size_t> numbers;
    for (const emff::GridPlace& place : places) {
        numbers[{place[0], place[1]}] = computers_.size();
        computers_.push_back({place, emff::Runtime(place), {}});
    }
    for (const emff::GridPlace& place : places) {
        for (std::size_t slot = 0; slot < ports; ++slot) {
            const auto found = numbers.find(beside(place, slot));
            facing_.push_back(found == numbers.end() ? no_port : ports * found->second + (slot ^ 1));
        }
    }
}

emff::TableDefect Fleet::upload(std::size_t satellite, const std::uint8_t* bytes, std::size_t size) {
    Computer& computer = computers_.at(satellite);
    if (!working_[satellite]) return emff::TableDefect::none;
    const emff::TableDefect defect =
        computer.runtime.stage(computer.tables.emplace_back(bytes, bytes + size).data(), size);
    bool is_on_the_grid = true;
    if (defect == emff::TableDefect::none) {
        const emff::TableView& table = computer.runtime.staged();
        for (std::size_t i = 0; i < table.header().link_count; ++i) {
            const emff::GridPlace other = table.link(i).neighbour;
            const auto [a, b] = beside(computer.place, slot_of(computer.place, other));
            is_on_the_grid = is_on_the_grid && a == other[0] && b == other[1];
        }
        is_on_the_grid ? void(computer.runtime.activate()) : computer.runtime.unstage();
    }
    computer.tables.remove_if([&](const auto& table) { return !computer.runtime.uses(table.data()); });
    if (!is_on_the_grid) throw std::invalid_argument("a table has a link to a satellite that is not its neighbour");
    return defect;
}

void Fleet::fail(std::size_t satellite) {
    Computer& computer = computers_.at(satellite);
    computer.runtime = emff::Runtime(computer.place);
    computer.tables.clear();
    working_[satellite] = false;
}

void Fleet::step(double time_s, const Senses& senses) {
    // The fleet has one clock. When that is set back, packets from the future would pass for a neighbour's wrong time.
    if (time_s < std::exchange(last_time_s_, time_s)) sent_.assign(sent_.size(), emff::Packet{});
    team_->share(size(), [&](std::size_t satellite) { step_one(satellite, time_s, senses); });
    sent_.swap(sending_);
}

void Fleet::step_one(std::size_t satellite, double time_s, const Senses& senses) {
    Computer& computer = computers_[satellite];
    Currents& currents = currents_[satellite] = {};
    emff::Packet* const outbox = &sending_[ports * satellite];
    for (std::size_t slot = 0; slot < ports; ++slot) outbox[slot] = {};
    const emff::TableView& table = computer.runtime.table();
    if (!table.is_open()) return;

    std::array<emff::Measurement, emff::max_links> measurements;
    std::array<emff::Packet, emff::max_links> inbox;
    for (std::size_t i = 0; i < table.header().link_count; ++i) {
        const std::size_t slot = slot_of(computer.place, table.link(i).neighbour);
        const std::size_t far = facing_[ports * satellite + slot];
        const bool is_there = far != no_port, is_lost = senses.lost && senses.lost[satellite][slot];
        Vector r{unknown, unknown, unknown};
        if (is_there) {
            const Vector own = senses.position_m[satellite], other = senses.position_m[far / ports];
            r = table.link(i).end == emff::LinkEnd::j ? own - other : other - own;
            if (senses.sensor_turn) r = senses.sensor_turn[satellite].out_of(r);
            if (senses.sensor_error_m) r += senses.sensor_error_m[satellite][slot];
        }
        measurements[i] = {is_there ? time_s : unknown, listed(r), {}, false};
        inbox[i] = is_there && !is_lost ? sent_[far] : emff::Packet{};
    }
    emff::Inputs inputs;
    inputs.measurements = measurements.data();
    inputs.packets = inbox.data();
    emff::Matrix<3, 3> attitude;
    std::array<double, 3> steady_dipole_a_m2;
    if (senses.attitude) {
        const truth::Axes& axes = senses.attitude[satellite];
        attitude = {listed(axes.x), listed(axes.y), listed(axes.z)};
        inputs.attitude = &attitude;
    }
    if (senses.steady_dipole_a_m2) {
        steady_dipole_a_m2 = listed(senses.steady_dipole_a_m2[satellite]);
        inputs.steady_dipole_a_m2 = &steady_dipole_a_m2;
    }

    emff::Command command;
    computer.runtime.step_at(time_s, inputs, command);

    const emff::TableView& flown = computer.runtime.table();  // another, if it has just taken over
    for (std::size_t i = 0; i < command.link_count; ++i) {
        const emff::LinkCommand& link = command.links[i];
        const std::size_t slot = slot_of(computer.place, flown.link(i).neighbour);
        currents.tone_a[slot] = {vector_of(link.sine_a), vector_of(link.cosine_a)};
        currents.harmonic[slot] = link.harmonic;
        outbox[slot] = link.packet;
    }
    currents.steady_a = vector_of(command.steady_a);
    currents.power_w = command.power_w;
    currents.shortfall = command.shortfall;
    currents.status = command.status;
}

}  // namespace simulation
