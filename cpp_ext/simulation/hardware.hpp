// Between the flight computers and the world: coils and clocks with their errors, and attitude control.
#pragma once

#include "fleet.hpp"

namespace simulation {

struct HardwareSettings {
    double window_s;
    double unloading_rate;                     // per second; 0 for none
    Vector dipole_per_amp_m2, resistance_ohm;  // of the three coils
    bool body_sensors;                         // They measure in body axes, so the attitude error turns what they see.

    // Of each satellite.
    truth::Vectors gain, residual_dipole_a_m2;
    std::vector<double> clock_ahead_s;
    std::vector<truth::Axes> attitude_error;  // the body axes that it believes in, in its true ones; empty for none
};

// What a satellite's coils really do during one window.
struct Effort {
    double power_w, peak_current_a, shortfall;
};

class Hardware {
  public:
    Hardware(HardwareSettings settings, std::shared_ptr<truth::Magnets> magnets);

    // Adds what attitude control tells each runtime, for the window that starts now.
    void advise(const truth::Truth& truth, Vector field_t, Senses& senses);

    // Sets the magnets, and `efforts`.
    void energise(const std::vector<Currents>& currents);

    double window_s() const { return settings_.window_s; }
    const std::vector<Effort>& efforts() const { return efforts_; }

  private:
    struct Phase {
        double cos = 1, sin = 0;
    };

    HardwareSettings settings_;
    std::shared_ptr<truth::Magnets> magnets_;
    std::vector<Phase> phases_;  // by port
    std::vector<Effort> efforts_;
    std::vector<truth::Axes> attitudes_, sensor_turns_;
    truth::Vectors requests_;
};

}  // namespace simulation
