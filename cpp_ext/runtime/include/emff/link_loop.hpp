// One end of one link's feedback loop. A part of Runtime, not for use on its own.
#pragma once

#include <algorithm>
#include <limits>

#include "emff/command.hpp"
#include "emff/feed_forward.hpp"
#include "emff/table.hpp"

namespace emff::detail {

// One link of a table, in one window.
struct LinkWindow {
    const TableView& table;
    std::size_t link;
    std::int64_t window;  // counted from mission time 0
    double start_s;       // the window's, on the clock of the step
    TableRow row;         // at the window's middle
};

// What is asked of a link for one whole window. LinkCommand explains each.
struct LinkPlan {
    std::uint32_t status;
    SolvePath path;
    std::array<double, 3> r, feedback_n;
    std::array<double, 6> wrench;
    Matrix<4, 3> amplitudes;
};

// What is known of a link at a window's start. Packet explains each.
struct Estimate {
    std::array<double, 6> error;
    std::array<double, 3> disturbance_m_s2, residual_m;
    double capture_windows;
};

// The estimate that feedback acts on is a function of the two ends' last packets alone, and the same function at
// both. So the ends agree to the bit whenever both packets arrive, whatever was lost before.
class LinkLoop {
  public:
    static constexpr std::int32_t no_estimate = -1;  // as an age

    // Before the first window of each table.
    void attach(const TableView& table, std::size_t link);
    const TableLink& link() const { return link_; }

    // In this order, once a window. The first and third return bits of step_status.
    std::uint32_t predict(const LinkWindow& now, const Packet& received);
    std::uint32_t predict(const LinkWindow& now, const LinkMessage& received);
    FeedForwardTerms add_feedback(const LinkWindow& now, LinkPlan& plan) const;
    std::uint32_t measure(const LinkWindow& now, const Measurement& measurement);
    void conclude(double current_scale, const std::array<double, 3>& acceleration_m_s2, const FeedForwardState& own);

    // After `conclude`: the command's packet and message.
    void report(LinkCommand& command) const;

    // Between `measure` and `conclude`: a capture that has just begun on one link spreads to the satellite's others.
    double capture_windows() const { return estimate_.capture_windows; }
    void join_capture(double windows) { estimate_.capture_windows = std::max(estimate_.capture_windows, windows); }

    // The share of its currents that the neighbour's limits allowed in the last window.
    double neighbour_scale() const { return neighbour_scale_; }

  private:
    static constexpr double never_s = -std::numeric_limits<double>::infinity();
    static constexpr Packet silence = [] {
        Packet packet{};
        packet.window = std::numeric_limits<std::int64_t>::min();
        packet.age_windows = no_estimate;
        return packet;
    }();

    bool continues(const LinkWindow& now) const { return packet_.window == now.window - 1; }
    Reception check_time(const Packet& received, std::int64_t window);
    std::int32_t advance(const Packet& of_j, const Packet& of_k, const LinkWindow& now);
    void update_filter(const TableView& table, const std::array<double, 6>& measured, bool has_velocity);
    void watch_for_escape(const TableView& table, const std::array<double, 3>& innovation_m);

    TableLink link_{};
    Packet packet_ = silence;  // this end's latest
    Estimate estimate_{};
    FeedForwardState j_less_k_{};
    std::uint64_t digest_of_constants_ = 0;
    std::int64_t last_delay_windows_ = 0;  // of the neighbour's last packet
    double neighbour_scale_ = 1;
    double measured_at_s_ = never_s;
    double unsettled_windows_ = 0;  // for which innovations have been large
    bool was_past_gate_ = false;
    bool adapts_ = false;                                // the table that packet_ was made under
    bool tables_differ_ = false, times_differ_ = false;  // as the last packet that could tell showed
};

}  // namespace emff::detail
