// One satellite's flight runtime: from its table, attitude and measurements to coil currents.
// No heap, no exceptions, no clock of its own, and no input that it cannot answer.
#pragma once

#include <optional>

#include "emff/command.hpp"
#include "emff/link_loop.hpp"
#include "emff/staging.hpp"
#include "emff/table.hpp"

namespace emff {

class Runtime {
  public:
    Runtime() = default;  // for whichever satellite its first table names
    explicit Runtime(GridPlace satellite) : satellite_(satellite) {}

    // Verifies a table and holds it, in place of any staged before. A refusal changes nothing. The bytes are not
    // copied: keep them unchanged for as long as the runtime `uses` them.
    [[nodiscard]] TableDefect stage(const std::uint8_t* bytes, std::size_t size);

    // Lets the staged table take over in the first new window that it covers; the very first table is live at once.
    // False if none is staged.
    bool activate();

    // Forgets the staged table, so that its bytes may be overwritten.
    void unstage();

    // Turns false when the staged table has taken over for good, and the old one's bytes are free. A take-over after
    // a jump in time is on trial until a later window is flown: an earlier time, `unstage` or `stage` undoes it.
    bool has_staged() const { return tables_.has_staged(); }

    // From now on, hold the old table until the next take-over, to fall back on at any time before the new one's
    // start. No take-over is then on trial. It takes a third buffer: ask `uses`, not `has_staged`, which is free.
    void keep_old_table() { tables_.keep_old_table(); }
    bool uses(const std::uint8_t* bytes) const { return tables_.uses(bytes); }

    const TableView& staged() const { return tables_.staged(); }
    const TableView& table() const { return tables_.live(); }

    // The command for the window that holds a mission time. A further call in one window keeps its amplitudes and only
    // applies the new attitude and steady dipole.
    void step_at(double mission_time_s, const Inputs& inputs, Command& command);

    // The same, on a clock that counts from the start of this runtime's first table. A reboot onto a later table moves
    // that origin, so fly `step_at`. Keep each runtime to one of the two.
    void step(double time_s, const Inputs& inputs, Command& command);

  private:
    // Where each link's entry is in Inputs; max_links where it has none.
    using InputOrder = std::array<std::size_t, max_links>;
    using Forces = Matrix<max_links, 3>;

    void step_from(std::int64_t origin_window, double time_s, const Inputs& inputs, Command& command);
    InputOrder attach_loops();
    void resume_old_table();
    Forces plan(double start_s, const Inputs& inputs, const InputOrder& order);  // returns the table's own forces
    void spread_capture();
    void conclude(const Forces& planned_n, double current_scale);
    void fill_from_plans(double start_s, Command& command) const;
    void switch_off(std::uint32_t status, Command& command) const;

    std::optional<GridPlace> satellite_;
    detail::Staging tables_;
    std::int64_t first_table_window_ = 0;
    std::optional<std::int64_t> window_;  // the last one flown
    std::size_t link_count_ = 0;
    std::array<detail::LinkLoop, max_links> loops_{};
    std::array<detail::LinkPlan, max_links> plans_{};  // for window_
    detail::FeedForward feed_forward_;
};

}  // namespace emff
