#include "emff/link_loop.hpp"

#include "digest.hpp"
#include "message.hpp"
#include "sampling.hpp"
#include "vectors.hpp"

namespace emff::detail {
namespace {

using namespace vectors;
using namespace step_status;

constexpr std::size_t along_track = 1, along_track_rate = 4;  // in a link's error
// A measurement is carried to the window's start in a straight line, which in orbit holds for about this long.
constexpr double straight_line_s = 60;
// No radio holds one packet after another for longer than this. A neighbour that seems to is flying an earlier time.
constexpr std::int64_t longest_delay_windows = 10;

// A link is unsettled while its innovations are over this share of the gate.
constexpr double unsettled_share_of_gate = 0.5;
// Each settled window multiplies the count of unsettled ones by this, until the count is negligible.
constexpr double unsettled_decay = 0.75, negligible_windows = 1e-3;
// The gate widens by its own size in this much unsettled time, and to this many times its size.
constexpr double gate_widening_s = 100, widest_gate = 3;
// A capture skips at most this share of its length: the late stages suit only an estimate that had the early ones.
constexpr double most_capture_skipped = 0.125;

// An error as long as the link, or one that moves that far in a window, is a fault and not a thing to steer by.
// False for NaN.
bool is_plausible(const Vector<6>& error, const LinkWindow& now) {
    const Vector<3> position = first_half(error), travel = now.table.header().window_s * second_half(error);
    const double range_squared = dot(now.row.r, now.row.r);
    return dot(position, position) < range_squared && dot(travel, travel) < range_squared;
}

template <typename To, typename From>
std::array<To, 3> convert(const std::array<From, 3>& values) {
    return {static_cast<To>(values[0]), static_cast<To>(values[1]), static_cast<To>(values[2])};
}

// Whether the packet is of this link, and holds only values that a runtime sends.
bool is_sound(const Packet& packet, const LinkWindow& now) {
    const auto is_same = [](const GridPlace& a, const GridPlace& b) { return a[0] == b[0] && a[1] == b[1]; };
    if (!is_same(packet.sender, now.table.link(now.link).neighbour)) return false;
    // Zero times anything that is not finite is NaN.
    const Vector<3> zeros =
        0 * first_half(packet.error) + 0 * second_half(packet.error) + 0 * packet.acceleration_m_s2 +
        0 * convert<double>(packet.disturbance_m_s2) + 0 * convert<double>(packet.residual_m) +
        0 * Vector<3>{packet.capture_windows, packet.sender_disturbance_m_s2, packet.sender_potential_m_s};
    return is_same(packet.receiver, now.table.header().satellite) && packet.window >= 0 && packet.current_scale >= 0 &&
           packet.current_scale <= 1 && zeros[0] + zeros[1] + zeros[2] == 0;
}

bool is_hearing(const Packet& packet) { return packet.reception == Reception::in_time; }

Estimate estimate_in(const Packet& packet) {
    return {packet.error, convert<double>(packet.disturbance_m_s2), convert<double>(packet.residual_m),
            packet.capture_windows};
}

Estimate mean(const Estimate& a, const Estimate& b) {
    return {0.5 * (a.error + b.error), 0.5 * (a.disturbance_m_s2 + b.disturbance_m_s2),
            0.5 * (a.residual_m + b.residual_m), std::max(a.capture_windows, b.capture_windows)};
}

// The steady part, and the part that swings once an orbit.
double along_track_m_s2(const Estimate& estimate) {
    return estimate.disturbance_m_s2[0] + estimate.disturbance_m_s2[1];
}

std::size_t capture_stage(const Adaptation& gains, const Estimate& estimate) {
    const double elapsed = gains.capture_until.back() - estimate.capture_windows;
    std::size_t stage = 0;
    while (stage + 1 < capture_stages && gains.capture_until[stage] <= elapsed) ++stage;
    return stage;
}

}  // namespace

void LinkLoop::attach(const TableView& table, std::size_t link) {
    link_ = table.link(link);
    digest_of_constants_ = digest_of_constants(table, link_);
    tables_differ_ = false;  // that held against the old table, and says nothing of this one
}

std::uint32_t LinkLoop::predict(const LinkWindow& now, const LinkMessage& received) {
    return predict(now, message::read(received, now, continues(now) ? adapts_ : now.table.adapts()));
}

std::uint32_t LinkLoop::predict(const LinkWindow& now, const Packet& received) {
    const bool continuing = continues(now);
    if (!continuing) {
        packet_ = silence;
        measured_at_s_ = never_s;
        last_delay_windows_ = 0;
        adapts_ = now.table.adapts();
    }
    // Silence mends neither kind of mismatch.
    const Reception reception = is_sound(received, now) ? check_time(received, now.window) : Reception::none;
    const bool heard = reception == Reception::in_time;
    if (heard && continuing) tables_differ_ = received.digest != packet_.digest;
    const Packet& other = heard && !tables_differ_ ? received : silence;
    // An end that is heard but cannot hear has no feedback, so its neighbour must have none either.
    const bool both_hearing = is_hearing(packet_) && is_hearing(other);

    packet_.age_windows = link_.end == LinkEnd::j ? advance(packet_, other, now) : advance(other, packet_, now);
    packet_.sender = now.table.header().satellite;
    packet_.receiver = link_.neighbour;
    packet_.window = now.window;
    packet_.digest = digest(now, digest_of_constants_);
    packet_.reception = reception;
    neighbour_scale_ = heard ? received.current_scale : 1;
    adapts_ = now.table.adapts();

    const std::uint32_t faults =
        (heard ? ok : silent_neighbour) | (tables_differ_ ? table_mismatch : ok) | (times_differ_ ? time_mismatch : ok);
    return faults == ok && both_hearing && packet_.age_windows != no_estimate ? ok : faults | no_feedback;
}

// A packet can be late, but cannot come from the future. So the end that is behind knows that the times differ, and
// tells the other, to which its packets only look late.
Reception LinkLoop::check_time(const Packet& received, std::int64_t window) {
    const std::int64_t delay_windows = window - 1 - received.window;
    const bool is_steady = delay_windows == last_delay_windows_;
    last_delay_windows_ = delay_windows;
    if (delay_windows == 0) {
        times_differ_ = false;
        return Reception::in_time;
    }
    if (delay_windows > 0) {
        const bool is_behind = is_steady && delay_windows > longest_delay_windows;
        if (is_behind || received.reception == Reception::ahead) times_differ_ = true;
        return Reception::late;
    }
    // A neighbour that is on time may just have stepped first. One that is a window ahead finds our packets late.
    if (received.window == window && received.reception != Reception::late) return Reception::none;
    times_differ_ = true;
    return Reception::ahead;
}

// Takes the fresher of the two ends' estimates, or the mean of two equally fresh, on to this window's start.
// Returns its age.
std::int32_t LinkLoop::advance(const Packet& of_j, const Packet& of_k, const LinkWindow& now) {
    bool use_j = of_j.age_windows >= 0 && (of_k.age_windows < 0 || of_j.age_windows <= of_k.age_windows);
    bool use_k = of_k.age_windows >= 0 && (of_j.age_windows < 0 || of_k.age_windows <= of_j.age_windows);
    // An end that missed a packet missed its neighbour's acceleration too.
    if (adapts_ && use_j && use_k && is_hearing(of_j) != is_hearing(of_k)) {
        use_j = is_hearing(of_j);
        use_k = !use_j;
    }
    const Packet& fresher = use_j ? of_j : of_k;
    const Estimate last = use_j && use_k ? mean(estimate_in(of_j), estimate_in(of_k)) : estimate_in(fresher);
    const std::int32_t age = fresher.age_windows;

    const TableHeader& header = now.table.header();
    Vector<3> acceleration_m_s2 = of_j.acceleration_m_s2 - of_k.acceleration_m_s2;
    estimate_ = {};
    j_less_k_ = {};
    if (adapts_ && now.table.adapts()) {
        j_less_k_ = {double{of_j.sender_disturbance_m_s2} - double{of_k.sender_disturbance_m_s2},
                     double{of_j.sender_potential_m_s} - double{of_k.sender_potential_m_s}};
        acceleration_m_s2[along_track] += along_track_m_s2(last);
        estimate_.disturbance_m_s2 = header.adaptation.push_transition * last.disturbance_m_s2;
        if (age == 0) estimate_.residual_m = last.residual_m;
        estimate_.capture_windows = std::clamp(last.capture_windows - 1, 0.0, header.adaptation.capture_until.back());
    }
    estimate_.error = header.gains.transition * last.error + header.gains.response * acceleration_m_s2;

    // A measurement of the last window has the age 0, and always counts.
    const bool is_recent =
        age < std::numeric_limits<std::int32_t>::max() && age * header.window_s <= header.gains.coast_s;
    if ((use_j || use_k) && is_recent && is_plausible(estimate_.error, now)) return age + 1;
    estimate_ = {};
    return no_estimate;
}

FeedForwardTerms LinkLoop::add_feedback(const LinkWindow& now, LinkPlan& plan) const {
    const TableHeader& header = now.table.header();
    const Vector<6>& error = estimate_.error;
    Vector<3> braking_m_s2 = header.gains.feedback * error;
    if (estimate_.capture_windows > 0) {
        braking_m_s2 = header.adaptation.capture_stiffness[capture_stage(header.adaptation, estimate_)] * braking_m_s2;
    }
    // Through the along-track damping, so that `feedback` alone sets how hard a link pushes.
    const double feed_forward_m_s2 = header.gains.feedback[along_track][along_track_rate] * j_less_k_.potential_m_s;
    if (now.table.adapts()) braking_m_s2[along_track] += feed_forward_m_s2;

    // The force goes as the range to the fourth. Were it found at the slow filter's range, then under a heavy load a
    // small error of that filter would make a wrong force, and so a larger error.
    const Vector<3> offset = first_half(error) + (header.window_s / 2) * second_half(error) + estimate_.residual_m;
    plan.r = now.row.r + offset;
    plan.feedback_n = -header.mass_kg * braking_m_s2;
    // The two ends share evenly whatever the link's moment r x f gains, which costs the least power.
    const Vector<3> moment = cross(plan.r, plan.feedback_n) + cross(offset, first_half(now.row.wrench));
    plan.wrench = now.row.wrench + join(plan.feedback_n, -0.5 * moment);

    const double sign = link_.end == LinkEnd::j ? 1 : -1;
    return {sign * (along_track_m_s2(estimate_) - j_less_k_.disturbance_m_s2), -sign * feed_forward_m_s2};
}

std::uint32_t LinkLoop::measure(const LinkWindow& now, const Measurement& measurement) {
    const TableHeader& header = now.table.header();
    const double lead_s = measurement.time_s - now.start_s;
    const double most_lead_s = std::min(header.window_s, straight_line_s) + time_rounding_windows * header.window_s +
                               relative_time_rounding * std::fabs(now.start_s);
    if (!std::isfinite(lead_s) || lead_s > most_lead_s) return bad_measurement;
    if (lead_s < -most_lead_s || measurement.time_s <= measured_at_s_) return stale_measurement;

    const Stencil at = stencil_for(header, static_cast<double>(now.window) * header.window_s + lead_s);
    const Vector<3> predicted_rate = second_half(estimate_.error);
    Vector<3> velocity = predicted_rate;
    if (measurement.has_velocity) {
        velocity = measurement.velocity_m_s - (1 / header.row_step_s) * sample_r_slope(now.table, now.link, at);
    }
    const Vector<3> position = measurement.position_m - sample_r(now.table, now.link, at) - lead_s * predicted_rate;
    const Vector<6> measured = join(position, velocity);
    if (!is_plausible(measured, now)) return bad_measurement;

    if (packet_.age_windows == no_estimate) {
        // One reading says little of a velocity error of micrometres a second: the filter finds that.
        estimate_.error = join(position, {});
        estimate_.capture_windows = adapts_ ? header.adaptation.first_capture_windows : 0;
    } else {
        update_filter(now.table, measured, measurement.has_velocity);
    }
    packet_.age_windows = 0;
    measured_at_s_ = measurement.time_s;
    return ok;
}

void LinkLoop::update_filter(const TableView& table, const Vector<6>& measured, bool has_velocity) {
    const Gains& gains = table.header().gains;
    const Adaptation& adaptation = table.header().adaptation;
    Vector<6>& error = estimate_.error;
    const Vector<6> innovation = measured - error;
    const Vector<3> innovation_m = first_half(innovation);
    // Without the neighbour's packet, what its other links do to it would pass for a disturbance.
    const bool learns = adapts_ && is_hearing(packet_);
    if (learns) watch_for_escape(table, innovation_m);

    Vector<3> disturbance_step;
    if (estimate_.capture_windows > 0) {
        const Vector<9> step = table.capture_filter(capture_stage(adaptation, estimate_)) * innovation_m;
        error = error + Vector<6>{step[0], step[1], step[2], step[3], step[4], step[5]};
        disturbance_step = {step[6], step[7], step[8]};
    } else if (has_velocity) {
        error = error + gains.state_filter * innovation;
        disturbance_step = adaptation.push_state_filter * innovation;
    } else {
        error = error + gains.position_filter * innovation_m;
        disturbance_step = adaptation.push_filter * innovation_m;
    }
    if (learns) estimate_.disturbance_m_s2 = estimate_.disturbance_m_s2 + disturbance_step;
    const Vector<3> residual_m = first_half(measured) - first_half(error);
    const double most_m = widest_gate * adaptation.gate_m;  // beyond which it is an outlier, or starts a capture
    estimate_.residual_m = dot(residual_m, residual_m) < most_m * most_m ? residual_m : Vector<3>{};
}

// The settled filter is slow, for the noise. When the link runs away from it, a capture begins: at the stage whose
// memory is as long as the innovation took to grow. One outlier starts none. The gate widens for an innovation that
// grows slowly, as under a disturbance not yet learnt: links that learn it at unlike rates would shake the grid's
// lowest modes.
void LinkLoop::watch_for_escape(const TableView& table, const Vector<3>& innovation_m) {
    const Adaptation& gains = table.header().adaptation;
    const double squared = dot(innovation_m, innovation_m), settled_m = unsettled_share_of_gate * gains.gate_m;
    if (squared > settled_m * settled_m) {
        unsettled_windows_ += 1;
    } else {  // never down to a subnormal, which is slow
        unsettled_windows_ *= unsettled_windows_ > negligible_windows ? unsettled_decay : 0;
    }
    const double widening = 1 + unsettled_windows_ * table.header().window_s * (1 / gate_widening_s);
    const double gate_m = gains.gate_m * std::min(widening, widest_gate);
    const bool is_past_gate = squared > gate_m * gate_m;
    if (is_past_gate && was_past_gate_) {
        const double length = gains.capture_until.back();
        join_capture(length - std::floor(std::min(unsettled_windows_, most_capture_skipped * length)));
    }
    was_past_gate_ = is_past_gate;
}

void LinkLoop::conclude(double current_scale, const Vector<3>& acceleration_m_s2, const FeedForwardState& own) {
    packet_.current_scale = current_scale;
    packet_.error = estimate_.error;
    packet_.acceleration_m_s2 = acceleration_m_s2;
    packet_.disturbance_m_s2 = convert<float>(estimate_.disturbance_m_s2);
    packet_.residual_m = convert<float>(estimate_.residual_m);
    packet_.capture_windows = static_cast<float>(estimate_.capture_windows);
    packet_.sender_disturbance_m_s2 = adapts_ ? static_cast<float>(own.disturbance_m_s2) : 0;
    packet_.sender_potential_m_s = adapts_ ? static_cast<float>(own.potential_m_s) : 0;
    if (!adapts_) return;
    // An end on messages must reach the same bits: the least difference can choose between mirror-image gauges.
    for (double& value : packet_.error) value = message::rounded(value);
    for (double& value : packet_.acceleration_m_s2) value = message::rounded(value);
}

void LinkLoop::report(LinkCommand& command) const {
    command.packet = packet_;
    message::write(packet_, adapts_, command.message);
}

}  // namespace emff::detail
