#include "emff/driver/player.hpp"

#include <algorithm>
#include <cmath>

namespace emff::driver {
namespace {

constexpr std::uint32_t trip_ticks = 3;          // one noisy reading does not end a run
constexpr std::uint32_t sync_capture_ticks = 2;  // an edge further than this from its place is noise
constexpr std::uint32_t sync_lost_ticks = 3 * sync_period_ticks + sync_capture_ticks;

std::int16_t counts(float value, float range) {
    if (!(std::fabs(value) < range)) return no_reading;
    const float scaled = value / range * full_scale_counts;
    return static_cast<std::int16_t>(scaled + std::copysign(0.5f, scaled));
}

}  // namespace

Player::Player(const Hardware& hardware, Sample* samples, std::uint32_t sample_capacity)
    : hardware_(hardware), samples_(samples), sample_capacity_(sample_capacity) {}

Outputs Player::tick(const Inputs& inputs) {
    const bool sync_edge = inputs.sync && !sync_was_asserted_;
    sync_was_asserted_ = inputs.sync;
    status_.current_a = inputs.current_a;

    if (status_.state != State::idle) guard(inputs);
    if (status_.state == State::waiting) wait(sync_edge);
    if (status_.state == State::playing) {
        int steps = mode_ == StartMode::follow ? steps_to_follow(sync_edge) : 1;
        while (steps-- > 0 && status_.state == State::playing) step(inputs);
    }
    return outputs_;
}

void Player::configure(const Settings& settings) {
    settings_ = settings;
    status_ = {State::idle, StopReason::none, 0, 0, 1, status_.current_a};
    live_ = {};
    change_ = Change::none;
}

bool Player::stage(std::uint32_t window, const Synthesiser& tones) {
    if (status_.state == State::playing && window <= status_.window) return false;
    if (window == 0) {
        live_ = tones;
    } else {
        pending_ = tones;
        change_ = Change::tones;
        change_window_ = window;
    }
    return true;
}

void Player::stage_expiry(std::uint32_t window) {
    change_ = Change::expiry;
    change_window_ = window;
}

void Player::start(StartMode mode, std::uint32_t delay_ticks, std::uint32_t duration_ticks) {
    status_.state = State::waiting;
    mode_ = mode;
    delay_ticks_ = delay_ticks;
    duration_ticks_ = duration_ticks;
    position_ticks_ = silent_ticks_ = over_current_ticks_ = unsynced_ticks_ = 0;
}

void Player::stop(StopReason reason) {
    // The first cause stays on record.
    if (status_.reason == StopReason::none) status_.reason = reason;
    status_.state = State::idle;
    outputs_ = {};
}

std::uint32_t Player::oldest_sample(const Status& status) const {
    return status.samples - std::min(status.samples, sample_capacity_);
}

void Player::guard(const Inputs& inputs) {
    // A reading at the end of its range, or NaN, may hide any current, so it counts as too high.
    const float limit_a = std::min(settings_.trip_a, hardware_.current_range_a);
    const bool safe = std::all_of(inputs.current_a.begin(), inputs.current_a.begin() + hardware_.channels,
                                  [&](float current_a) { return std::fabs(current_a) < limit_a; });
    over_current_ticks_ = safe ? 0 : over_current_ticks_ + 1;
    if (over_current_ticks_ >= trip_ticks) stop(StopReason::over_current);
    if (++silent_ticks_ > settings_.watchdog_ticks) stop(StopReason::watchdog);
}

void Player::wait(bool sync_edge) {
    if (mode_ == StartMode::follow ? sync_edge : delay_ticks_-- == 0) status_.state = State::playing;
}

// Keeps a follower within a tick of its leader however their crystals differ: it stands still for a tick
// when an edge finds it ahead, and takes two steps when behind.
int Player::steps_to_follow(bool sync_edge) {
    const std::uint32_t ahead = position_ticks_ % sync_period_ticks;
    const std::uint32_t behind = sync_period_ticks - ahead;
    if (sync_edge && std::min(ahead, behind) <= sync_capture_ticks) {
        unsynced_ticks_ = 0;
        if (ahead == 0) return 1;
        return ahead < behind ? 0 : 2;
    }
    if (++unsynced_ticks_ > sync_lost_ticks) stop(StopReason::sync_lost);
    return 1;
}

void Player::step(const Inputs& inputs) {
    if (position_ticks_ == duration_ticks_) return stop(StopReason::finished);
    if (position_ticks_ % settings_.window_ticks == 0) begin_window();
    if (status_.state != State::playing) return;
    if (position_ticks_ % settings_.sample_ticks == 0) record(inputs);
    outputs_.current_a = live_.next();
    outputs_.enabled = true;
    outputs_.sync = mode_ == StartMode::lead && position_ticks_ % sync_period_ticks < sync_period_ticks / 2;
    ++position_ticks_;
}

void Player::begin_window() {
    status_.window = position_ticks_ / settings_.window_ticks;
    if (change_ != Change::none && change_window_ <= status_.window) {
        if (change_ == Change::expiry) return stop(StopReason::table);
        live_ = pending_;
        change_ = Change::none;
    }
    live_.rewind();
    status_.scale = std::min(status_.scale, live_.scale());
}

void Player::record(const Inputs& inputs) {
    Sample& sample = samples_[status_.samples++ % sample_capacity_];
    for (std::size_t channel = 0; channel < max_channels; ++channel) {
        sample.current[channel] = counts(inputs.current_a[channel], hardware_.current_range_a);
        sample.voltage[channel] = counts(inputs.voltage_v[channel], hardware_.voltage_range_v);
    }
}

}  // namespace emff::driver
