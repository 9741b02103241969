// hil._driver_core: the driver core on a simulated board, for the host's emulator.
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <string>
#include <utility>
#include <vector>

#include "emff/driver/device.hpp"
#include "emff/driver/simulated_board.hpp"

namespace py = pybind11;
using namespace emff::driver;

namespace {

constexpr std::uint32_t tick_hz = 20000;
constexpr std::uint32_t sample_capacity = 16384;
constexpr std::uint32_t table_capacity = 1 << 20;

// The largest true current on each channel over the last one to two seconds of driving.
class RecentPeak {
  public:
    void add(const SimulatedBoard& board) {
        if (++ticks_ % tick_hz == 0) earlier_a_ = std::exchange(latest_a_, {});
        for (std::size_t i = 0; i < max_channels; ++i) {
            latest_a_[i] = std::max(latest_a_[i], std::fabs(board.true_current_a(i)));
        }
    }

    std::array<double, max_channels> peak_a() const {
        auto peak = latest_a_;
        for (std::size_t i = 0; i < max_channels; ++i) peak[i] = std::max(peak[i], earlier_a_[i]);
        return peak;
    }

  private:
    std::array<double, max_channels> latest_a_{}, earlier_a_{};
    std::uint32_t ticks_ = 0;
};

class Rig {
  public:
    Rig(float max_current_a, float max_voltage_v, const std::array<SimulatedChannel, max_channels>& channels,
        std::size_t delay_ticks, std::uint64_t seed)
        : hardware_(
              simulated_hardware("emff coil driver, emulated on the host", tick_hz, max_current_a, max_voltage_v)),
          samples_(sample_capacity),
          tables_(2 * table_capacity),
          device_(hardware_, {samples_.data(), sample_capacity, tables_.data(), table_capacity}),
          board_(hardware_, channels, seed),
          delay_ticks_(delay_ticks) {}

    py::bytes receive(const std::string& data) {
        std::string replies;
        for (const char byte : data) {
            const Bytes reply = device_.receive(static_cast<std::uint8_t>(byte));
            replies.append(reply.data, reply.data + reply.size);
        }
        return replies;
    }

    void advance(std::uint32_t ticks) {
        while (ticks-- > 0) {
            device_.prepare();
            const Outputs outputs = device_.tick(board_.read());
            board_.drive(delayed(outputs));
            if (outputs.enabled) {
                recent_.add(board_);
            } else {
                recent_ = {};
            }
        }
    }

    std::array<double, max_channels> driven_a() const { return recent_.peak_a(); }
    const Device& device() const { return device_; }

  private:
    // Phase slip. Shutting down is not delayed.
    Outputs delayed(Outputs outputs) {
        if (!outputs.enabled) {
            in_transit_.clear();
            return outputs;
        }
        in_transit_.push_back(outputs.current_a);
        outputs.current_a = {};
        if (in_transit_.size() > delay_ticks_) {
            outputs.current_a = in_transit_.front();
            in_transit_.pop_front();
        }
        return outputs;
    }

    Hardware hardware_;
    std::vector<Sample> samples_;
    std::vector<std::uint8_t> tables_;
    Device device_;
    SimulatedBoard board_;
    std::size_t delay_ticks_;
    std::deque<PerChannel> in_transit_;
    RecentPeak recent_;
};

}  // namespace

PYBIND11_MODULE(_driver_core, module) {
    using namespace py::literals;
    module.attr("TICK_HZ") = tick_hz;

    py::class_<SimulatedChannel>(module, "SimulatedChannel")
        .def(py::init([](double resistance_ohm, double inductance_h, std::size_t source, double gain, double offset_a,
                         double clip_a, bool open) {
                 if (source >= max_channels) throw py::value_error("source must be 0, 1 or 2");
                 return SimulatedChannel{resistance_ohm, inductance_h, source, gain, offset_a, clip_a, open};
             }),
             py::kw_only(), "resistance_ohm"_a, "inductance_h"_a, "source"_a, "gain"_a, "offset_a"_a, "clip_a"_a,
             "open"_a);

    py::class_<Rig>(module, "Rig")
        .def(py::init<float, float, const std::array<SimulatedChannel, max_channels>&, std::size_t, std::uint64_t>(),
             py::kw_only(), "max_current_a"_a, "max_voltage_v"_a, "channels"_a, "delay_ticks"_a, "seed"_a)
        .def("receive", &Rig::receive, "data"_a)
        .def("advance", &Rig::advance, "ticks"_a)
        .def("driven_a", &Rig::driven_a)
        .def_property_readonly("idle",
                               [](const Rig& rig) { return rig.device().player().status().state == State::idle; })
        .def_property_readonly("requests_served", [](const Rig& rig) { return rig.device().requests_served(); })
        .def_property_readonly("sample_ticks",
                               [](const Rig& rig) { return rig.device().player().settings().sample_ticks; })
        .def_property_readonly("watchdog_ticks",
                               [](const Rig& rig) { return rig.device().player().settings().watchdog_ticks; });
}
