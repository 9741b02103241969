// emff/emff.h, on the C++ interface.
#include <algorithm>
#include <new>
#include <type_traits>

#include "emff/allocation.hpp"
#include "emff/emff.h"
#include "emff/runtime.hpp"
#include "emff/unloading.hpp"

namespace {

using namespace emff;

// What an emff_runtime holds. The step's inputs and result are here to spare the caller's stack.
struct State {
    Runtime runtime;
    std::array<Measurement, max_links> measurements;
    std::array<Packet, max_links> packets;
    Command command;
};

static_assert(sizeof(State) <= sizeof(emff_runtime) && alignof(State) <= alignof(emff_runtime));
static_assert(std::is_trivially_destructible_v<State>);
static_assert(EMFF_MAX_LINKS == max_links && EMFF_MAX_PACKET_BYTES == max_packet_bytes);
static_assert(EMFF_KERNEL_UNREPRESENTABLE == static_cast<int>(Status::unrepresentable));
static_assert(EMFF_PATH_STORED == static_cast<int>(SolvePath::stored));

State& state_of(emff_runtime* runtime) { return *std::launder(reinterpret_cast<State*>(runtime->bytes)); }
const State& state_of(const emff_runtime* runtime) {
    return *std::launder(reinterpret_cast<const State*>(runtime->bytes));
}

template <std::size_t size>
std::array<double, size> from_c(const double* values) {
    std::array<double, size> result;
    for (std::size_t i = 0; i < size; ++i) result[i] = values[i];
    return result;
}

template <std::size_t size>
void to_c(const std::array<double, size>& values, double* out) {
    for (std::size_t i = 0; i < size; ++i) out[i] = values[i];
}

void to_c(const Vec3& s_j, const Vec3& c_j, const Vec3& s_k, const Vec3& c_k, emff_amplitudes& out) {
    to_c(s_j, out.s_j);
    to_c(c_j, out.c_j);
    to_c(s_k, out.s_k);
    to_c(c_k, out.c_k);
}

void to_c(const Allocation& found, emff_allocation& out) {
    to_c(found.amplitudes.s_j, found.amplitudes.c_j, found.amplitudes.s_k, found.amplitudes.c_k, out.amplitudes);
    to_c(found.multiplier, out.multiplier);
    out.cost = found.cost;
    out.residual = found.residual;
    out.gap = found.gap;
    out.multiplier_norm = found.multiplier_norm;
    out.iterations = found.iterations;
}

void to_c(const LinkCommand& link, emff_link_command& out) {
    out.harmonic = link.harmonic;
    out.status = link.status;
    out.path = static_cast<std::uint32_t>(link.path);
    out.tone_hz = link.tone_hz;
    to_c(link.sine_a, out.sine_a);
    to_c(link.cosine_a, out.cosine_a);
    to_c(link.r, out.r);
    to_c(link.feedback_n, out.feedback_n);
    to_c(link.wrench, out.wrench);
    to_c(link.amplitudes[0], link.amplitudes[1], link.amplitudes[2], link.amplitudes[3], out.amplitudes);
    out.packet.size = static_cast<std::uint32_t>(write_packet(link.packet, out.packet.bytes));
}

void to_c(const Command& command, emff_command& out) {
    out.status = command.status;
    out.link_count = static_cast<std::uint32_t>(command.link_count);
    out.window_start_s = command.window_start_s;
    out.power_w = command.power_w;
    out.shortfall = command.shortfall;
    to_c(command.steady_a, out.steady_a);
    to_c(command.steady_dipole_a_m2, out.steady_dipole_a_m2);
    for (std::size_t i = 0; i < command.link_count; ++i) to_c(command.links[i], out.links[i]);
}

// Any number that is no defect's gets the name "unknown".
TableDefect defect_of(int number) {
    return static_cast<TableDefect>(std::min(static_cast<unsigned>(number), unsigned{UINT8_MAX}));
}

}  // namespace

int emff_allocate(const double r[3], const double wrench[6], emff_allocation* out) {
    Allocation found;
    const Status status = allocate(from_c<3>(r), from_c<6>(wrench), found);
    to_c(found, *out);
    return static_cast<int>(status);
}

