// One satellite's flight runtime: from its table, attitude and measurements to coil currents.
// No heap, no exceptions, no clock of its own, and no input that it cannot answer.
#pragma once

#include <optional>

#include "emff/command.hpp"
#include "emff/link_loop.hpp"
#include "emff/table.hpp"

namespace emff {

class Runtime {
  public:
    Runtime() = default;  // for whichever satellite its first table names
    explicit Runtime(GridPlace satellite) : satellite_(satellite) {}

    // Verifies a table and holds it, in place of any staged before. A refusal changes nothing. The bytes are not
    // copied: keep them unchanged for as long as the table is staged or live.
    [[nodiscard]] TableDefect stage(const std::uint8_t* bytes, std::size_t size);

    // Lets the staged table take over in the first new window that it covers; the very first table is live at once.
    // False if none is staged.
    bool activate();

    // Forgets the staged table, so that its bytes may be overwritten.
    void unstage();

    bool has_staged() const { return staged_.is_open(); }
    const TableView& table() const { return live_; }

    // The command for the window that holds `time_s`, which counts from the start of the first table, also after
    // others have taken over. A further call in one window keeps its amplitudes and only applies the new attitude.
    void step(double time_s, const Inputs& inputs, Command& command);

  private:
    // Where each link's entry is in Inputs; max_links where it has none.
    using InputOrder = std::array<std::size_t, max_links>;
    using Forces = Matrix<max_links, 3>;

    InputOrder take_over();
    Forces plan(const Inputs& inputs, const InputOrder& order);  // returns the table's own forces
    void write_messages(const Forces& planned_n, Command& command);
    void switch_off(std::uint32_t status, Command& command) const;

    std::optional<GridPlace> satellite_;
    TableView live_, staged_;
    bool armed_ = false;
    std::int64_t origin_window_ = 0;
    std::optional<std::int64_t> window_;  // the last one flown
    std::array<detail::LinkLoop, max_links> loops_{};
    Command held_{};  // that window's, but for the currents
};

}  // namespace emff
