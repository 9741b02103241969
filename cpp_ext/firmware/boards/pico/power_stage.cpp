#include "power_stage.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <utility>

#include "cortex_m.hpp"
#include "emff/driver/current_loop.hpp"
#include "emff/driver/fixed_point.hpp"
#include "rp2040.hpp"

namespace emff::power_stage {
namespace {

using driver::Circuit;
using driver::current_bits;
using driver::CurrentLoop;
using driver::fixed;
using driver::FixedCurrent;
using driver::LoopFault;
using driver::max_channels;
using driver::shifted;

constexpr std::int32_t dead_cycles = 75;  // 300 ns, on each of two outputs
constexpr driver::Bridge bridge{12, rp2040::pwm_cycles, rp2040::clock_hz / rp2040::tick_cycles, dead_cycles};
constexpr float series_ohm = 0.8f;  // the bridge and the shunt
// The ADC's step, over the sensor's gain and the shunt.
constexpr double count_a = 3.3 / rp2040::adc_full_scale / (20 * 0.1);
constexpr float most_over_clamp = 1.1f;  // leaves room for a warm coil and a low supply
constexpr float ampere = 1 << current_bits;
// How far into a tick each channel is read.
constexpr std::int32_t read_cycles[max_channels] = {110, 395, 680};

constexpr std::int32_t zero_readings = 256;  // which leave 0.04 mA of noise
constexpr std::int32_t nominal_zero = rp2040::adc_full_scale / 2, max_zero_error = 150 * rp2040::adc_code;
constexpr std::uint32_t decay_ticks = 400;  // for any coil to empty into the supply

constexpr std::size_t step_ticks = 256;
constexpr std::uint32_t step_decay_ticks = 80;
// A step's voltage is what is left for the circuit once the dead time has taken its share.
constexpr float dead_time_v = 0.14f, first_step_v = 0.6f, max_step_v = 2.85f;
constexpr float max_step_a = 0.15f, least_response_a = 0.0015f;

// A step of voltage, to measure a coil. The tick plays it and ends it, whatever becomes of the main loop.
struct Step {
    std::int32_t duty = 0;
    FixedCurrent limit = 0;
    bool running = false;
    std::size_t count = 0;
    FixedCurrent readings[step_ticks];
};

struct Channel {
    std::int32_t code = 0, level = 0;
    std::int32_t zero = nominal_zero, zero_sum = 0;
    bool zero_is_bad = false;
    std::int32_t gain = 0;  // for `product`
    FixedCurrent set_point = 0;
    CurrentLoop loop;
    Step* step = nullptr;
};

// The main loop changes these only while the tick has no use for them, or with the tick held off.
Channel channels[max_channels];
bool enabled = false, stepping = false;
std::uint32_t ticks_awake = 0, ticks_asleep = decay_ticks;
std::int32_t zero_readings_left = 0;

template <typename Condition>
void wait_until(Condition is_met) {
    asm volatile("" ::: "memory");
    while (!is_met()) cortex_m::wait_for_interrupt();
}

template <typename Change>
void between_ticks(Change change) {
    cortex_m::disable_interrupts();
    change();
    cortex_m::enable_interrupts();
}

std::optional<std::int32_t> play(Step& step, FixedCurrent reading) {
    stepping = true;
    if (ticks_awake < wake_ticks) return std::nullopt;
    if (ticks_awake > wake_ticks) step.readings[step.count++] = reading;
    step.running = step.count < step_ticks && (step.count == 0 || std::abs(reading) < step.limit);
    return step.running ? std::optional(step.duty) : std::nullopt;
}

// Between pulses a current falls at R/L, so a reading taken early is above the mean, and the curve of that fall puts
// the middle a little below it.
void tune_sensor(std::size_t index, float sensor_gain, float decay_per_s) {
    const double per_cycle = double{decay_per_s} / rp2040::clock_hz, per_period = per_cycle * rp2040::pwm_cycles;
    const std::int32_t lead_cycles = rp2040::tick_lead_cycles - read_cycles[index];
    const double mean_over_reading = (1 + per_period * per_period / 24) / (1 + per_cycle * lead_cycles);
    channels[index].gain = fixed(count_a * sensor_gain * mean_over_reading, current_bits + 20);
}

// The current that a step ended with.
float tune_response_a(const Step& step) {
    const std::size_t count = step.count < step_ticks ? 1 : 16;
    const FixedCurrent* end = step.readings + step.count;
    return static_cast<float>(std::accumulate(end - count, end, FixedCurrent{0})) / static_cast<float>(count) / ampere;
}

// The sensor is not yet proved, so where the resistance is known, it is the voltage that keeps a step's current down.
float tune_step_v(const driver::ChannelCoil& coil, float wanted_v, float most_a) {
    return coil.resistance_ohm > 0 ? std::min(wanted_v, most_a * (coil.resistance_ohm + series_ohm)) : wanted_v;
}

// A sensor that reads low makes a measured resistance high, so the model may have no more voltage than the stated one
// needs.
float tune_ceiling_a(const driver::ChannelCoil& coil, const Circuit& circuit) {
    const float stated_over_found = (coil.resistance_ohm + series_ohm) / circuit.resistance_ohm;
    return most_over_clamp * coil.clamp_a * (coil.resistance_ohm > 0 ? std::min(stated_over_found, 1.0f) : 1);
}

// Measures the circuits that are zero, with two steps each. One that does not answer the first gets no second.
[[gnu::noinline]] void tune_unknown(const driver::ChannelCoils& coils, Circuit (&circuits)[max_channels]) {
    Step steps[max_channels];
    driver::CircuitFit fits[max_channels];
    float step_v[max_channels], limit_a[max_channels];
    for (std::size_t i = 0; i < max_channels; ++i) {
        tune_sensor(i, coils[i].sensor_gain, 0);
        limit_a[i] = std::min(coils[i].clamp_a / 2, max_step_a);
        step_v[i] = circuits[i].inductance_h == 0 ? tune_step_v(coils[i], first_step_v, limit_a[i] / 2) : 0;
    }
    for (const bool is_first : {true, false}) {
        for (std::size_t i = 0; i < max_channels; ++i) {
            steps[i].duty = fixed((step_v[i] + dead_time_v) / bridge.supply_v * bridge.full_duty, 0);
            steps[i].limit = fixed(limit_a[i], current_bits);
            steps[i].running = step_v[i] > 0;
            steps[i].count = 0;
        }
        between_ticks([&] {
            for (std::size_t i = 0; i < max_channels; ++i) channels[i].step = &steps[i];
        });
        wait_until([&] { return std::none_of(steps, steps + max_channels, [](const Step& s) { return s.running; }); });
        between_ticks([] {
            for (Channel& channel : channels) channel.step = nullptr;
        });
        for (std::size_t i = 0; i < max_channels; ++i) {
            const Step& step = steps[i];
            if (step.count == 0) continue;
            const float applied_v = static_cast<float>(step.duty) * bridge.supply_v / bridge.full_duty;
            fits[i].add_step(applied_v, step.readings, step.count, bridge.tick_hz);
            const float response_a = tune_response_a(step), room = limit_a[i] / response_a;
            if (!is_first) circuits[i] = fits[i].circuit();
            const float next_v = room < 1.5f ? step_v[i] / 2 : std::min(0.9f * room * step_v[i], max_step_v);
            step_v[i] = response_a > least_response_a ? tune_step_v(coils[i], next_v, 0.7f * coils[i].clamp_a) : 0;
        }
        wait_until([] { return ticks_asleep >= step_decay_ticks; });
    }
}

}  // namespace

void measure() {
    for (unsigned i = 0; i < max_channels; ++i) channels[i].code = rp2040::read_adc(i);
}

void regulate(driver::Inputs& inputs) {
    FixedCurrent readings[max_channels];
    for (unsigned i = 0; i < max_channels; ++i) {
        Channel& channel = channels[i];
        channel.level = rp2040::adc_level(channel.code);
        readings[i] = driver::product((channel.level - channel.zero) * (1 << 12), channel.gain);
        if (enabled) {
            rp2040::set_duty(i, channel.loop.regulate(channel.set_point, readings[i]));
        } else if (channel.step && channel.step->running) {
            rp2040::set_duty(i, play(*channel.step, readings[i]));
        }
    }
    // The duties were due within half a tick. The rest can wait.
    for (std::uint8_t i = max_channels; i-- > 0;) {
        Channel& channel = channels[i];
        inputs.current_a[i] = shifted(static_cast<float>(readings[i]), -current_bits);
        if (zero_readings_left > 0) channel.zero_sum += channel.level;
        const LoopFault fault = channel.zero_is_bad ? LoopFault::bad_zero : channel.loop.fault();
        if (fault == LoopFault::none) continue;
        inputs.fault = fault;
        inputs.fault_channel = i;
    }
    if (zero_readings_left > 0) --zero_readings_left;
}

void command(const driver::Outputs& outputs) {
    const bool awake = std::exchange(stepping, false) || outputs.enabled || outputs.standby;
    rp2040::set_awake(awake);
    enabled = outputs.enabled;
    for (unsigned i = 0; i < max_channels; ++i) {
        if (enabled) channels[i].set_point = static_cast<FixedCurrent>(shifted(outputs.current_a[i], current_bits));
        if (!awake) rp2040::set_duty(i, std::nullopt);  // a bridge is slow to fall asleep too
    }
    ticks_awake = awake ? ticks_awake + 1 : 0;
    ticks_asleep = awake ? 0 : std::min(ticks_asleep + 1, decay_ticks);
}

void measure_zeros() {
    wait_until([] { return ticks_asleep >= decay_ticks; });
    between_ticks([] {
        for (Channel& channel : channels) channel.zero_sum = 0;
        zero_readings_left = zero_readings;
    });
    wait_until([] { return zero_readings_left == 0; });
    for (std::size_t i = 0; i < max_channels; ++i) {
        Channel& channel = channels[i];
        const std::int32_t zero = channel.zero_sum / zero_readings;
        channel.zero_is_bad = std::abs(zero - nominal_zero) > max_zero_error;
        if (!channel.zero_is_bad) channel.zero = zero;
        tune_sensor(i, 1, 0);
    }
}

bool tune(driver::ChannelCoils& coils) {
    Circuit circuits[max_channels];
    bool all_known = true;
    for (std::size_t i = 0; i < max_channels; ++i) {
        const bool known = coils[i].resistance_ohm > 0 && coils[i].inductance_h > 0;
        if (known) circuits[i] = {coils[i].resistance_ohm + series_ohm, coils[i].inductance_h};
        if (known && !CurrentLoop::suits(circuits[i], bridge)) return false;
        all_known = all_known && known;
    }
    measure_zeros();
    const bool sensors_work = std::none_of(channels, channels + max_channels, [](auto& c) { return c.zero_is_bad; });
    if (!all_known && sensors_work) tune_unknown(coils, circuits);
    for (std::size_t i = 0; i < max_channels; ++i) {
        const Circuit& circuit = circuits[i];
        const bool found = CurrentLoop::suits(circuit, bridge);
        channels[i].loop = found ? CurrentLoop(circuit, bridge, tune_ceiling_a(coils[i], circuit)) : CurrentLoop();
        tune_sensor(i, coils[i].sensor_gain, found ? circuit.resistance_ohm / circuit.inductance_h : 0);
        coils[i].resistance_ohm = found ? std::max(circuit.resistance_ohm - series_ohm, 0.0f) : 0;
        coils[i].inductance_h = found ? circuit.inductance_h : 0;
    }
    return true;
}

}  // namespace emff::power_stage