int emff_recover(const double r[3], const double wrench[6], const double multiplier[6], emff_allocation* out) {
    Allocation found;
    const Status status = recover(from_c<3>(r), from_c<6>(wrench), from_c<6>(multiplier), found);
    to_c(found, *out);
    return static_cast<int>(status);
}

int emff_average_wrench(const double r[3], const emff_amplitudes* amplitudes, double wrench[6]) {
    const Amplitudes given{from_c<3>(amplitudes->s_j), from_c<3>(amplitudes->c_j), from_c<3>(amplitudes->s_k),
                           from_c<3>(amplitudes->c_k)};
    Vec6 made;
    const Status status = average_wrench(from_c<3>(r), given, made);
    to_c(made, wrench);
    return static_cast<int>(status);
}

bool emff_certified(const emff_allocation* allocation, double tolerance) {
    Allocation certificate{};
    certificate.residual = allocation->residual;
    certificate.gap = allocation->gap;
    return certified(certificate, tolerance);
}

void emff_runtime_init(emff_runtime* runtime, int32_t a, int32_t b) {
    new (runtime->bytes) State{Runtime({a, b}), {}, {}, {}};
}

int emff_runtime_stage(emff_runtime* runtime, const uint8_t* table, size_t size) {
    return static_cast<int>(state_of(runtime).runtime.stage(table, size));
}

const char* emff_defect_name(int defect) { return name(defect_of(defect)); }
const char* emff_defect_explanation(int defect) { return explain(defect_of(defect)); }
bool emff_runtime_activate(emff_runtime* runtime) { return state_of(runtime).runtime.activate(); }
void emff_runtime_unstage(emff_runtime* runtime) { state_of(runtime).runtime.unstage(); }
void emff_runtime_keep_old_table(emff_runtime* runtime) { state_of(runtime).runtime.keep_old_table(); }

bool emff_runtime_uses(const emff_runtime* runtime, const uint8_t* table) {
    return state_of(runtime).runtime.uses(table);
}

size_t emff_runtime_links(const emff_runtime* runtime, emff_link links[EMFF_MAX_LINKS]) {
    const TableView& table = state_of(runtime).runtime.table();
    for (std::size_t i = 0; i < table.header().link_count; ++i) {
        const TableLink& link = table.link(i);
        links[i] = {{link.neighbour[0], link.neighbour[1]}, link.end == LinkEnd::j};
    }
    return table.header().link_count;
}

void emff_runtime_step_at(emff_runtime* runtime, double mission_time_s, const emff_inputs* inputs,
                          emff_command* command) {
    State& state = state_of(runtime);
    const emff_inputs given = inputs ? *inputs : emff_inputs{};
    const std::size_t links = state.runtime.table().header().link_count;
    Inputs converted;
    Matrix<3, 3> attitude;
    Vec3 steady_dipole_a_m2;
    if (given.attitude) {
        attitude = {from_c<3>(given.attitude), from_c<3>(given.attitude + 3), from_c<3>(given.attitude + 6)};
        converted.attitude = &attitude;
    }
    if (given.measurements) {
        for (std::size_t i = 0; i < links; ++i) {
            const emff_measurement& measured = given.measurements[i];
            state.measurements[i] = {measured.time_s, from_c<3>(measured.position_m), from_c<3>(measured.velocity_m_s),
                                     measured.has_velocity};
        }
        converted.measurements = state.measurements.data();
    }
    if (given.packets) {
        for (std::size_t i = 0; i < links; ++i) {
            read_packet(given.packets[i].bytes, given.packets[i].size, state.packets[i]);
        }
        converted.packets = state.packets.data();
    }
    if (given.steady_dipole_a_m2) {
        steady_dipole_a_m2 = from_c<3>(given.steady_dipole_a_m2);
        converted.steady_dipole_a_m2 = &steady_dipole_a_m2;
    }
    state.runtime.step_at(mission_time_s, converted, state.command);
    to_c(state.command, *command);
}

void emff_unloading_dipole(const double momentum_n_m_s[3], const double field_t[3], double rate_per_s,
                           double dipole_a_m2[3]) {
    to_c(unloading_dipole(from_c<3>(momentum_n_m_s), from_c<3>(field_t), rate_per_s), dipole_a_m2);
}
