// Regulates one coil's current through a bridge that sets its voltage, and notices when coil and sensor disagree.
#pragma once

#include <optional>

#include "emff/driver/hardware.hpp"

namespace emff::driver {

// A current in units of 2⁻²⁶ A.
using FixedCurrent = std::int32_t;
inline constexpr int current_bits = 26;

struct Bridge {
    float supply_v = 0;
    std::int32_t full_duty = 0;  // the duty that applies the whole supply
    std::uint32_t tick_hz = 0;
    // What the dead time takes from a duty: half just after each reading, and half at the pulse. A tick has two pulses.
    std::int32_t dead_duty = 0;
};

// All that the bridge drives: the coil, with the bridge's own resistance and the shunt.
struct Circuit {
    float resistance_ohm = 0;
    float inductance_h = 0;
};

// A model of the circuit is driven to the set-point plus a correction, and the coil gets the model's voltage. The
// correction follows the difference between the model's current and the sensor's. It is bounded, so no reading,
// however wrong, can take the current far from its set-point; and a correction that stays at its bound is a fault.
// The model's current also has a ceiling, so that a sensor that reads low cannot take the coil far past its limit.
//
// A duty must act for one tick, from half a tick after the reading. A set-point is reached as that tick ends.
class CurrentLoop {
  public:
    // Whether a loop can be tuned to this circuit.
    static bool suits(const Circuit& circuit, const Bridge& bridge);

    CurrentLoop() = default;  // for a coil that is not there: any set-point but zero is a fault
    CurrentLoop(const Circuit& circuit, const Bridge& bridge, float ceiling_a = 16);

    // The next duty. Empty until a set-point has been other than zero, so that an unused channel stays still.
    std::optional<std::int32_t> regulate(FixedCurrent set_point, FixedCurrent reading);
    LoopFault fault() const { return fault_; }

  private:
    void correct(FixedCurrent reading);
    std::int32_t drive(FixedCurrent set_point);

    // Factors, for `product`.
    std::int32_t leak_ = 0, proportional_ = 0, integral_ = 0, duty_per_push_ = 0;
    FixedCurrent max_push_ = 0;   // what the whole supply adds to the current in a tick
    FixedCurrent dead_push_ = 0;  // and what the dead time takes from it
    FixedCurrent least_bound_ = 0, ceiling_ = 0;
    std::uint32_t max_saturated_ticks_ = 0;

    bool started_ = false;
    FixedCurrent model_ = 0, correction_ = 0, slope_ = 0, peak_ = 0;
    FixedCurrent expected_ = 0, expected_before_ = 0;  // half a tick after this reading, and before it
    std::uint32_t bounded_ticks_ = 0, saturated_ticks_ = 0;
    LoopFault fault_ = LoopFault::none;
};

// Finds a circuit from the currents that steps of voltage drive through it from rest.
class CircuitFit {
  public:
    // Reading n was taken n + ½ ticks after the step.
    void add_step(float voltage_v, const FixedCurrent* readings, std::size_t count, std::uint32_t tick_hz);
    // It takes two steps of different sizes, which tell the bridge's dead time from resistance. Zero if they cannot.
    Circuit circuit() const;

  private:
    double normal_[3][4]{};  // the normal equations of V·t = R·∫i + L·i + lost_v·t
};

}  // namespace emff::driver
