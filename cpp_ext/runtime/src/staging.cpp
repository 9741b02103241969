#include "emff/staging.hpp"

#include <utility>

namespace emff::detail {

bool Staging::uses(const std::uint8_t* bytes) const {
    return bytes != nullptr && (bytes == live_.bytes() || bytes == staged_.bytes() || bytes == spare_.bytes());
}

bool Staging::stage(const TableView& table) {
    const bool changed = take_over_ != TakeOver::suspended && unstage();
    staged_ = table;
    upload_ = Upload::staged;
    return changed;
}

bool Staging::activate() {
    if (upload_ == Upload::none) return false;
    upload_ = Upload::activated;
    if (live_.is_open()) return false;
    live_ = staged_;
    drop_upload();
    return true;
}

bool Staging::unstage() {
    const bool changed = can_be_undone();
    if (changed) exchange_with_spare();
    if (upload_ == Upload::none && has_fallen_back()) drop_spare();
    drop_upload();
    return changed;
}

bool Staging::select(double window, std::optional<std::int64_t> last_window) {
    const bool is_due = upload_ == Upload::activated && staged_.covers(window);
    // An old table does not return once its successor has expired.
    const bool spare_is_due = take_over_ != TakeOver::complete && spare_.covers(window) &&
                              (has_fallen_back() || window < static_cast<double>(live_.first_window()));
    if (is_due) {
        take_over();
    } else if (spare_is_due) {
        exchange_with_spare();
    }
    const bool changed = is_due || spare_is_due;

    if (take_over_ == TakeOver::on_trial && last_window && live_.covers(window)) {
        // Time runs on if it led into the new table without a jump, or has moved forward within it.
        const double windows_on = window - static_cast<double>(*last_window);
        if (changed ? windows_on == 1 : windows_on > 0) take_over_ = TakeOver::confirmed;
        if (take_over_ == TakeOver::confirmed && !keeps_old_table_) drop_spare();
    }
    return changed;
}

void Staging::take_over() {
    spare_ = live_;
    live_ = staged_;
    drop_upload();
    take_over_ = TakeOver::on_trial;
    if (spare_.first_window() >= live_.first_window()) drop_spare();  // it has no earlier time to offer
}

void Staging::exchange_with_spare() {
    std::swap(live_, spare_);
    if (holds_old_table()) {
        take_over_ = take_over_ == TakeOver::on_trial ? TakeOver::reverted : TakeOver::suspended;
    } else {
        take_over_ = take_over_ == TakeOver::reverted ? TakeOver::on_trial : TakeOver::confirmed;
    }
}

void Staging::drop_spare() {
    spare_.close();
    take_over_ = TakeOver::complete;
}

void Staging::drop_upload() {
    staged_.close();
    upload_ = Upload::none;
}

}  // namespace emff::detail
