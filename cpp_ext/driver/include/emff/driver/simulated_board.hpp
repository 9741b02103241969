// Stands in for three amplifiers, their coils and converters, and for a leader on the sync line.
// It sees only the core's outputs, sample by sample, and knows nothing of tones.
#pragma once

#include <limits>

#include "emff/driver/hardware.hpp"

namespace emff::driver {

struct SimulatedChannel {
    double resistance_ohm = 1;
    double inductance_h = 0;
    // Faults. The amplifier aims at clip(gain · output[source] + offset_a, ±clip_a).
    std::size_t source = 0;
    double gain = 1;
    double offset_a = 0;
    double clip_a = std::numeric_limits<double>::infinity();
    bool open = false;
};

// Ratings, converter ranges and accuracy for a simulated board with these amplifiers.
Hardware simulated_hardware(const char* name, std::uint32_t tick_hz, float max_current_a, float max_voltage_v);

class SimulatedBoard {
  public:
    SimulatedBoard(const Hardware& hardware, const std::array<SimulatedChannel, max_channels>& channels,
                   std::uint64_t seed);

    // Holds these outputs for one tick.
    void drive(const Outputs& outputs);
    // What integrating converters read over that tick, with noise.
    Inputs read();
    double true_current_a(std::size_t channel) const { return coils_[channel].current_a; }

  private:
    struct Coil {
        SimulatedChannel wiring;
        double decay = 0;  // of a free current in one tick
        double current_a = 0;
        double mean_current_a = 0;
        double voltage_v = 0;
    };

    double aim_a(const SimulatedChannel& wiring, const Outputs& outputs) const;
    void regulate(Coil& coil, double aim_a) const;
    double noise();

    Hardware hardware_;
    std::array<Coil, max_channels> coils_{};
    double loop_gain_;  // the share of its error that the current loop removes in one tick
    std::uint64_t random_state_;
    std::uint32_t leader_ticks_ = 0;
};

}  // namespace emff::driver
