#include "emff/driver/tones.hpp"

#include <algorithm>
#include <cmath>

namespace emff::driver {
namespace {

constexpr double pi = 3.14159265358979323846;

double amplitude_a(const Tone& tone, std::size_t channel) {
    const double sine = tone.sine_a[channel];
    const double cosine = tone.cosine_a[channel];
    return std::sqrt(sine * sine + cosine * cosine);
}

// The largest current on any channel if all its tones peak together.
double peak_a(const Tones& tones) {
    double peak = 0;
    for (std::size_t channel = 0; channel < max_channels; ++channel) {
        double sum = 0;
        for (std::size_t i = 0; i < tones.count; ++i) sum += amplitude_a(tones.tone[i], channel);
        peak = std::max(peak, sum);
    }
    return peak;
}

}  // namespace

bool playable(const Tones& tones, std::uint32_t window_ticks, std::size_t channels) {
    for (std::size_t i = 0; i < tones.count; ++i) {
        if (std::uint64_t{2} * tones.tone[i].harmonic >= window_ticks) return false;
        for (std::size_t channel = 0; channel < max_channels; ++channel) {
            const double amplitude = amplitude_a(tones.tone[i], channel);
            if (!std::isfinite(amplitude) || (channel >= channels && amplitude != 0)) return false;
        }
    }
    return true;
}

Synthesiser::Phasor Synthesiser::Phasor::turned(const Phasor& by) const {
    return {cosine * by.cosine - sine * by.sine, sine * by.cosine + cosine * by.sine};
}

Synthesiser::Synthesiser(const Tones& tones, std::uint32_t window_ticks, float clamp_a) : tones_(tones) {
    const double peak = peak_a(tones);
    if (peak > clamp_a) scale_ = clamp_a / peak;
    for (std::size_t i = 0; i < tones.count; ++i) {
        const double half_angle = pi * tones.tone[i].harmonic / window_ticks;
        const Phasor half_step{std::cos(half_angle), std::sin(half_angle)};
        oscillators_[i] = {half_step, half_step.turned(half_step), half_step};
    }
}

void Synthesiser::rewind() {
    // An output is held for a whole tick. Taking the tone at the tick's middle leaves the staircase with no delay.
    for (Oscillator& oscillator : oscillators_) oscillator.phase = oscillator.half_step;
}

PerChannel Synthesiser::next() {
    std::array<double, max_channels> sum_a{};
    for (std::size_t i = 0; i < tones_.count; ++i) {
        const Tone& tone = tones_.tone[i];
        Phasor& phase = oscillators_[i].phase;
        for (std::size_t channel = 0; channel < max_channels; ++channel) {
            sum_a[channel] += tone.sine_a[channel] * phase.sine + tone.cosine_a[channel] * phase.cosine;
        }
        phase = phase.turned(oscillators_[i].step);
    }
    PerChannel current_a;
    for (std::size_t channel = 0; channel < max_channels; ++channel) {
        current_a[channel] = static_cast<float>(scale_ * sum_a[channel]);
    }
    return current_a;
}

}  // namespace emff::driver
