// Which table is flown, which waits, and which is kept to fall back on. A part of Runtime, which explains each call.
#pragma once

#include <optional>

#include "emff/table.hpp"

namespace emff::detail {

class Staging {
  public:
    const TableView& live() const { return live_; }
    const TableView& staged() const { return upload_ == Upload::none && has_fallen_back() ? spare_ : staged_; }
    bool has_staged() const { return staged().is_open() || can_be_undone(); }
    bool uses(const std::uint8_t* bytes) const;
    void keep_old_table() { keeps_old_table_ = true; }

    // Each of these returns whether another table is now live.
    [[nodiscard]] bool stage(const TableView& table);
    [[nodiscard]] bool activate();
    [[nodiscard]] bool unstage();
    // Makes live the newest activated table that covers a new window. `last_window` is the one flown before it.
    [[nodiscard]] bool select(double window, std::optional<std::int64_t> last_window);

  private:
    // The table in staged_.
    enum class Upload : std::uint8_t {
        none,
        staged,     // verified; `activate` comes next
        activated,  // takes over in the first new window that it covers
    };

    // The last take-over, and so the table in spare_.
    //
    //     take-over ──▶ on_trial ── time runs on ──▶ confirmed ── unless the old table is kept ──▶ complete
    //                      ⇅                             ⇅        ⇅: time leaves or enters the new table's span
    //                   reverted                     suspended
    enum class TakeOver : std::uint8_t {
        complete,   // there is no spare
        on_trial,   // the new table is live, perhaps only through a wrong time; the spare is the old one
        confirmed,  // likewise, and time has run on in the new table
        reverted,   // the old table is live again; the spare is the new one, which `stage` may replace
        suspended,  // likewise, but the new one was confirmed, and only `unstage` drops it
    };

    bool holds_old_table() const { return take_over_ == TakeOver::on_trial || take_over_ == TakeOver::confirmed; }
    bool has_fallen_back() const { return take_over_ == TakeOver::reverted || take_over_ == TakeOver::suspended; }
    bool can_be_undone() const { return take_over_ == TakeOver::on_trial && !keeps_old_table_; }
    void take_over();
    void exchange_with_spare();
    void drop_spare();
    void drop_upload();

    TableView live_, staged_, spare_;
    Upload upload_ = Upload::none;
    TakeOver take_over_ = TakeOver::complete;
    bool keeps_old_table_ = false;
};

}  // namespace emff::detail
