#include "emff/packet.hpp"

#include "emff/crc32.hpp"
#include "little_endian.hpp"

namespace emff {
namespace {

constexpr std::size_t reception_offset = 1, size_offset = 2, fields_offset = 4, checksum_size = 4;
constexpr std::size_t packet_size = 160;  // as written; any fields that a later release appends are skipped

// The one list of the fields that follow the head, for reading and for writing.
template <typename Visitor, typename AnyPacket>
void visit_fields(Visitor visit, AnyPacket& packet) {
    visit(packet.sender, packet.receiver, packet.age_windows, packet.window, packet.digest, packet.current_scale,
          packet.error, packet.acceleration_m_s2, packet.disturbance_m_s2, packet.residual_m, packet.capture_windows,
          packet.sender_disturbance_m_s2, packet.sender_potential_m_s);
}

PacketDefect check_envelope(const std::uint8_t* bytes, std::size_t size) {
    if (size < fields_offset) return PacketDefect::bad_size;
    if (bytes[0] != packet_version) return PacketDefect::unknown_version;
    if (size < packet_size || size > max_packet_bytes || size != load<std::uint16_t>(bytes + size_offset)) {
        return PacketDefect::bad_size;
    }
    const std::size_t covered = size - checksum_size;
    if (crc32(bytes, covered) != load<std::uint32_t>(bytes + covered)) return PacketDefect::bad_checksum;
    return PacketDefect::none;
}

}  // namespace

PacketDefect read_packet(const std::uint8_t* bytes, std::size_t size, Packet& packet) {
    if (const PacketDefect defect = check_envelope(bytes, size); defect != PacketDefect::none) {
        packet = {};
        return defect;
    }
    packet.reception = Reception{bytes[reception_offset]};
    visit_fields(FieldReader(bytes + fields_offset), packet);
    return PacketDefect::none;
}

std::size_t write_packet(const Packet& packet, std::uint8_t* bytes) {
    if (packet.is_empty()) return 0;
    bytes[0] = packet_version;
    bytes[reception_offset] = static_cast<std::uint8_t>(packet.reception);
    store(std::uint16_t{packet_size}, bytes + size_offset);
    visit_fields(FieldWriter(bytes + fields_offset), packet);
    constexpr std::size_t covered = packet_size - checksum_size;
    store(crc32(bytes, covered), bytes + covered);
    return packet_size;
}

}  // namespace emff
