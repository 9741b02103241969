// A whole swarm's flight computers: one emff::Runtime each, on its own copy of its table, and the radio between them.
#pragma once

#include <list>
#include <map>
#include <memory>

#include "emff/runtime.hpp"
#include "truth/forces.hpp"

namespace simulation {

using truth::no_port;
using truth::ports;
using truth::Vector;

// To the flight code's vectors, and back.
inline std::array<double, 3> listed(Vector v) { return {v.x, v.y, v.z}; }
inline Vector vector_of(const std::array<double, 3>& v) { return {v[0], v[1], v[2]}; }

// A satellite has a sensor and a mailbox toward each neighbour, whether or not its table uses them: -a, +a, -b, +b.
template <class Item>
using ByPort = std::array<Item, ports>;

// What a satellite's coils were told, in its body frame.
struct Currents {
    ByPort<truth::Tone> tone_a;
    Vector steady_a;
    double power_w, shortfall;
    ByPort<std::uint32_t> harmonic;  // 0 where there is no link
    std::uint32_t status;
};

// Each has one entry a satellite. All but the first are optional.
struct Senses {
    const Vector* position_m;  // in the orbit frame
    const ByPort<Vector>* sensor_error_m;
    const ByPort<bool>* lost;  // the packet that would have come in
    const truth::Axes* attitude;
    const Vector* steady_dipole_a_m2;
    const truth::Axes* sensor_turn;  // the orbit frame's axes, as its sensors would report them
};

class Fleet {
  public:
    // Until it is given its table, a satellite has its coils off.
    Fleet(const std::vector<emff::GridPlace>& places, std::shared_ptr<truth::Team> team);

    // Stages a table, and lets it take over when it can. Throws if it names a link that is not to a neighbour.
    emff::TableDefect upload(std::size_t satellite, const std::uint8_t* bytes, std::size_t size);

    // For good: no coils and no radio.
    void fail(std::size_t satellite);

    // Each satellite measures its links, reads what its neighbours sent in the last step, and commands its coils.
    // The time is mission time.
    void step(double time_s, const Senses& senses);

    std::size_t size() const { return computers_.size(); }
    const std::vector<std::size_t>& facing() const { return facing_; }
    const std::vector<bool>& working() const { return working_; }
    const std::vector<Currents>& currents() const { return currents_; }

  private:
    struct Computer {
        emff::GridPlace place;
        emff::Runtime runtime;
        std::list<std::vector<std::uint8_t>> tables;
    };

    void step_one(std::size_t satellite, double time_s, const Senses& senses);

    std::shared_ptr<truth::Team> team_;
    std::vector<Computer> computers_;
    std::vector<std::size_t> facing_;
    std::vector<bool> working_;
    std::vector<emff::Packet> sent_, sending_;  // by port; their bytes would hold the same, at the cost of a checksum
    double last_time_s_ = 0;
    std::vector<Currents> currents_;
};

}  // namespace simulation
