// Verifies and reads a flight table in place, with no heap. docs/reference/table-format.md gives the layout.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace emff {

inline constexpr std::array<std::uint8_t, 8> table_magic = {0x89, 'E', 'M', 'T', '\r', '\n', 0x1A, '\n'};
inline constexpr std::uint32_t table_version = 2;  // the latest; every earlier one is read too
inline constexpr std::size_t max_table_bytes = std::size_t{1} << 28;
inline constexpr std::size_t max_links = 4;
inline constexpr std::size_t min_rows = 4;
inline constexpr std::size_t row_size = 216;  // in bytes
inline constexpr std::size_t capture_stages = 12;

// Why a table is refused. The numbers are stable.
enum class TableDefect : std::uint8_t {
    none = 0,
    not_a_table = 1,
    unknown_version = 2,
    truncated = 3,
    trailing_bytes = 4,
    too_large = 5,
    bad_checksum = 6,
    bad_layout = 7,
    non_finite = 8,
    bad_constant = 9,
    bad_timing = 10,
    bad_link = 11,
    zero_range = 12,
    // Sound tables that a running Runtime cannot take.
    wrong_satellite = 13,
    wrong_window = 14,
    expired = 15,
};

const char* name(TableDefect defect);     // such as "bad_checksum"
const char* explain(TableDefect defect);  // what is wrong, and the cure

template <std::size_t rows, std::size_t columns>
using Matrix = std::array<std::array<double, columns>, rows>;

using GridPlace = std::array<std::int32_t, 2>;

// Zero stands for an unknown inductance and for no limit.
struct CoilConstants {
    double dipole_per_amp_m2, resistance_ohm, inductance_h, max_current_a, max_voltage_v;
};

// The matrices act on a link's error: position [m], then velocity [m/s], in the orbit frame.
struct Gains {
    double coast_s;                // how long feedback outlasts the last measurement
    Matrix<6, 6> transition;       // error one window later, per error
    Matrix<6, 3> response;         // error one window later, per acceleration held over it
    Matrix<3, 6> feedback;         // minus the acceleration asked of end j, per error
    Matrix<6, 3> position_filter;  // correction of the estimate, per innovation in position
    Matrix<6, 6> state_filter;     // the same, when velocity is measured too
};

// What version 2 adds to the gains: a link estimates the along-track disturbance ("push") and cancels it by
// feed-forward ("carry"), and captures a satellite that escapes.
struct Adaptation {
    Matrix<3, 3> push_transition;                     // push one window later, per push
    Matrix<3, 3> push_filter;                         // correction of the push, per innovation in position
    Matrix<3, 6> push_state_filter;                   // the same, when velocity is measured too
    double share_gain, carry_gain_s, momentum, leak;  // of the carry
    double gate_m;  // two innovations in a row beyond this start a capture; zero in a table without adaptation
    double first_capture_windows;                          // how much of a capture a new estimate begins with
    std::array<double, capture_stages> capture_until;      // each stage's end, in windows
    std::array<double, capture_stages> capture_stiffness;  // a factor on the feedback
};

struct TableHeader {
    std::uint64_t plan_id;
    GridPlace satellite;
    std::uint32_t link_count, row_count;
    std::int64_t first_row;  // row i is at the mission time (first_row + i) * row_step_s
    double row_step_s, start_s, span_s, window_s, mass_kg, sampling_error;
    CoilConstants coil;
    Gains gains;
    std::array<CoilConstants, 3> axes;  // x, y, z; three of `coil` unless the table gives each its own
    Adaptation adaptation;
};

enum class LinkEnd : std::uint32_t { k = 0, j = 1 };

struct TableLink {
    GridPlace neighbour;
    LinkEnd end;             // this satellite's
    std::uint32_t harmonic;  // the tone is harmonic / window_s
    bool as_stored = false;  // its amplitudes are played as they are
};

// A link at one time, in the orbit frame.
struct TableRow {
    std::array<double, 3> r;
    std::array<double, 6> wrench, multiplier;
    Matrix<4, 3> amplitudes;  // s_j, c_j, s_k, c_k
};

// A verified table. It points into the caller's bytes, which must outlive it unchanged.
class TableView {
  public:
    // Safe on any bytes, at any alignment. On a defect, `view` is left as it was.
    [[nodiscard]] static TableDefect open(const std::uint8_t* bytes, std::size_t size, TableView& view);

    void close() { bytes_ = rows_ = nullptr; }
    bool is_open() const { return rows_ != nullptr; }
    const std::uint8_t* bytes() const { return bytes_; }
    const TableHeader& header() const { return header_; }
    std::uint32_t gains_crc() const { return gains_crc_; }  // equal for tables with equal gains
    bool adapts() const { return header_.adaptation.gate_m > 0; }
    Matrix<9, 3> capture_filter(std::size_t stage) const;  // of error and push, per innovation in position
    const TableLink& link(std::size_t index) const { return links_[index]; }
    TableRow row(std::size_t link, std::size_t index) const;
    std::array<double, 3> r(std::size_t link, std::size_t index) const;  // row(link, index).r, for less
    const std::uint8_t* row_bytes(std::size_t link, std::size_t index) const {
        return rows_ + (link * header_.row_count + index) * row_size;
    }

    // Window n lasts from the mission time n * window_s. The table covers first_window() <= n < end_window().
    std::int64_t first_window() const { return first_window_; }
    std::int64_t end_window() const { return end_window_; }
    bool covers(double window) const {
        return window >= static_cast<double>(first_window_) && window < static_cast<double>(end_window_);
    }

  private:
    TableDefect check_timing();
    TableDefect check_links() const;
    TableDefect check_ranges() const;

    TableHeader header_{};
    std::array<TableLink, max_links> links_{};
    std::int64_t first_window_ = 0, end_window_ = 0;
    std::uint32_t gains_crc_ = 0;
    const std::uint8_t *bytes_ = nullptr, *rows_ = nullptr;
};

}  // namespace emff
