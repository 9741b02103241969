// Tone synthesis: i(t) = Σ sine·sin(2πht/window) + cosine·cos(2πht/window) on each channel.
#pragma once

#include "emff/driver/hardware.hpp"

namespace emff::driver {

inline constexpr std::size_t max_tones = 8;

struct Tone {
    std::uint32_t harmonic = 0;  // cycles in a window
    PerChannel sine_a{};
    PerChannel cosine_a{};
};

struct Tones {
    std::size_t count = 0;
    std::array<Tone, max_tones> tone{};
};

// Whether the amplitudes are finite, the tones below half the tick rate, and absent channels left at zero.
bool playable(const Tones& tones, std::uint32_t window_ticks, std::size_t channels);

// Plays one set of tones. The constructor does the trigonometry, so that a tick only multiplies and adds.
class Synthesiser {
  public:
    Synthesiser() = default;
    // If any channel could pass `clamp_a`, all amplitudes shrink by one factor. Clipping a channel by itself
    // would turn the dipole, and its harmonics would land on other links' tones.
    Synthesiser(const Tones& tones, std::uint32_t window_ticks, float clamp_a);

    // Returns to the start of a window, which also ends the growth of rounding error.
    void rewind();
    // The currents to hold for the next tick.
    PerChannel next();
    // The factor that the clamp applied: 1 if it did nothing.
    float scale() const { return static_cast<float>(scale_); }

  private:
    struct Phasor {
        double cosine = 1;
        double sine = 0;
        Phasor turned(const Phasor& by) const;
    };
    struct Oscillator {
        Phasor half_step, step, phase;
    };

    Tones tones_;
    std::array<Oscillator, max_tones> oscillators_{};
    double scale_ = 1;
};

}  // namespace emff::driver
