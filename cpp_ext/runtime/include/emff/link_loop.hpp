// One end of one link's feedback loop. A part of Runtime, not for use on its own.
#pragma once

#include <limits>

#include "emff/command.hpp"
#include "emff/table.hpp"

namespace emff::detail {

// One link of a table, in one window.
struct LinkWindow {
    const TableView& table;
    std::size_t link;
    std::int64_t window;  // counted from mission time 0
    double start_s;       // the window's, on the clock of Runtime::step
    TableRow row;         // at the window's middle
};

// The estimate that feedback acts on is a function of the two ends' last messages alone, and the same function at
// both. So the ends agree to the bit whenever both messages arrive, whatever was lost before.
class LinkLoop {
  public:
    // In this order, once a window. The first and third return bits of step_status.
    std::uint32_t predict(const LinkWindow& now, const LinkMessage* received);
    void correct(const LinkWindow& now, LinkCommand& command) const;
    std::uint32_t measure(const LinkWindow& now, const Measurement& measurement);
    const LinkMessage& conclude(double scale, const std::array<double, 3>& acceleration_m_s2);

    // The share of its currents that the neighbour's limits allowed in the last window.
    double neighbour_scale() const { return neighbour_scale_; }

    // What was learnt of the neighbour's table held against the old table, and says nothing of a new one.
    void forget_mismatch() { mismatched_ = false; }

    static constexpr LinkMessage nothing_to_say{std::numeric_limits<double>::quiet_NaN(), 0, 0, 0, -1, 0, {}, {}};

  private:
    static constexpr double never_s = -std::numeric_limits<double>::infinity();

    LinkMessage message_ = nothing_to_say;
    double neighbour_scale_ = 1;
    double measured_at_s_ = never_s;
    bool mismatched_ = false;  // as the last message that could be compared showed
};

}  // namespace emff::detail
