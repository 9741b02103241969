// The RP2040 as the coil driver uses it. rp2040.cpp is the only file that knows its registers.
#pragma once

#include <cstdint>
#include <optional>

namespace emff::rp2040 {

inline constexpr std::int32_t clock_hz = 125'000'000;
inline constexpr std::int32_t pwm_cycles = 6250;             // 20 kHz
inline constexpr std::int32_t tick_cycles = 2 * pwm_cycles;  // 10 kHz
// A tick begins this long before a PWM period does, so that its last reading begins a microsecond before the bridges
// switch. A real bus and ADC take part of that.
inline constexpr std::int32_t tick_lead_cycles = 820;

// Erratum RP2040-E11: codes 511, 1535, 2559 and 3583 are too wide, and some are missing just below 2048. These are the
// middles of what real chips show, in 64ths of a code.
inline constexpr std::int32_t adc_code = 64, adc_wide_excess = 614, adc_missing = 93;
inline constexpr std::int32_t adc_full_scale = 4096 * adc_code + 4 * adc_wide_excess - adc_missing;

// The input that a code stands for, in steps of the reference over adc_full_scale.
constexpr std::int32_t adc_level(std::int32_t code) {
    const std::int32_t wide_halves = ((code + 512) >> 10) + ((code + 513) >> 10);  // a wide code stands for its middle
    return code * adc_code + wide_halves * (adc_wide_excess / 2) - (code >> 11) * adc_missing;
}

inline constexpr unsigned tick_irq = 4;   // PWM_IRQ_WRAP
inline constexpr unsigned sync_irq = 13;  // IO_IRQ_BANK0, at each falling edge. It interrupts the tick.

// Clocks, pins, PWM, ADC and UART, with the bridges asleep.
void set_up(std::uint32_t baud);
// Starts the ticks, and a watchdog that resets the chip unless it is fed every millisecond.
void start_ticks();
void feed_watchdog();

// The interrupt comes early, since a miss in the flash's cache can hold it off for 4 µs. This waits out the rest.
void wait_for_tick();
// Whether a tick is due; it then is no longer.
bool take_tick();
// Cycles since the tick began.
std::int32_t tick_phase();
// Moves the tick and the PWM to this phase at once, and drops a tick that is due. It may cut a pulse short.
void set_tick_phase(std::int32_t cycles);
// Lengthens each PWM period by so many cycles, and the tick by twice that, from their next starts until further notice.
void stretch(std::int32_t cycles);

// From the next PWM period: a centred pulse of ±pwm_cycles at most, or with none, both outputs low.
void set_duty(unsigned channel, std::optional<std::int32_t> cycles);
void set_awake(bool awake);
// One conversion of 12 bits, which takes 2 µs.
std::int32_t read_adc(unsigned channel);

void pull_sync_low(bool pull);
bool sync_is_low();
void clear_sync_irq();
void set_marker(bool high);

std::optional<std::uint8_t> uart_take();
void uart_put(std::uint8_t byte);  // waits for room

}  // namespace emff::rp2040
