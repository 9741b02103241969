// The current loop over the whole range of circuits that it takes, on a coil that is solved exactly in double.
#include <algorithm>
#include <cmath>
#include <complex>
#include <functional>
#include <vector>

#include "check.hpp"
#include "emff/driver/current_loop.hpp"

using namespace emff::driver;

namespace {

constexpr double pi = 3.14159265358979323846;
constexpr Bridge bridge{12, 6250, 10'000};
constexpr double tick_s = 1e-4, ampere = 1 << current_bits;

FixedCurrent to_fixed(double current_a) { return static_cast<FixedCurrent>(std::lround(current_a * ampere)); }

struct Plant {
    double resistance_ohm, inductance_h, current_a = 0, voltage_v = 0;

    void half_tick() {
        const double final_a = voltage_v / resistance_ohm;
        current_a = final_a + (current_a - final_a) * std::exp(-resistance_ohm / inductance_h * tick_s / 2);
    }
    void tick(double next_voltage_v) {
        half_tick();
        voltage_v = next_voltage_v;
        half_tick();
    }
};

struct Outcome {
    std::complex<double> gain;  // over the last 1000 ticks
    double peak_a = 0;
    LoopFault fault;
};

using Sensor = std::function<double(int tick, double current_a)>;

Outcome play(const Circuit& told, Plant plant, double tone_hz, double amplitude_a, const Sensor& sense,
             float ceiling_a = 16) {
    CurrentLoop loop(told, bridge, ceiling_a);
    Outcome outcome{};
    for (int n = 0; n < 3000; ++n) {
        const double turn = 2 * pi * tone_hz * tick_s;
        if (n >= 2000)
            outcome.gain += std::polar((tone_hz > 0 ? 2 : 1) / amplitude_a / 1000, -turn * n) * plant.current_a;
        const double reading_a = std::clamp(sense(n, plant.current_a), -0.9, 0.9);
        const auto duty = loop.regulate(to_fixed(amplitude_a * std::cos(turn * (n + 1.5))), to_fixed(reading_a));
        CHECK(std::abs(duty.value_or(0)) <= bridge.full_duty);
        plant.tick(duty.value_or(0) * double{bridge.supply_v} / bridge.full_duty);
        outcome.peak_a = std::max(outcome.peak_a, std::fabs(plant.current_a));
    }
    outcome.fault = loop.fault();
    return outcome;
}

void for_each_circuit(const std::function<void(const Circuit&, double tone_hz, double amplitude_a)>& check) {
    for (const float resistance_ohm : {0.8f, 3.0f, 13.0f, 60.0f, 300.0f}) {
        for (const float inductance_h : {3.1e-4f, 2e-3f, 6e-3f, 0.04f, 0.35f, 3.0f}) {
            if (!CurrentLoop::suits({resistance_ohm, inductance_h}, bridge)) continue;
            for (const double tone_hz : {0.0, 10.0, 100.0}) {
                const double most_a = 8 / std::hypot(resistance_ohm, 2 * pi * std::max(tone_hz, 3.0) * inductance_h);
                check({resistance_ohm, inductance_h}, tone_hz, std::min(most_a, 0.6));
            }
        }
    }
}

void a_coil_a_fifth_off_is_followed_within_two_percent() {
    for_each_circuit([](const Circuit& told, double tone_hz, double amplitude_a) {
        for (const double r : {0.8, 1.2}) {
            for (const double l : {0.8, 1.2}) {
                const Outcome outcome = play(told, {r * told.resistance_ohm, l * told.inductance_h}, tone_hz,
                                             amplitude_a, [](int, double current_a) { return current_a; });
                CHECK(outcome.fault == LoopFault::none);
                const bool is_promised = told.inductance_h < 0.4 || tone_hz <= 10;
                CHECK(!is_promised || std::abs(outcome.gain - 1.0) < 0.02);
            }
        }
    });
}

void a_failed_sensor_is_a_fault_and_cannot_run_the_current_away() {
    const Sensor sensors[] = {
        [](int tick, double current_a) { return tick < 500 ? current_a : 0; },
        [](int tick, double current_a) { return tick < 500 ? current_a : 0.9; },
        [](int, double current_a) { return -current_a; },
    };
    for_each_circuit([&](const Circuit& told, double tone_hz, double amplitude_a) {
        for (const Sensor& sensor : sensors) {
            const Outcome outcome = play(told, {told.resistance_ohm, told.inductance_h}, tone_hz, amplitude_a, sensor);
            const double allowance_a = 0.005 + 0.25 / told.resistance_ohm;
            CHECK(outcome.fault != LoopFault::none || amplitude_a < 2 * allowance_a);
            CHECK(outcome.peak_a < 1.001 * (1.5 * amplitude_a + allowance_a));
        }
    });
}

void a_sensor_that_reads_low_cannot_take_the_current_past_the_ceiling() {
    for_each_circuit([](const Circuit& told, double tone_hz, double amplitude_a) {
        const auto ceiling_a = static_cast<float>(1.1 * amplitude_a);
        for (const double share : {0.5, 0.7, 0.9}) {
            const Sensor low = [share](int, double current_a) { return share * current_a; };
            const Plant plant{told.resistance_ohm, told.inductance_h};
            CHECK(play(told, plant, tone_hz, amplitude_a, low, ceiling_a).peak_a < 1.01 * ceiling_a);
        }
    });
}

void circuits_that_it_cannot_drive_are_known() {
    for (const Circuit& circuit : {Circuit{}, Circuit{12, 1e-3f}, Circuit{1, 2e-4f}, Circuit{12, 4}, Circuit{-1, 0.1f},
                                   Circuit{NAN, 0.1f}, Circuit{12, NAN}, Circuit{12, -1}}) {
        CHECK(!CurrentLoop::suits(circuit, bridge));
    }
    CurrentLoop absent;
    CHECK(!absent.regulate(0, to_fixed(0.1)) && absent.fault() == LoopFault::none);
    CHECK(!absent.regulate(1, 0) && absent.fault() == LoopFault::no_coil);
}

void two_steps_find_the_circuit_despite_dead_time() {
    for_each_circuit([](const Circuit& truth, double, double) {
        CircuitFit fit;
        for (const float step_v : {0.75f, 2.0f}) {
            Plant plant{truth.resistance_ohm, truth.inductance_h};
            std::vector<FixedCurrent> readings(256);
            for (FixedCurrent& reading : readings) {
                plant.tick(step_v - 0.15);
                reading = to_fixed(plant.current_a);
            }
            fit.add_step(step_v, readings.data(), readings.size(), bridge.tick_hz);
        }
        CHECK(std::fabs(fit.circuit().resistance_ohm / truth.resistance_ohm - 1) < 0.01);
        CHECK(std::fabs(fit.circuit().inductance_h / truth.inductance_h - 1) < 0.1);
    });
    CHECK(CircuitFit().circuit().inductance_h == 0);
}

}  // namespace

int main() {
    a_coil_a_fifth_off_is_followed_within_two_percent();
    a_failed_sensor_is_a_fault_and_cannot_run_the_current_away();
    a_sensor_that_reads_low_cannot_take_the_current_past_the_ceiling();
    circuits_that_it_cannot_drive_are_known();
    two_steps_find_the_circuit_despite_dead_time();
    return exit_status();
}
