#include "emff/driver/simulated_board.hpp"

#include <algorithm>
#include <cmath>

#include "emff/driver/player.hpp"

namespace emff::driver {
namespace {

constexpr double loop_bandwidth_rad_s = 20e3;
constexpr float range_over_rating = 1.5f;
constexpr double noise_counts = 0.7;  // RMS
constexpr double zero_current_a = 1e-15;

}  // namespace

Hardware simulated_hardware(const char* name, std::uint32_t tick_hz, float max_current_a, float max_voltage_v) {
    Hardware hardware;
    hardware.name = name;
    hardware.emulated = true;
    hardware.has_sync_line = true;
    hardware.tick_hz = tick_hz;
    hardware.max_current_a = max_current_a;
    hardware.max_voltage_v = max_voltage_v;
    hardware.current_range_a = range_over_rating * max_current_a;
    hardware.voltage_range_v = range_over_rating * max_voltage_v;
    hardware.accuracy_a = hardware.current_range_a / full_scale_counts;
    return hardware;
}

SimulatedBoard::SimulatedBoard(const Hardware& hardware, const std::array<SimulatedChannel, max_channels>& channels,
                               std::uint64_t seed)
    : hardware_(hardware), loop_gain_(1 - std::exp(-loop_bandwidth_rad_s / hardware.tick_hz)), random_state_(seed) {
    for (std::size_t i = 0; i < max_channels; ++i) {
        const SimulatedChannel& channel = channels[i];
        coils_[i].wiring = channel;
        if (channel.inductance_h > 0) {
            coils_[i].decay = std::exp(-channel.resistance_ohm / channel.inductance_h / hardware.tick_hz);
        }
    }
}

void SimulatedBoard::drive(const Outputs& outputs) {
    for (Coil& coil : coils_) regulate(coil, aim_a(coil.wiring, outputs));
    ++leader_ticks_;
}

Inputs SimulatedBoard::read() {
    const double noise_a = noise_counts * hardware_.current_range_a / full_scale_counts;
    const double noise_v = noise_counts * hardware_.voltage_range_v / full_scale_counts;
    Inputs inputs;
    for (std::size_t i = 0; i < max_channels; ++i) {
        inputs.current_a[i] = static_cast<float>(coils_[i].mean_current_a + noise_a * noise());
        inputs.voltage_v[i] = static_cast<float>(coils_[i].voltage_v + noise_v * noise());
    }
    inputs.sync = leader_ticks_ % sync_period_ticks >= sync_period_ticks / 2;
    return inputs;
}

double SimulatedBoard::aim_a(const SimulatedChannel& wiring, const Outputs& outputs) const {
    if (!outputs.enabled) return 0;
    const double step_a = static_cast<double>(hardware_.max_current_a) / full_scale_counts;
    const double converted_a = step_a * std::round(outputs.current_a[wiring.source] / step_a);
    return std::clamp(wiring.gain * converted_a + wiring.offset_a, -wiring.clip_a, wiring.clip_a);
}

// A first-order current loop with a limited supply, on the exact response of L di/dt + R i = v to a held voltage.
void SimulatedBoard::regulate(Coil& coil, double aim_a) const {
    const double supply_v = hardware_.max_voltage_v;
    if (coil.wiring.open) {
        coil.voltage_v = aim_a == 0 ? 0 : std::copysign(supply_v, aim_a);
        return;
    }
    const double resistance_ohm = coil.wiring.resistance_ohm;
    const double before_a = coil.current_a;
    const double wanted_a = before_a + loop_gain_ * (aim_a - before_a);
    const double needed_v = resistance_ohm * (wanted_a - coil.decay * before_a) / (1 - coil.decay);
    coil.voltage_v = std::clamp(needed_v, -supply_v, supply_v);
    coil.current_a = coil.decay * before_a + (1 - coil.decay) * coil.voltage_v / resistance_ohm;
    if (std::fabs(coil.current_a) < zero_current_a) coil.current_a = 0;  // subnormal numbers are slow
    const double inductive_v = coil.wiring.inductance_h * (coil.current_a - before_a) * hardware_.tick_hz;
    coil.mean_current_a = (coil.voltage_v - inductive_v) / resistance_ohm;
}

// Nearly normal, with unit variance: the sum of four uniform numbers cut from one output of SplitMix64.
double SimulatedBoard::noise() {
    std::uint64_t bits = random_state_ += 0x9E3779B97F4A7C15u;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9u;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBu;
    bits ^= bits >> 31;
    std::int32_t sum = -2 * 0xFFFF;
    for (int part = 0; part < 4; ++part) sum += static_cast<std::int32_t>((bits >> (16 * part)) & 0xFFFF);
    return sum * (std::sqrt(3.0) / 0x10000);
}

}  // namespace emff::driver
