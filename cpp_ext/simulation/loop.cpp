#include "loop.hpp"

#include <algorithm>

namespace simulation {
namespace {

void raise(Peaks& peaks, const Peaks& to) {
    peaks = {std::max(peaks.position_error_m, to.position_error_m),
             std::max(peaks.power_w, to.power_w),
             std::max(peaks.current_a, to.current_a),
             std::max(peaks.shortfall, to.shortfall),
             std::max(peaks.torque_n_m, to.torque_n_m),
             std::max(peaks.momentum_n_m_s, to.momentum_n_m_s)};
}

}  // namespace

Loop::Loop(truth::Truth& truth, Fleet& fleet, Hardware& hardware, Watch& watch, std::size_t steps_per_window,
           const GridSteps& grid)
    : satellites(fleet.size()),
      truth_(truth),
      fleet_(fleet),
      hardware_(hardware),
      watch_(watch),
      steps_per_window_(steps_per_window) {
    watch.look(0, grid, truth.position(), truth.momentum(), fleet.working());
    for (std::size_t i = 0; i < satellites.size(); ++i) satellites[i].peaks.position_error_m = watch.error_m[i];
}

std::vector<StepRecord> Loop::fly(Leg leg) {
    std::vector<StepRecord> records;
    for (std::size_t step = 0; step < leg.steps && !watch_.must_stop; ++step) {
        if (steps % steps_per_window_ == 0) {
            Senses senses{truth_.position().data(), leg.sensor_error_m, leg.lost, nullptr, nullptr, nullptr};
            hardware_.advise(truth_, leg.weather[step].field_t, senses);
            command(senses);
            if (leg.sensor_error_m) leg.sensor_error_m += fleet_.size();
            if (leg.lost) leg.lost += fleet_.size();
        }
        truth_.advance(leg.weather[step]);
        watch_.look(++steps, leg.grid[step], truth_.position(), truth_.momentum(), fleet_.working());
        records.push_back(record());
    }
    return records;
}

std::size_t Loop::windows_starting_in(std::size_t steps_ahead) const {
    const auto begun = [this](std::size_t count) { return (count + steps_per_window_ - 1) / steps_per_window_; };
    return begun(steps + steps_ahead) - begun(steps);
}

void Loop::command(const Senses& senses) {
    fleet_.step(static_cast<double>(steps / steps_per_window_) * hardware_.window_s(), senses);
    hardware_.energise(fleet_.currents());
    for (const Currents& currents : fleet_.currents()) {
        if (currents.status != 0) ++statuses[currents.status];
    }
}

StepRecord Loop::record() {
    StepRecord record{};
    double working = 0, square_sum_m2 = 0;
    for (std::size_t i = 0; i < satellites.size(); ++i) {
        if (!fleet_.working()[i]) continue;
        const Effort& effort = hardware_.efforts()[i];
        const Peaks now{watch_.error_m[i],          effort.power_w,          effort.peak_current_a, effort.shortfall,
                        length(truth_.torque()[i]), watch_.momentum_n_m_s[i]};
        const double saturated = effort.shortfall > 0;
        raise(satellites[i].peaks, now);
        satellites[i].power_sum_w += effort.power_w;
        satellites[i].saturated_steps += saturated;
        raise(record.peaks, now);
        record.total_w += effort.power_w;
        record.saturated_satellites += saturated;
        square_sum_m2 += now.position_error_m * now.position_error_m;
        ++working;
    }
    record.rms_position_error_m = std::sqrt(square_sum_m2 / working);
    record.least_distance_m = watch_.nearest.distance;
    return record;
}

}  // namespace simulation
