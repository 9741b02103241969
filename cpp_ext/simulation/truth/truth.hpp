// The true motion of every satellite: a state, and a list of forces that act on it.
//
// Each satellite is integrated as its inertial offset from an unforced reference orbit (Encke's method). Nothing is
// linearised; the offsets only keep the digits that a position measured from Earth's centre would lose.
#pragma once

#include <memory>

#include "earth.hpp"

namespace truth {

// What the swarm passes through in the middle of a step, in inertial axes.
struct Weather {
    Vector drag_m_s2, sunlight_m_s2;  // on a lone satellite of the stated area and mass
    Vector field_t;
    double air_spread_rad, sunlight_spread_rad;  // of the directions that molecules and rays come from
};

struct Instant {
    Vector position;   // the reference orbit's
    Axes orbit, body;  // all satellites hold the same attitude
    Weather weather;
};

// In inertial axes. The acceleration is less the reference orbit's own.
struct Sums {
    Vectors acceleration, torque;

    void reset(std::size_t satellites) {
        acceleration.assign(satellites, {});
        torque.assign(satellites, {});
    }
};

class Force {
  public:
    virtual ~Force() = default;
    virtual void add(const Instant& instant, const Vectors& offset, Sums& sums) = 0;

    // A weak force is taken once a step, in its middle. That misstates it by some millionths of itself.
    virtual bool is_weak() const = 0;
};

enum class Pointing { orbit, inertial };

class Truth {
  public:
    // Positions and velocities are as seen in the orbit frame.
    Truth(Orbit reference, const Vectors& position, const Vectors& velocity, std::vector<std::shared_ptr<Force>> forces,
          double step_s, Pointing pointing);

    // One step, in which the dipoles stay as they are and the geometry moves.
    void advance(const Weather& weather);

    // The reference orbit in the middle of each of the next steps.
    std::vector<Orbit> path_ahead(std::size_t steps) const;

    Axes body_axes(const Axes& orbit) const { return pointing_ == Pointing::orbit ? orbit : Axes{}; }
    Pointing pointing() const { return pointing_; }
    double step_s() const { return step_s_; }
    const Orbit& reference() const { return reference_; }
    const Vectors& position() const { return position_; }  // in the orbit frame

    // In inertial axes.
    const Vectors& offset() const { return offset_; }
    const Vectors& velocity() const { return velocity_; }
    const Vectors& momentum() const { return momentum_; }     // what the wheels have taken up
    const Vectors& torque() const { return second_.torque; }  // in the last step

  private:
    void sum(bool weak, const Orbit& orbit, const Weather& weather, const Vectors& offset, Sums& sums);

    Orbit reference_;
    std::vector<std::shared_ptr<Force>> forces_;
    double step_s_;
    Pointing pointing_;
    Vectors position_, offset_, velocity_, momentum_, trial_;
    Sums first_, second_, third_, weak_;
};

}  // namespace truth
