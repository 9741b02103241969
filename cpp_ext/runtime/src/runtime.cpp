#include "emff/runtime.hpp"

#include "currents.hpp"
#include "link_solve.hpp"
#include "message.hpp"
#include "sampling.hpp"
#include "vectors.hpp"

namespace emff {
namespace {

using namespace vectors;
using namespace step_status;
using detail::FeedForwardTerms;
using detail::LinkLoop;
using detail::LinkPlan;
using detail::LinkWindow;

constexpr double spreading_windows = 6;  // a capture reaches a link further in each
constexpr std::array<std::size_t, max_links> same_order{0, 1, 2, 3};
constexpr Packet lost{};

void name_tone(const TableView& table, std::size_t link, LinkCommand& command) {
    command.harmonic = table.link(link).harmonic;
    command.tone_hz = command.harmonic / table.header().window_s;
}

std::uint32_t predict_link(const LinkWindow& now, const Inputs& inputs, std::size_t entry, LinkLoop& loop) {
    if (entry != max_links && inputs.packets) return loop.predict(now, inputs.packets[entry]);
    if (entry != max_links && inputs.messages) return loop.predict(now, inputs.messages[entry]);
    return loop.predict(now, lost);
}

// Fills in the rest of a plan, from the status that the prediction left in it.
FeedForwardTerms plan_link(const LinkWindow& now, const LinkLoop& loop, LinkPlan& plan) {
    plan.path = SolvePath::off;
    plan.r = now.row.r;
    plan.wrench = now.row.wrench;
    plan.feedback_n = {};
    FeedForwardTerms terms{};
    if (plan.status & (table_mismatch | time_mismatch)) {  // tones of two gauges could push any way at all
        plan.wrench = {};
        plan.amplitudes = {};
    } else if (loop.link().as_stored) {
        plan.status |= no_feedback;
        plan.path = SolvePath::stored;
        plan.amplitudes = now.row.amplitudes;
    } else {
        if (!(plan.status & no_feedback)) terms = loop.add_feedback(now, plan);
        solve_link(now.row, plan);
    }
    return terms;
}

}  // namespace

TableDefect Runtime::stage(const std::uint8_t* bytes, std::size_t size) {
    TableView next;
    if (const TableDefect defect = TableView::open(bytes, size, next); defect != TableDefect::none) return defect;
    if (satellite_ && next.header().satellite != *satellite_) return TableDefect::wrong_satellite;
    if (table().is_open() && next.header().window_s != table().header().window_s) return TableDefect::wrong_window;
    if (window_ && next.end_window() <= *window_ + 1) return TableDefect::expired;
    if (tables_.stage(next)) resume_old_table();
    return TableDefect::none;
}

bool Runtime::activate() {
    if (!has_staged()) return false;
    if (tables_.activate()) {
        attach_loops();
        satellite_ = table().header().satellite;
        first_table_window_ = table().first_window();
    }
    return true;
}

void Runtime::unstage() {
    if (tables_.unstage()) resume_old_table();
}

void Runtime::resume_old_table() {
    attach_loops();
    window_.reset();  // the plans are the other table's
}

void Runtime::step_at(double mission_time_s, const Inputs& inputs, Command& command) {
    step_from(0, mission_time_s, inputs, command);
}

void Runtime::step(double time_s, const Inputs& inputs, Command& command) {
    step_from(first_table_window_, time_s, inputs, command);
}

void Runtime::step_from(std::int64_t origin_window, double time_s, const Inputs& inputs, Command& command) {
    if (!std::isfinite(time_s)) return switch_off(bad_time, command);
    if (!table().is_open()) return switch_off(not_yet_valid, command);

    const double window_s = table().header().window_s;
    const double elapsed_windows = std::floor(time_s / window_s * (1 + relative_time_rounding) + time_rounding_windows);
    const double window = elapsed_windows + static_cast<double>(origin_window), start_s = elapsed_windows * window_s;
    const bool is_new = !window_ || window != static_cast<double>(*window_);
    const InputOrder order = is_new && tables_.select(window, window_) ? attach_loops() : same_order;
    if (!table().covers(window)) {
        return switch_off(window < static_cast<double>(table().first_window()) ? not_yet_valid : expired, command);
    }

    window_ = static_cast<std::int64_t>(window);
    const Forces planned_n = is_new ? plan(start_s, inputs, order) : Forces{};
    fill_from_plans(start_s, command);
    drive_coils(table(), inputs, command);
    if (is_new) conclude(planned_n, 1 - command.shortfall);
    for (std::size_t i = 0; i < link_count_; ++i) loops_[i].report(command.links[i]);
}

// Gives each link of a table that has just become live its loop. A link that the last table had too keeps its own.
Runtime::InputOrder Runtime::attach_loops() {
    InputOrder order;
    order.fill(max_links);
    const std::array<LinkLoop, max_links> before = loops_;
    for (std::size_t i = 0; i < table().header().link_count; ++i) {
        const TableLink& link = table().link(i);
        for (std::size_t old = 0; old < link_count_; ++old) {
            if (before[old].link().neighbour == link.neighbour) order[i] = old;
        }
        const bool is_kept = order[i] != max_links && before[order[i]].link().end == link.end;
        if (!is_kept || order[i] != i) loops_[i] = is_kept ? before[order[i]] : LinkLoop{};
        loops_[i].attach(table(), i);
    }
    link_count_ = table().header().link_count;
    return order;
}

Runtime::Forces Runtime::plan(double start_s, const Inputs& inputs, const InputOrder& order) {
    const TableHeader& header = table().header();
    const Stencil middle = stencil_for(header, (static_cast<double>(*window_) + 0.5) * header.window_s);
    const bool is_open_loop = !inputs.measurements && !inputs.packets && !inputs.messages;
    Forces planned_n{};
    FeedForwardTerms sums{};
    bool has_feedback = false;
    for (std::size_t i = 0; i < link_count_; ++i) {
        const LinkWindow now{table(), i, *window_, start_s, sample_row(table(), i, middle)};
        LinkPlan& link = plans_[i];
        link.status = predict_link(now, inputs, order[i], loops_[i]);
        const FeedForwardTerms terms = plan_link(now, loops_[i], link);
        sums = {sums.unexplained_m_s2 + terms.unexplained_m_s2, sums.applied_m_s2 + terms.applied_m_s2};
        has_feedback = has_feedback || !(link.status & no_feedback);
        if (order[i] != max_links && inputs.measurements) {
            link.status |= loops_[i].measure(now, inputs.measurements[order[i]]);
        }
        if (is_open_loop) link.status &= ~(silent_neighbour | no_feedback);
        planned_n[i] = first_half(now.row.wrench);
    }
    // A satellite that is cut off can cancel nothing, and its feed-forward waits for it.
    if (table().adapts() && has_feedback) feed_forward_.update(header.adaptation, sums);
    spread_capture();
    return planned_n;
}

// After a deployment, the few links that happen to drift slowly then take the same gains as the rest.
void Runtime::spread_capture() {
    double windows = 0;
    for (std::size_t i = 0; i < link_count_; ++i) windows = std::max(windows, loops_[i].capture_windows());
    if (windows == 0 || table().header().adaptation.capture_until.back() - windows > spreading_windows) return;
    for (std::size_t i = 0; i < link_count_; ++i) loops_[i].join_capture(windows);
}

// The neighbours' filters need to know how this satellite is accelerated by links that they cannot see.
void Runtime::conclude(const Forces& planned_n, double current_scale) {
    Vector<3> extra_n{};
    for (std::size_t i = 0; i < link_count_; ++i) {
        const Vector<3> made_n = (current_scale * loops_[i].neighbour_scale()) * first_half(plans_[i].wrench);
        extra_n = extra_n + (loops_[i].link().end == LinkEnd::j ? made_n - planned_n[i] : planned_n[i] - made_n);
    }
    const Vector<3> acceleration_m_s2 = (1 / table().header().mass_kg) * extra_n;
    for (std::size_t i = 0; i < link_count_; ++i) {
        loops_[i].conclude(current_scale, acceleration_m_s2, feed_forward_.state());
    }
}

// All of a command but its tones' currents, power, shortfall and packets.
void Runtime::fill_from_plans(double start_s, Command& command) const {
    command.status = ok;
    command.link_count = link_count_;
    command.window_start_s = start_s;
    command.steady_a = command.steady_dipole_a_m2 = {};
    for (std::size_t i = 0; i < link_count_; ++i) {
        const LinkPlan& planned = plans_[i];
        LinkCommand& link = command.links[i];
        name_tone(table(), i, link);
        link.status = planned.status;
        link.path = planned.path;
        link.r = planned.r;
        link.feedback_n = planned.feedback_n;
        link.wrench = planned.wrench;
        link.amplitudes = planned.amplitudes;
        command.status |= planned.status;
    }
    for (std::size_t i = link_count_; i < max_links; ++i) command.links[i] = {};
}

void Runtime::switch_off(std::uint32_t status, Command& command) const {
    command = {};
    command.status = status;
    command.shortfall = 1;
    command.link_count = link_count_;
    for (std::size_t i = 0; i < link_count_; ++i) {
        name_tone(table(), i, command.links[i]);
        command.links[i].message = detail::message::empty;
    }
}

}  // namespace emff
