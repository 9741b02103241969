// The packet reader and the step on damaged and forged packets, through the C interface where it can be. Under the
// sanitizers, any stray read or overflow fails.
#include <algorithm>
#include <cmath>
#include <fstream>
#include <iterator>
#include <set>
#include <vector>

#include "check.hpp"
#include "emff/crc32.hpp"
#include "emff/emff.h"
#include "emff/packet.hpp"
#include "fuzzing.hpp"

namespace {

using emff::PacketDefect;

constexpr double sample_heard_at_s = 150;

void reseal(Bytes& bytes) {
    if (bytes.size() < 8) return;
    put(bytes, 2, bytes.size(), 2);
    put(bytes, bytes.size() - 4, emff::crc32(bytes.data(), bytes.size() - 4), 4);
}

void mutate(Bytes& bytes) {
    // The extremes of integers, doubles and floats; as two words, also of their 32-bit kinds.
    const std::uint64_t awkward[] = {0,
                                     1,
                                     ~0ull,
                                     0x7FFFFFFFFFFFFFFF,
                                     0x8000000000000000,
                                     0x7FEFFFFFFFFFFFFF,
                                     0x7FF0000000000000,
                                     0x7F7FFFFFFF7FFFFF,
                                     0x7F8000007FC00000};
    const std::uint64_t value = awkward[below(std::size(awkward))];
    const std::size_t offset = below(bytes.size() + 1);
    switch (below(8)) {
        case 0:
            return bytes.resize(below(2 * bytes.size() + 1));
        case 1:
        case 2:
            return put(bytes, offset, random_bits(), 1);
        case 3:
        case 4:
            return put(bytes, offset / 4 * 4, value >> (32 * below(2)), 4);
        default:
            return put(bytes, offset / 8 * 8, value, 8);
    }
}

// At any alignment, and ending where the allocation ends.
PacketDefect read_placed(const Bytes& bytes, emff::Packet& packet) {
    const std::size_t shift = 1 + below(8);
    Bytes placed(shift + bytes.size());
    std::copy(bytes.begin(), bytes.end(), placed.data() + shift);
    return emff::read_packet(placed.data() + shift, bytes.size(), packet);
}

// Hands the bytes to a runtime that has just heard the sample's sender, and flies on. Returns the link's status.
std::uint32_t fly(const Bytes& table, const Bytes& sample, const Bytes& bytes) {
    static emff_runtime runtime;
    emff_runtime_init(&runtime, 1, 0);
    CHECK(emff_runtime_stage(&runtime, table.data(), table.size()) == 0 && emff_runtime_activate(&runtime));
    Bytes before = sample;
    put(before, 24, 13, 8);
    reseal(before);
    emff_packet packets[EMFF_MAX_LINKS] = {};
    const emff_inputs inputs{nullptr, nullptr, packets, nullptr};
    std::uint32_t status = 0;
    for (const int window : {-1, 0, 1}) {
        const Bytes& given = window < 0 ? before : bytes;
        packets[0].size = static_cast<std::uint32_t>(given.size());  // which may overstate what the buffer holds
        std::copy_n(given.begin(), std::min(given.size(), sizeof packets[0].bytes), packets[0].bytes);
        emff_command command;
        emff_runtime_step_at(&runtime, sample_heard_at_s + 10 * window, &inputs, &command);
        CHECK(std::isfinite(command.power_w) && command.shortfall >= 0 && command.shortfall <= 1);
        if (window == 0) status = command.links[0].status;
    }
    return status;
}

void fuzz(const Bytes& table, const Bytes& sample) {
    CHECK(fly(table, sample, sample) == 0);

    std::set<PacketDefect> defects;
    std::set<std::uint32_t> statuses;
    for (int i = 0; i < 20000; ++i) {
        Bytes bytes = sample;
        for (std::size_t changes = 1 + below(3); changes > 0; --changes) mutate(bytes);
        const bool is_resealed = below(4) != 0;
        if (is_resealed) reseal(bytes);

        emff::Packet packet;
        const PacketDefect defect = read_placed(bytes, packet);
        CHECK(defect == PacketDefect::none ? is_resealed || bytes == sample : packet.is_empty());
        defects.insert(defect);
        if (!packet.is_empty() && bytes.size() == sample.size()) {
            Bytes written(emff::max_packet_bytes);
            written.resize(emff::write_packet(packet, written.data()));
            CHECK(written == bytes);
        }
        const std::uint32_t status = fly(table, sample, bytes);
        CHECK(defect == PacketDefect::none || status == (EMFF_SILENT_NEIGHBOUR | EMFF_NO_FEEDBACK));
        statuses.insert(status & ~std::uint32_t{EMFF_NO_FEEDBACK});
    }
    CHECK(defects.size() == 4);
    for (const int status :
         {0, +EMFF_TABLE_MISMATCH, +EMFF_SILENT_NEIGHBOUR, EMFF_SILENT_NEIGHBOUR | EMFF_TIME_MISMATCH}) {
        CHECK(statuses.count(static_cast<std::uint32_t>(status)) == 1);
    }
}

}  // namespace

int main() {
    std::ifstream table_file(EMFF_SAMPLE_FOLDER "table_v2.emt", std::ios::binary),
        text(EMFF_SAMPLE_FOLDER "packet_v1.txt");
    const Bytes table(std::istreambuf_iterator<char>(table_file), {});
    Bytes sample;
    for (unsigned byte; text >> std::hex >> byte;) sample.push_back(static_cast<std::uint8_t>(byte));

    emff::Packet packet;
    CHECK(emff::read_packet(nullptr, 0, packet) == PacketDefect::bad_size && emff::write_packet(packet, nullptr) == 0);
    fuzz(table, sample);
    return exit_status();
}
