// What goes into one step of the runtime, and what comes out. docs/reference/runtime.md explains each.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "emff/packet.hpp"
#include "emff/table.hpp"

namespace emff {

// Bits of Command::status and LinkCommand::status. The numbers are stable.
namespace step_status {
inline constexpr std::uint32_t ok = 0;
// Every coil is off.
inline constexpr std::uint32_t bad_time = 1u << 0;
inline constexpr std::uint32_t not_yet_valid = 1u << 1;  // also when no table is live
inline constexpr std::uint32_t expired = 1u << 2;
inline constexpr std::uint32_t bad_attitude = 1u << 3;
// Every current is scaled down alike.
inline constexpr std::uint32_t current_limit = 1u << 4;
inline constexpr std::uint32_t voltage_limit = 1u << 5;
// The link's measurement is ignored.
inline constexpr std::uint32_t bad_measurement = 1u << 6;
inline constexpr std::uint32_t stale_measurement = 1u << 7;
// The link flies its table alone.
inline constexpr std::uint32_t silent_neighbour = 1u << 8;
inline constexpr std::uint32_t no_feedback = 1u << 9;
// The link's tone is off.
inline constexpr std::uint32_t table_mismatch = 1u << 10;
inline constexpr std::uint32_t no_solution = 1u << 11;
// The steady dipole is scaled down, or left out.
inline constexpr std::uint32_t steady_limit = 1u << 12;
inline constexpr std::uint32_t bad_steady_dipole = 1u << 13;
// The link's tone is off.
inline constexpr std::uint32_t time_mismatch = 1u << 14;
}  // namespace step_status

// How a link's amplitudes were found.
enum class SolvePath : std::uint8_t { off = 0, recovered = 1, exact = 2, stored = 3 };

// A link's r, from k to j in the orbit frame, whichever end measured it.
struct Measurement {
    double time_s;  // on the clock of the step
    std::array<double, 3> position_m;
    std::array<double, 3> velocity_m_s;  // as seen in the rotating frame
    bool has_velocity;
};

// The older form of a Packet: 15 doubles, to be delivered unchanged or not at all. New programs send packets.
struct LinkMessage {
    double window;                            // counted from mission time 0; NaN when there is nothing to say
    double address;                           // a hash of sender and receiver
    double digest;                            // a hash of all that the sender's table gave for this window
    double hearing;                           // 1 if the sender had the receiver's message of the window before
    double age;                               // of the estimate, in windows since a measurement; -1 if there is none
    double scale;                             // the share of its currents that the sender's limits allowed
    std::array<double, 6> estimate;           // of the link's error at the window's start [m, m/s]
    std::array<double, 3> acceleration_m_s2;  // of the sender by all its links, beyond what its table plans
};

// All optional. The arrays have one entry a link, in the order of the table that is live when the call begins.
struct Inputs {
    const Matrix<3, 3>* attitude = nullptr;  // v_body = attitude * v_orbit
    const Measurement* measurements = nullptr;
    const LinkMessage* messages = nullptr;                      // in place of packets
    const std::array<double, 3>* steady_dipole_a_m2 = nullptr;  // asked by attitude control, in the body frame
    const Packet* packets = nullptr;  // the neighbours', from the window before; empty where none came
};

struct LinkCommand {
    std::uint32_t harmonic, status;
    SolvePath path;
    double tone_hz;
    std::array<double, 3> sine_a, cosine_a;  // body frame, within the limits
    // What was asked of the link, in the orbit frame and before any limit.
    std::array<double, 3> r, feedback_n;
    std::array<double, 6> wrench;
    Matrix<4, 3> amplitudes;  // s_j, c_j, s_k, c_k
    LinkMessage message;      // in place of the packet
    Packet packet;            // to send to the neighbour
};

// Each coil's current is steady_a plus the sum over links of sine_a sin(2 pi tone_hz u) + cosine_a cos(2 pi tone_hz u),
// where u is the time since the window's start.
struct Command {
    std::uint32_t status;  // the satellite's own bits and those of all its links
    std::size_t link_count;
    double window_start_s;  // on the clock of the step; 0 when no window is flown
    double power_w;
    double shortfall;  // the share of every tone that was given up: to a limit, or all of it in a safe state
    std::array<LinkCommand, max_links> links;
    std::array<double, 3> steady_a, steady_dipole_a_m2;  // what was given of the steady dipole, in the body frame
};

}  // namespace emff
