// The adapter between packets and the 15-double LinkMessage. docs/reference/packet.md gives the layout.
//
// Under an Adaptation, a packet has nine more numbers than a message has room for. Each travels as a float in the low
// half of a double of the estimate or the acceleration, which still reads as its own value to six digits.
#pragma once

#include <limits>

#include "digest.hpp"
#include "emff/command.hpp"
#include "vectors.hpp"

namespace emff::detail::message {

inline constexpr LinkMessage empty{std::numeric_limits<double>::quiet_NaN(), 0, 0, 0, -1, 0, {}, {}};
inline constexpr std::uint64_t high_half = 0xFFFFFFFF00000000u, half_of_last_place = 0x80000000u;

// What is left of a value beside a float.
inline double rounded(double value) {
    return same_bits<double>((same_bits<std::uint64_t>(value) + half_of_last_place) & high_half);
}

// Calls visit(a double of the message, the float in its low half).
template <typename Visitor, typename AnyPacket>
void visit_floats(Visitor visit, std::array<double, 6>& error, std::array<double, 3>& acceleration, AnyPacket& packet) {
    for (std::size_t i = 0; i < 3; ++i) visit(error[i], packet.disturbance_m_s2[i]);
    visit(error[3], packet.capture_windows);
    visit(error[4], packet.sender_disturbance_m_s2);
    visit(error[5], packet.sender_potential_m_s);
    for (std::size_t i = 0; i < 3; ++i) visit(acceleration[i], packet.residual_m[i]);
}

inline double address(const GridPlace& sender, const GridPlace& receiver) {
    return static_cast<double>(Hash().add(sender).add(receiver).value());
}

// With `has_floats`, the packet's error and acceleration are already `rounded`.
inline void write(const Packet& packet, bool has_floats, LinkMessage& message) {
    message.window = static_cast<double>(packet.window);
    message.address = address(packet.sender, packet.receiver);
    message.digest = static_cast<double>(packet.digest);
    message.hearing = packet.reception == Reception::in_time ? 1 : 0;
    message.age = packet.age_windows;
    message.scale = packet.current_scale;
    message.estimate = packet.error;
    message.acceleration_m_s2 = packet.acceleration_m_s2;
    const auto insert = [](double& value, float extra) {
        value = same_bits<double>(same_bits<std::uint64_t>(value) | same_bits<std::uint32_t>(extra));
    };
    if (has_floats) visit_floats(insert, message.estimate, message.acceleration_m_s2, packet);
}

// Empty unless the message is the one that this link expects: with no checksum, a wrong window proves nothing.
inline Packet read(const LinkMessage& message, const LinkWindow& now, bool has_floats) {
    Packet packet{};
    const GridPlace &sender = now.table.link(now.link).neighbour, &receiver = now.table.header().satellite;
    if (message.window != static_cast<double>(now.window - 1) || message.address != address(sender, receiver) ||
        !(message.digest >= 0 && message.digest <= Hash::largest_value) || !std::isfinite(message.hearing) ||
        !(std::fabs(message.age) <= std::numeric_limits<std::int32_t>::max()) ||
        !vectors::is_finite(message.estimate) || !vectors::is_finite(message.acceleration_m_s2)) {
        return packet;
    }
    packet.sender = sender;
    packet.receiver = receiver;
    packet.window = now.window - 1;
    packet.digest = static_cast<std::uint64_t>(message.digest);
    packet.age_windows = LinkLoop::no_estimate;
    packet.current_scale = message.scale;

    Packet whole = packet;
    whole.reception = message.hearing == 1 ? Reception::in_time : Reception::none;
    whole.age_windows = static_cast<std::int32_t>(message.age);
    whole.error = message.estimate;
    whole.acceleration_m_s2 = message.acceleration_m_s2;
    bool is_finite = true;
    const auto extract = [&](double& value, float& extra) {
        const auto bits = same_bits<std::uint64_t>(value);
        value = same_bits<double>(bits & high_half);
        extra = same_bits<float>(static_cast<std::uint32_t>(bits));
        is_finite = is_finite && std::isfinite(extra);
    };
    if (has_floats) visit_floats(extract, whole.error, whole.acceleration_m_s2, whole);
    // A neighbour on a table without adaptation sends no floats, and its digest must still be seen.
    return is_finite ? whole : packet;
}

}  // namespace emff::detail::message
