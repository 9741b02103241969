#include "emff/table.hpp"

#include <algorithm>
#include <cmath>

#include "emff/crc32.hpp"
#include "little_endian.hpp"

namespace emff {
namespace {

constexpr std::size_t kVersionOffset = 8, kSizeOffset = 12, kFieldsOffset = 16, kRealsOffset = 48, kGainsOffset = 136;
constexpr std::size_t kHeaderBytes = 1152, kLinkBytes = 16, kRowBytes = 216, kTrailerBytes = 8, kChecksumBytes = 4;

// Keeps every count of rows or windows exact in a double, with room to tell whole from not whole.
constexpr double kMaxCount = 1e12;

double rounding_in(double count) { return 1e-6 + 1e-15 * count; }

// All that can be checked before the content is trusted.
TableDefect check_envelope(const std::uint8_t* bytes, std::size_t size) {
    if (!std::equal(bytes, bytes + std::min(size, kTableMagic.size()), kTableMagic.begin())) {
        return TableDefect::kNotATable;
    }
    if (size < kFieldsOffset) return TableDefect::kTruncated;
    if (load<std::uint32_t>(bytes + kVersionOffset) != kTableVersion) return TableDefect::kUnknownVersion;
    if (size > kMaxTableBytes) return TableDefect::kTooLarge;
    const std::size_t stated_size = load<std::uint32_t>(bytes + kSizeOffset);
    if (size < stated_size || size < kHeaderBytes + kTrailerBytes) return TableDefect::kTruncated;
    if (size > stated_size) return TableDefect::kTrailingBytes;
    const std::size_t covered = size - kChecksumBytes;
    if (crc32(bytes, covered) != load<std::uint32_t>(bytes + covered)) return TableDefect::kBadChecksum;
    return TableDefect::kNone;
}

void read_header(const std::uint8_t* bytes, TableHeader& header) {
    FieldReader read(bytes + kFieldsOffset);
    read(header.plan_id, header.satellite, header.link_count, header.row_count, header.first_row);
    read(header.row_step_s, header.start_s, header.span_s, header.window_s, header.mass_kg, header.sampling_error);
    CoilConstants& coil = header.coil;
    read(coil.dipole_per_amp_m2, coil.resistance_ohm, coil.inductance_h, coil.max_current_a, coil.max_voltage_v);
    Gains& gains = header.gains;
    read(gains.coast_s, gains.transition, gains.response, gains.feedback, gains.position_filter, gains.state_filter);
}

TableLink read_link(const std::uint8_t* bytes) {
    TableLink link;
    FieldReader{bytes}(link.neighbour, link.end, link.harmonic);
    return link;
}

bool layout_fits(const TableHeader& header, std::size_t size) {
    if (header.link_count < 1 || header.link_count > kMaxLinks || header.row_count < kMinRows) return false;
    const std::uint64_t per_link = kLinkBytes + std::uint64_t{header.row_count} * kRowBytes;
    return kHeaderBytes + header.link_count * per_link + kTrailerBytes == size;
}

bool all_finite(const std::uint8_t* begin, const std::uint8_t* end) {
    for (; begin < end; begin += sizeof(double)) {
        if (!std::isfinite(load<double>(begin))) return false;
    }
    return true;
}

bool constants_in_range(const TableHeader& header) {
    const CoilConstants& coil = header.coil;
    return std::min({header.mass_kg, coil.dipole_per_amp_m2, coil.resistance_ohm}) > 0 &&
           std::min({header.sampling_error, coil.inductance_h, coil.max_current_a, coil.max_voltage_v,
                     header.gains.coast_s}) >= 0;
}

bool to_whole_count(double value, std::int64_t& count) {
    if (!(value >= 0 && value <= kMaxCount)) return false;
    count = static_cast<std::int64_t>(value + 0.5);
    return std::fabs(value - static_cast<double>(count)) <= rounding_in(value);
}

}  // namespace

TableDefect TableView::open(const std::uint8_t* bytes, std::size_t size, TableView& view) {
    if (const TableDefect defect = check_envelope(bytes, size); defect != TableDefect::kNone) return defect;

    TableView table;
    read_header(bytes, table.header_);
    const std::uint8_t* const trailer = bytes + size - kTrailerBytes;
    if (!layout_fits(table.header_, size) || load<std::uint32_t>(trailer) != 0) return TableDefect::kBadLayout;
    const std::uint8_t* const links = bytes + kHeaderBytes;
    for (std::size_t i = 0; i < table.header_.link_count; ++i) table.links_[i] = read_link(links + i * kLinkBytes);
    table.rows_ = links + table.header_.link_count * kLinkBytes;

    if (!all_finite(bytes + kRealsOffset, links) || !all_finite(table.rows_, trailer)) return TableDefect::kNonFinite;
    if (!constants_in_range(table.header_)) return TableDefect::kBadConstant;
    for (const TableDefect defect : {table.check_timing(), table.check_links(), table.check_ranges()}) {
        if (defect != TableDefect::kNone) return defect;
    }
    table.gains_crc_ = crc32(bytes + kGainsOffset, kHeaderBytes - kGainsOffset);
    view = table;
    return TableDefect::kNone;
}

TableRow TableView::row(std::size_t link, std::size_t index) const {
    TableRow row;
    FieldReader read(row_bytes(link, index));
    read(row.r, row.wrench, row.multiplier, row.amplitudes);
    return row;
}

std::array<double, 3> TableView::r(std::size_t link, std::size_t index) const {
    std::array<double, 3> r;
    FieldReader{row_bytes(link, index)}(r);
    return r;
}

const std::uint8_t* TableView::row_bytes(std::size_t link, std::size_t index) const {
    return rows_ + (link * header_.row_count + index) * kRowBytes;
}

TableDefect TableView::check_timing() {
    std::int64_t windows = 0;
    if (header_.window_s <= 0 || header_.row_step_s <= 0 ||
        !to_whole_count(header_.start_s / header_.window_s, first_window_) ||
        !to_whole_count(header_.span_s / header_.window_s, windows) || windows == 0) {
        return TableDefect::kBadTiming;
    }
    end_window_ = first_window_ + windows;

    const double first_row = static_cast<double>(header_.first_row);
    const double last_row = first_row + (header_.row_count - 1);
    const double start = header_.start_s / header_.row_step_s;
    const double end = (header_.start_s + header_.span_s) / header_.row_step_s;
    const bool covered = first_row >= -kMaxCount && end <= kMaxCount && first_row <= start + rounding_in(start) &&
                         last_row >= end - rounding_in(end);
    return covered ? TableDefect::kNone : TableDefect::kBadTiming;
}

TableDefect TableView::check_links() const {
    for (std::size_t i = 0; i < header_.link_count; ++i) {
        const TableLink& link = links_[i];
        if (link.harmonic == 0 || link.end > LinkEnd::kJ || link.neighbour == header_.satellite) {
            return TableDefect::kBadLink;
        }
        for (std::size_t earlier = 0; earlier < i; ++earlier) {
            if (links_[earlier].harmonic == link.harmonic || links_[earlier].neighbour == link.neighbour) {
                return TableDefect::kBadLink;
            }
        }
    }
    return TableDefect::kNone;
}

TableDefect TableView::check_ranges() const {
    for (std::size_t link = 0; link < header_.link_count; ++link) {
        for (std::size_t index = 0; index < header_.row_count; ++index) {
            if (r(link, index) == std::array<double, 3>{}) return TableDefect::kZeroRange;
        }
    }
    return TableDefect::kNone;
}

}  // namespace emff
