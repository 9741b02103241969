#include "emff/driver/current_loop.hpp"

#include <algorithm>
#include <cstdlib>

#include "emff/driver/fixed_point.hpp"

namespace emff::driver {
namespace {

// The loop is stable on down to 40% of the inductance that it was tuned to, and leaves 6% of the model's error at
// a hundredth of the tick rate.
constexpr double proportional_gain = 0.5, integral_gain = 0.07;
constexpr double max_gain_ohm = 2000;  // with more, the sensor's noise would take up the supply
// The correction's bound is half the set-point's peak, plus what the sensor's errors and the dead time can need.
constexpr double bound_a = 0.005, bound_v = 0.25;
constexpr int peak_memory_bits = 14;  // the peak fades over 2¹⁴ ticks
constexpr std::uint32_t fault_ticks = 3;

}  // namespace

bool CurrentLoop::suits(const Circuit& circuit, const Bridge& bridge) {
    const float reactance_ohm = circuit.inductance_h * static_cast<float>(bridge.tick_hz);
    const float push_a = bridge.supply_v / reactance_ohm;
    // A current that dies within a tick cannot be known from one reading. The rest keeps the integers in range.
    return circuit.resistance_ohm >= 0.5f && reactance_ohm >= circuit.resistance_ohm && push_a <= 4 &&
           push_a * 0x1p24f >= static_cast<float>(bridge.full_duty);
}

CurrentLoop::CurrentLoop(const Circuit& circuit, const Bridge& bridge, float ceiling_a) {
    const double resistance_ohm = circuit.resistance_ohm;
    const double time_constant_ticks = double{circuit.inductance_h} * bridge.tick_hz / resistance_ohm;
    // 1 − exp(−1/τ), by Padé's approximation.
    const double leak = 1 / (time_constant_ticks + 0.5 + 1 / (12 * time_constant_ticks));
    const double push_a_per_v = leak / resistance_ohm;
    const double pace = std::min(1.0, max_gain_ohm * push_a_per_v / proportional_gain);
    leak_ = fixed(leak, 30);
    proportional_ = fixed(proportional_gain * pace, 30);
    integral_ = fixed(integral_gain * pace * pace, 30);
    max_push_ = fixed(push_a_per_v * bridge.supply_v, current_bits);
    duty_per_push_ = fixed(static_cast<double>(bridge.full_duty) / max_push_, 32);
    dead_push_ = fixed(static_cast<double>(max_push_) * bridge.dead_duty / bridge.full_duty, 0);
    ceiling_ = fixed(ceiling_a, current_bits);
    least_bound_ = fixed(bound_a + bound_v / resistance_ohm, current_bits);
    max_saturated_ticks_ = bridge.tick_hz / 100 + static_cast<std::uint32_t>(5 * time_constant_ticks);
}

std::optional<std::int32_t> CurrentLoop::regulate(FixedCurrent set_point, FixedCurrent reading) {
    started_ = started_ || set_point != 0;
    if (!started_) return std::nullopt;
    if (max_push_ == 0) fault_ = LoopFault::no_coil;
    if (fault_ != LoopFault::none) return std::nullopt;
    peak_ = std::max(peak_ - (peak_ >> peak_memory_bits), std::abs(set_point));
    correct(reading);
    return drive(set_point);
}

void CurrentLoop::correct(FixedCurrent reading) {
    const FixedCurrent expected = (expected_ + expected_before_) / 2;
    // A reading comes just before one of a tick's four losses to dead time, and so is half of one above the mean.
    const FixedCurrent error = expected + std::clamp(expected, -(dead_push_ >> 3), dead_push_ >> 3) - reading;
    slope_ += 4 * product(error, integral_);
    const FixedCurrent wanted = correction_ + slope_ + 4 * product(error, proportional_);
    const FixedCurrent bound = least_bound_ + peak_ / 2;
    correction_ = std::clamp(wanted, -bound, bound);
    if (correction_ == wanted) {
        bounded_ticks_ = 0;
        return;
    }
    slope_ = 0;
    if (++bounded_ticks_ >= fault_ticks) fault_ = LoopFault::mismatch;
}

std::int32_t CurrentLoop::drive(FixedCurrent set_point) {
    const FixedCurrent coasting = model_ - 4 * product(model_, leak_);
    const FixedCurrent wanted = set_point + correction_;
    const FixedCurrent push = std::clamp(std::clamp(wanted, -ceiling_, ceiling_) - coasting, -max_push_, max_push_);
    model_ = coasting + push;
    saturated_ticks_ = model_ == wanted ? 0 : saturated_ticks_ + 1;
    if (saturated_ticks_ > max_saturated_ticks_) fault_ = LoopFault::saturated;
    // Where the model falls short, so does what is expected, and the correction does not wind up.
    expected_before_ = expected_;
    expected_ = model_ - correction_;
    const FixedCurrent lost = std::clamp(set_point, -dead_push_, dead_push_);
    return product(std::clamp(push + lost, -max_push_, max_push_), duty_per_push_);
}

void CircuitFit::add_step(float voltage_v, const FixedCurrent* readings, std::size_t count, std::uint32_t tick_hz) {
    constexpr double ampere = 1 << current_bits;
    std::int64_t sum = 0;
    for (std::size_t n = 0; n < count; ++n) {
        sum += readings[n];
        // A few points, evenly spread in the logarithm of time, suit every time constant.
        if ((n & (n + 1)) != 0 && n + 1 != count) continue;
        const double time_s = (static_cast<double>(n) + 0.5) / tick_hz;
        const double charge_c = static_cast<double>(sum - readings[n] / 2 - readings[0] / 4) / ampere / tick_hz;
        const double row[4] = {time_s, readings[n] / ampere, charge_c, voltage_v * time_s};
        for (int i = 0; i < 3; ++i) {
            for (int j = 0; j < 4; ++j) normal_[i][j] += row[i] * row[j];
        }
    }
}

Circuit CircuitFit::circuit() const {
    // Without the lost voltage, two equations in L and R are left.
    const auto left = [&](int i, int j) { return normal_[i][j] - normal_[i][0] * normal_[0][j] / normal_[0][0]; };
    const double determinant = left(1, 1) * left(2, 2) - left(1, 2) * left(2, 1);
    if (!(determinant > 0)) return {};
    return {static_cast<float>((left(1, 1) * left(2, 3) - left(2, 1) * left(1, 3)) / determinant),
            static_cast<float>((left(2, 2) * left(1, 3) - left(1, 2) * left(2, 3)) / determinant)};
}

}  // namespace emff::driver
