#include "emff/runtime.hpp"

#include "currents.hpp"
#include "link_solve.hpp"
#include "sampling.hpp"
#include "vectors.hpp"

namespace emff {
namespace {

using namespace vectors;
using namespace step_status;
using detail::LinkLoop;
using detail::LinkWindow;

std::uint32_t check_span(const TableView& table, double window) {
    if (window < static_cast<double>(table.first_window())) return not_yet_valid;
    return window < static_cast<double>(table.end_window()) ? ok : expired;
}

LinkCommand idle_link(const TableView& table, std::size_t link) {
    LinkCommand command{};
    command.harmonic = table.link(link).harmonic;
    command.tone_hz = command.harmonic / table.header().window_s;
    command.message = LinkLoop::nothing_to_say;
    return command;
}

LinkCommand plan_link(const LinkWindow& now, const LinkMessage* received, LinkLoop& loop) {
    LinkCommand command = idle_link(now.table, now.link);
    command.r = now.row.r;
    command.status = loop.predict(now, received);
    if (command.status & table_mismatch) return command;  // tones of two gauges could push any way at all
    command.wrench = now.row.wrench;
    if (!(command.status & no_feedback)) loop.correct(now, command);
    solve_link(now.row, command);
    return command;
}

}  // namespace

TableDefect Runtime::stage(const std::uint8_t* bytes, std::size_t size) {
    TableView table;
    if (const TableDefect defect = TableView::open(bytes, size, table); defect != TableDefect::none) return defect;
    if (satellite_ && table.header().satellite != *satellite_) return TableDefect::wrong_satellite;
    if (live_.is_open() && table.header().window_s != live_.header().window_s) return TableDefect::wrong_window;
    if (window_ && table.end_window() <= *window_ + 1) return TableDefect::expired;
    staged_ = table;
    armed_ = false;
    return TableDefect::none;
}

bool Runtime::activate() {
    if (!has_staged()) return false;
    armed_ = true;
    if (!live_.is_open()) {
        live_ = staged_;
        satellite_ = live_.header().satellite;
        origin_window_ = live_.first_window();
        unstage();
    }
    return true;
}

void Runtime::unstage() {
    staged_ = TableView{};
    armed_ = false;
}

void Runtime::step(double time_s, const Inputs& inputs, Command& command) {
    if (!std::isfinite(time_s)) return switch_off(bad_time, command);
    if (!live_.is_open()) return switch_off(not_yet_valid, command);

    const double window_s = live_.header().window_s;
    const double elapsed_windows = std::floor(time_s / window_s + time_rounding_windows);
    const double window = elapsed_windows + static_cast<double>(origin_window_);
    const bool is_new = !window_ || window != static_cast<double>(*window_);
    const bool swaps = is_new && armed_ && check_span(staged_, window) == ok;
    const InputOrder order = swaps ? take_over() : InputOrder{0, 1, 2, 3};
    if (const std::uint32_t status = check_span(live_, window); status != ok) return switch_off(status, command);

    if (is_new) {
        window_ = static_cast<std::int64_t>(window);
        held_.window_start_s = elapsed_windows * window_s;
    }
    const Forces planned_n = is_new ? plan(inputs, order) : Forces{};
    command = held_;
    drive_coils(live_, inputs.attitude, command);
    if (is_new) write_messages(planned_n, command);
}

// A link that both tables have keeps its loop.
Runtime::InputOrder Runtime::take_over() {
    InputOrder order;
    order.fill(max_links);
    std::array<LinkLoop, max_links> loops{};
    for (std::size_t i = 0; i < staged_.header().link_count; ++i) {
        for (std::size_t old = 0; old < live_.header().link_count; ++old) {
            if (live_.link(old).neighbour == staged_.link(i).neighbour) order[i] = old;
        }
        if (order[i] != max_links && live_.link(order[i]).end == staged_.link(i).end) loops[i] = loops_[order[i]];
        loops[i].forget_mismatch();
    }
    loops_ = loops;
    live_ = staged_;
    held_.links = {};
    unstage();
    return order;
}

Runtime::Forces Runtime::plan(const Inputs& inputs, const InputOrder& order) {
    const double middle_s = (static_cast<double>(*window_) + 0.5) * live_.header().window_s;
    const bool is_open_loop = inputs.measurements == nullptr && inputs.messages == nullptr;
    Forces planned_n{};
    held_.status = ok;
    held_.link_count = live_.header().link_count;
    for (std::size_t i = 0; i < held_.link_count; ++i) {
        const LinkWindow now{live_, i, *window_, held_.window_start_s, sample_row(live_, i, middle_s)};
        const bool has_input = order[i] != max_links;
        LinkCommand& link = held_.links[i];
        link = plan_link(now, has_input && inputs.messages ? &inputs.messages[order[i]] : nullptr, loops_[i]);
        if (has_input && inputs.measurements) link.status |= loops_[i].measure(now, inputs.measurements[order[i]]);
        if (is_open_loop) link.status &= ~(silent_neighbour | no_feedback);
        held_.status |= link.status;
        planned_n[i] = first_half(now.row.wrench);
    }
    return planned_n;
}

// The neighbours' filters need to know how this satellite is pushed by links that they cannot see.
void Runtime::write_messages(const Forces& planned_n, Command& command) {
    const double scale = 1 - command.shortfall;
    Vector<3> extra_n{};
    for (std::size_t i = 0; i < command.link_count; ++i) {
        const Vector<3> made_n = (scale * loops_[i].neighbour_scale()) * first_half(command.links[i].wrench);
        extra_n = extra_n + (live_.link(i).end == LinkEnd::j ? made_n - planned_n[i] : planned_n[i] - made_n);
    }
    const Vector<3> acceleration_m_s2 = (1 / live_.header().mass_kg) * extra_n;
    for (std::size_t i = 0; i < command.link_count; ++i) {
        command.links[i].message = held_.links[i].message = loops_[i].conclude(scale, acceleration_m_s2);
    }
}

void Runtime::switch_off(std::uint32_t status, Command& command) const {
    command = Command{};
    command.status = status;
    command.shortfall = 1;
    command.link_count = live_.header().link_count;
    for (std::size_t i = 0; i < command.link_count; ++i) command.links[i] = idle_link(live_, i);
}

}  // namespace emff
