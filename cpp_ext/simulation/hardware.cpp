#include "hardware.hpp"

#include <algorithm>
#include <utility>

#include "emff/unloading.hpp"

namespace simulation {

using truth::Axes;

Hardware::Hardware(HardwareSettings settings, std::shared_ptr<truth::Magnets> magnets)
    : settings_(std::move(settings)),
      magnets_(std::move(magnets)),
      phases_(magnets_->tone.size()),
      efforts_(magnets_->steady.size()),
      attitudes_(efforts_.size()),
      sensor_turns_(efforts_.size()),
      requests_(efforts_.size()) {}

void Hardware::advise(const truth::Truth& truth, Vector field_t, Senses& senses) {
    const bool turns = truth.pointing() != truth::Pointing::orbit, errs = !settings_.attitude_error.empty();
    if (turns || errs) {
        Axes held;  // in the orbit frame, at the window's middle
        if (turns) {
            const Axes orbit = truth.reference().after(settings_.window_s / 2).frame(), body = truth.body_axes(orbit);
            held = {orbit.into(body.x), orbit.into(body.y), orbit.into(body.z)};
        }
        for (std::size_t i = 0; i < attitudes_.size(); ++i) {
            const Axes error = errs ? settings_.attitude_error[i] : Axes{};
            attitudes_[i] = {held.out_of(error.x), held.out_of(error.y), held.out_of(error.z)};
        }
        senses.attitude = attitudes_.data();
        if (errs && settings_.body_sensors) {
            // A vector is read in the true body axes, and taken back to the orbit frame by the believed ones.
            for (std::size_t i = 0; i < attitudes_.size(); ++i) {
                const auto seen = [&](Vector r) { return attitudes_[i].out_of(held.into(r)); };
                sensor_turns_[i] = {seen({1, 0, 0}), seen({0, 1, 0}), seen({0, 0, 1})};
            }
            senses.sensor_turn = sensor_turns_.data();
        }
    }
    if (settings_.unloading_rate > 0) {
        // Wheels and magnetometer are read in the true body axes.
        const Axes body = truth.body_axes(truth.reference().frame());
        for (std::size_t i = 0; i < requests_.size(); ++i) {
            const auto dipole =
                emff::unloading_dipole(listed(truth.momentum()[i]), listed(field_t), settings_.unloading_rate);
            requests_[i] = body.into(vector_of(dipole));
        }
        senses.steady_dipole_a_m2 = requests_.data();
    }
}

void Hardware::energise(const std::vector<Currents>& currents) {
    const Vector per_amp = settings_.dipole_per_amp_m2;
    for (std::size_t i = 0; i < currents.size(); ++i) {
        const Vector gain = settings_.gain[i], steady_a = each_times(gain, currents[i].steady_a);
        magnets_->steady[i] = settings_.residual_dipole_a_m2[i] + each_times(per_amp, steady_a);
        Vector mean_square_a2 = each_times(steady_a, steady_a);
        Vector peak_a{std::fabs(steady_a.x), std::fabs(steady_a.y), std::fabs(steady_a.z)};
        for (std::size_t slot = 0; slot < ports; ++slot) {
            const std::size_t port = ports * i + slot;
            const std::uint32_t harmonic = currents[i].harmonic[slot];
            if (std::exchange(magnets_->harmonic[port], harmonic) != harmonic) {
                const double angle = 2 * truth::pi * harmonic / settings_.window_s * settings_.clock_ahead_s[i];
                phases_[port] = {std::cos(angle), std::sin(angle)};
            }
            const Vector sine = each_times(gain, currents[i].tone_a[slot].sine);
            const Vector cosine = each_times(gain, currents[i].tone_a[slot].cosine);
            // A clock that is ahead by d plays s sin w(t + d) + c cos w(t + d), which mixes the two amplitudes.
            const auto [cos, sin] = phases_[port];
            magnets_->tone[port] = {each_times(per_amp, cos * sine - sin * cosine),
                                    each_times(per_amp, sin * sine + cos * cosine)};
            const Vector square = each_times(sine, sine) + each_times(cosine, cosine);
            mean_square_a2 += truth::mean_square * square;
            peak_a += {std::sqrt(square.x), std::sqrt(square.y), std::sqrt(square.z)};
        }
        efforts_[i] = {dot(settings_.resistance_ohm, mean_square_a2), std::max({peak_a.x, peak_a.y, peak_a.z}),
                       currents[i].shortfall};
    }
}

}  // namespace simulation
