// What one end of a link tells the other in each window, and its bytes. docs/reference/packet.md gives the layout.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "emff/table.hpp"

namespace emff {

inline constexpr std::uint8_t packet_version = 1;
inline constexpr std::size_t max_packet_bytes = 256;  // which leaves later releases room to append fields

// How the receiver's last packet reached the sender. The numbers are stable.
enum class Reception : std::uint8_t {
    none = 0,
    in_time = 1,
    late = 2,   // it was of a window too early to use
    ahead = 3,  // it was of a window that the sender had not reached: the two fly different times
};

// Vectors are in the orbit frame. `Packet{}` is empty: it stands for one that was lost, or for nothing to say.
struct Packet {
    GridPlace sender, receiver;
    std::int64_t window;   // counted from mission time 0
    std::uint64_t digest;  // a hash of all that the sender's table gave for this window
    Reception reception;
    std::int32_t age_windows;                 // of the estimate, since its last measurement; -1 if there is none
    double current_scale;                     // the share of its currents that the sender's limits allowed
    std::array<double, 6> error;              // the estimate of the link's error at the window's start [m, m/s]
    std::array<double, 3> acceleration_m_s2;  // of the sender by all its links, beyond what its table plans

    // Zero unless the table has an Adaptation.
    std::array<float, 3> disturbance_m_s2;  // along-track, on j less on k: steady, once an orbit, and its quadrature
    std::array<float, 3> residual_m;        // of the last measurement, after the filter's update
    float capture_windows;                  // that are left of a capture
    float sender_disturbance_m_s2;          // along-track, less the swarm's mean
    float sender_potential_m_s;             // of the disturbance feed-forward

    bool is_empty() const { return sender[0] == receiver[0] && sender[1] == receiver[1]; }
};

// Why bytes are not a packet. The numbers are stable.
enum class PacketDefect : std::uint8_t { none = 0, bad_size = 1, unknown_version = 2, bad_checksum = 3 };

// Safe on any bytes, at any alignment. On a defect, `packet` is empty, and so counts as lost.
PacketDefect read_packet(const std::uint8_t* bytes, std::size_t size, Packet& packet);

// `bytes` has room for max_packet_bytes. Returns how many to send: none for an empty packet.
std::size_t write_packet(const Packet& packet, std::uint8_t* bytes);

}  // namespace emff
