// The closed loop: flight computers command currents, the truth moves the satellites, and the watch judges them.
#pragma once

#include "hardware.hpp"
#include "watch.hpp"

namespace simulation {

// hil/_simulation/recorder.py names the members of these three, in this order.
struct Peaks {
    double position_error_m, power_w, current_a, shortfall, torque_n_m, momentum_n_m_s;
};

struct StepRecord {
    Peaks peaks;  // over the satellites
    double rms_position_error_m, total_w, saturated_satellites, least_distance_m;
};

struct SatelliteRecord {
    Peaks peaks;  // over the steps
    double power_sum_w, saturated_steps;
};

// The inputs of some steps. The last two are optional, and cover the windows that start among them.
struct Leg {
    std::size_t steps;
    const GridSteps* grid;  // at each step's end
    const truth::Weather* weather;
    const ByPort<Vector>* sensor_error_m;  // by window, then by satellite
    const ByPort<bool>* lost;
};

class Loop {
  public:
    // Takes the first look, at the grid as it is at time 0. The four parts must outlive it.
    Loop(truth::Truth& truth, Fleet& fleet, Hardware& hardware, Watch& watch, std::size_t steps_per_window,
         const GridSteps& grid);

    // One record a step, until the leg ends or the watch says stop.
    std::vector<StepRecord> fly(Leg leg);

    std::size_t windows_starting_in(std::size_t steps_ahead) const;

    std::size_t steps = 0;
    std::vector<SatelliteRecord> satellites;
    std::map<std::uint32_t, std::uint64_t> statuses;  // satellite-windows, by their status if it is not 0

  private:
    void command(const Senses& senses);
    StepRecord record();

    truth::Truth& truth_;
    Fleet& fleet_;
    Hardware& hardware_;
    Watch& watch_;
    std::size_t steps_per_window_;
};

}  // namespace simulation
