// Every register that the Pico image touches, from the boot stage on. Names are those of Raspberry Pi's RP2040.svd.
// The emulator enforces neither clocks nor resets, so a change here needs checking against that description.
#include "rp2040.hpp"

#include "cortex_m.hpp"

// The boot stage. The ROM copies these 256 bytes to the top of RAM and runs them, if their last word is the checksum
// that tools/pico/image.py puts there. They make the flash readable, fill FAST (see memory.ld) and start the image.
asm(R"(
    .pushsection .boot, "ax"
    .syntax unified
    .thumb
    ldr  r3, =0x18000000    @ XIP_SSI
    movs r0, #0
    str  r0, [r3, #0x08]    @ SSIENR: off while it is set up
    str  r0, [r3, #0x04]    @ CTRLR1: one frame a read
    movs r0, #4
    str  r0, [r3, #0x14]    @ BAUDR: a quarter of clk_sys, 31 MHz at most
    ldr  r0, =0x001F0300
    str  r0, [r3, #0x00]    @ CTRLR0: DFS_32 = 31, TMOD = EEPROM_READ, SPI_FRF = STD
    ldr  r0, =0x03000218
    movs r1, #0xF4
    str  r0, [r3, r1]       @ SPI_CTRLR0: XIP_CMD = 03h, INST_L = 8 bits, ADDR_L = 24 bits
    movs r0, #1
    str  r0, [r3, #0x08]    @ SSIENR

    ldr  r0, =fast_source
    ldr  r1, =fast_start
    ldr  r2, =fast_end
1:  ldmia r0!, {r3}
    stmia r1!, {r3}
    cmp  r1, r2
    blo  1b

    ldr  r0, =fast_start
    ldr  r1, =0xE000ED08    @ VTOR
    str  r0, [r1]
    ldmia r0, {r0, r1}      @ the stack and the reset handler
    msr  msp, r0
    bx   r1
    .ltorg
    .org 256
    .popsection
)");

namespace emff::rp2040 {
namespace {

using cortex_m::word_at;
using Address = std::uintptr_t;

// Each peripheral's registers have aliases that set and clear bits.
void set_bits(Address address, std::uint32_t bits) { word_at(address + 0x2000) = bits; }
void clear_bits(Address address, std::uint32_t bits) { word_at(address + 0x3000) = bits; }
void wait_for(Address address, std::uint32_t bits) {
    while ((word_at(address) & bits) != bits) {
    }
}

namespace pin {
constexpr unsigned uart_tx = 0, uart_rx = 1;
constexpr unsigned first_bridge = 2;  // IN1 and IN2 of each channel in turn: A and B of PWM slices 1 to 3
constexpr unsigned not_sleep = 8, sync = 9, marker = 10;
constexpr unsigned steady_supply = 23;  // on the board: high stops its regulator skipping pulses, for less ripple
constexpr unsigned first_sensor = 26;  // ADC inputs 0 to 2
}  // namespace pin
constexpr unsigned channels = 3;

namespace resets {
constexpr Address reset = 0x4000C000, reset_done = reset + 0x08;
constexpr std::uint32_t adc = 1 << 0, io_bank0 = 1 << 5, pads_bank0 = 1 << 8, pll_sys = 1 << 12, pll_usb = 1 << 13,
                        pwm = 1 << 14, uart0 = 1 << 22;
}  // namespace resets

namespace xosc {
constexpr Address ctrl = 0x40024000, status = ctrl + 0x04, startup = ctrl + 0x0C;
constexpr std::uint32_t range_1_15_mhz = 0xAA0, enable = 0xFAB << 12;  // CTRL
constexpr std::uint32_t stable = 1u << 31;                             // STATUS
constexpr std::uint32_t crystal_mhz = 12;
}  // namespace xosc

namespace pll {
constexpr Address sys = 0x40028000, usb = 0x4002C000;
constexpr Address cs = 0x0, pwr = 0x4, fbdiv_int = 0x8, prim = 0xC;
constexpr std::uint32_t lock = 1u << 31;                                  // CS
constexpr std::uint32_t pd = 1 << 0, postdivpd = 1 << 3, vcopd = 1 << 5;  // PWR
}  // namespace pll

namespace clocks {
constexpr Address base = 0x40008000;
constexpr Address ref = base + 0x30, sys = base + 0x3C, peri = base + 0x48, adc = base + 0x60;  // each one's CTRL
constexpr Address div = 0x4, selected = 0x8, sys_resus_ctrl = base + 0x78;
constexpr std::uint32_t undivided = 1 << 8;                  // DIV
constexpr std::uint32_t ref_from_xosc = 2;                   // CLK_REF_CTRL.SRC
constexpr std::uint32_t sys_from_ref = 0, sys_from_aux = 1;  // CLK_SYS_CTRL.SRC
constexpr std::uint32_t enable = 1 << 11;                    // CLK_PERI_CTRL, CLK_ADC_CTRL
}  // namespace clocks

namespace io {
constexpr Address base = 0x40014000, intr1 = base + 0xF4, proc0_inte1 = base + 0x104;
constexpr Address ctrl(unsigned gpio) { return base + 8 * gpio + 4; }
constexpr std::uint32_t uart = 2, pwm = 4, sio = 5;                   // FUNCSEL
constexpr std::uint32_t sync_edge_low = 4u << (4 * (pin::sync - 8));  // INTR1 has four bits for each of GP8 to GP15
}  // namespace io

namespace pads {
constexpr Address of(unsigned gpio) { return 0x4001C000 + 4 + 4 * gpio; }
constexpr std::uint32_t schmitt = 1 << 1, pde = 1 << 2, pue = 1 << 3, drive_4_ma = 1 << 4, ie = 1 << 6, od = 1 << 7;
constexpr std::uint32_t digital = ie | drive_4_ma | schmitt;
}  // namespace pads

namespace sio {
constexpr Address base = 0xD0000000, gpio_in = base + 0x04, gpio_out_set = base + 0x14, gpio_out_clr = base + 0x18,
                  gpio_oe_set = base + 0x24, gpio_oe_clr = base + 0x28;
}

namespace pwm {
constexpr Address base = 0x40050000, en = base + 0xA0, intr = base + 0xA4, inte = base + 0xA8;
constexpr Address ctr(unsigned slice) { return base + 0x14 * slice + 0x08; }
constexpr Address cc(unsigned slice) { return base + 0x14 * slice + 0x0C; }   // takes effect at the next wrap
constexpr Address top(unsigned slice) { return base + 0x14 * slice + 0x10; }  // the same
constexpr unsigned tick_slice = 0;                                            // it has no pin: those are the UART's
constexpr unsigned slice_of(unsigned channel) { return pin::first_bridge / 2 + channel; }
constexpr std::uint32_t all_slices = 0b1111;
}  // namespace pwm

namespace adc {
constexpr Address cs = 0x4004C000, result = cs + 0x04;
constexpr std::uint32_t en = 1 << 0, start_once = 1 << 2, ready = 1 << 8, ainsel_shift = 12;
}  // namespace adc

namespace uart {
constexpr Address dr = 0x40034000, fr = dr + 0x18, ibrd = dr + 0x24, fbrd = dr + 0x28, lcr_h = dr + 0x2C,
                  cr = dr + 0x30;
constexpr std::uint32_t rxfe = 1 << 4, txff = 1 << 5;                 // FR
constexpr std::uint32_t fen = 1 << 4, wlen_8 = 3 << 5;                // LCR_H
constexpr std::uint32_t uarten = 1 << 0, txe = 1 << 8, rxe = 1 << 9;  // CR
}  // namespace uart

namespace watchdog {
constexpr Address ctrl = 0x40058000, load = ctrl + 0x04, tick = ctrl + 0x2C, psm_wdsel = 0x40010008;
constexpr std::uint32_t enable = 1 << 30;                      // CTRL, with no pause for a debugger
constexpr std::uint32_t tick_enable = 1 << 9;                  // TICK
constexpr std::uint32_t all_but_oscillators = 0x1FFFC;         // WDSEL
constexpr std::uint32_t timeout_us = 1000, counts_per_us = 2;  // it counts twice a tick: erratum RP2040-E1
}  // namespace watchdog

// From the interrupt to the tick. A miss takes two reads of 64 bits, at a quarter of clk_sys; then comes the entry.
constexpr std::int32_t early_cycles = 2 * 64 * 4 + 48;

constexpr Address nvic_ipr = 0xE000E400;  // a byte for each interrupt, written a word at a time; 0 is most urgent

// Leaves these blocks as at power-on, whatever ran before. Each needs its clock running.
void restart(std::uint32_t blocks) {
    set_bits(resets::reset, blocks);
    clear_bits(resets::reset, blocks);
    wait_for(resets::reset_done, blocks);
}

// 12 MHz × feedback, which must be 750 to 1600 MHz, over two dividers of 1 to 7.
void set_up_pll(Address base, std::uint32_t feedback, std::uint32_t postdiv1, std::uint32_t postdiv2) {
    word_at(base + pll::cs) = 1;  // REFDIV
    word_at(base + pll::fbdiv_int) = feedback;
    clear_bits(base + pll::pwr, pll::pd | pll::vcopd);
    wait_for(base + pll::cs, pll::lock);
    word_at(base + pll::prim) = postdiv1 << 16 | postdiv2 << 12;
    clear_bits(base + pll::pwr, pll::postdivpd);
}

void set_up_clocks() {
    word_at(clocks::sys_resus_ctrl) = 0;
    word_at(xosc::startup) = 10'000 * xosc::crystal_mhz / 256;  // 10 ms, for a slow crystal
    word_at(xosc::ctrl) = xosc::enable | xosc::range_1_15_mhz;
    wait_for(xosc::status, xosc::stable);

    // Nothing may run from a PLL while it restarts. An auxiliary source may change only while it is not in use.
    clear_bits(clocks::sys, clocks::sys_from_aux);
    wait_for(clocks::sys + clocks::selected, 1 << clocks::sys_from_ref);
    word_at(clocks::ref + clocks::div) = clocks::undivided;
    word_at(clocks::ref) = (word_at(clocks::ref) & ~3u) | clocks::ref_from_xosc;
    wait_for(clocks::ref + clocks::selected, 1 << clocks::ref_from_xosc);
    clear_bits(clocks::peri, clocks::enable);
    clear_bits(clocks::adc, clocks::enable);

    restart(resets::pll_sys | resets::pll_usb);
    set_up_pll(pll::sys, 125, 6, 2);  // 125 MHz
    set_up_pll(pll::usb, 100, 5, 5);  // 48 MHz

    // AUXSRC = 0 is pll_sys for clk_sys, clk_sys for clk_peri, and pll_usb for clk_adc.
    word_at(clocks::sys) = 0;
    word_at(clocks::peri) = 0;
    word_at(clocks::adc) = 0;
    word_at(clocks::sys + clocks::div) = clocks::undivided;
    word_at(clocks::adc + clocks::div) = clocks::undivided;
    set_bits(clocks::sys, clocks::sys_from_aux);
    wait_for(clocks::sys + clocks::selected, 1 << clocks::sys_from_aux);
    set_bits(clocks::peri, clocks::enable);
    set_bits(clocks::adc, clocks::enable);
}

void set_up_pin(unsigned gpio, std::uint32_t function, std::uint32_t pull) {
    word_at(pads::of(gpio)) = pads::digital | pull;
    word_at(io::ctrl(gpio)) = function;
}

// From reset until now, every pin has been pulled down, so the bridges have slept.
void set_up_pins() {
    word_at(sio::gpio_out_clr) = 1 << pin::not_sleep | 1 << pin::sync | 1 << pin::marker;
    word_at(sio::gpio_oe_clr) = 1 << pin::sync;  // open drain: it is only ever driven low
    word_at(sio::gpio_out_set) = 1 << pin::steady_supply;  // a sensor's zero carries half the 3.3 V rail's ripple
    word_at(sio::gpio_oe_set) = 1 << pin::not_sleep | 1 << pin::marker | 1 << pin::steady_supply;
    set_up_pin(pin::steady_supply, io::sio, pads::pde);
    set_up_pin(pin::not_sleep, io::sio, pads::pde);
    set_up_pin(pin::marker, io::sio, pads::pde);
    set_up_pin(pin::sync, io::sio, pads::pue);
    set_up_pin(pin::uart_tx, io::uart, pads::pue);
    set_up_pin(pin::uart_rx, io::uart, pads::pue);
    for (unsigned i = 0; i < 2 * channels; ++i) set_up_pin(pin::first_bridge + i, io::pwm, pads::pde);
    for (unsigned i = 0; i < channels; ++i) word_at(pads::of(pin::first_sensor + i)) = pads::od;  // no pull, no input
}

void set_up_uart(std::uint32_t baud) {
    const std::uint32_t sixty_fourths = (4 * std::uint32_t{clock_hz} + baud / 2) / baud;  // of clk_peri / (16·baud)
    word_at(uart::ibrd) = sixty_fourths / 64;
    word_at(uart::fbrd) = sixty_fourths % 64;
    word_at(uart::lcr_h) = uart::wlen_8 | uart::fen;  // this write also latches the divisors
    word_at(uart::cr) = uart::uarten | uart::txe | uart::rxe;
}

}  // namespace

void set_up(std::uint32_t baud) {
    word_at(watchdog::ctrl) = 0;
    set_up_clocks();
    restart(resets::io_bank0 | resets::pads_bank0 | resets::pwm | resets::adc | resets::uart0);
    set_up_uart(baud);
    set_up_pins();
    word_at(adc::cs) = adc::en;
    wait_for(adc::cs, adc::ready);
}

void start_ticks() {
    word_at(watchdog::tick) = watchdog::tick_enable | xosc::crystal_mhz;  // clk_ref's cycles in 1 µs
    word_at(watchdog::psm_wdsel) = watchdog::all_but_oscillators;
    feed_watchdog();
    word_at(watchdog::ctrl) = watchdog::enable;

    // After reset a slice counts every cycle, edge-aligned, with both outputs low.
    stretch(0);
    set_tick_phase(0);
    word_at(pwm::inte) = 1 << pwm::tick_slice;
    clear_sync_irq();
    word_at(io::proc0_inte1) = io::sync_edge_low;
    word_at(nvic_ipr + tick_irq / 4 * 4) = 0x40u << (tick_irq % 4 * 8);
    cortex_m::enable_irq(tick_irq);
    cortex_m::enable_irq(sync_irq);
    cortex_m::enable_interrupts();
}

void feed_watchdog() { word_at(watchdog::load) = watchdog::timeout_us * watchdog::counts_per_us; }

void wait_for_tick() {
    while (word_at(pwm::ctr(pwm::tick_slice)) < early_cycles) {
    }
}

bool take_tick() {
    if (!(word_at(pwm::intr) & 1 << pwm::tick_slice)) return false;
    word_at(pwm::intr) = 1 << pwm::tick_slice;
    return true;
}

std::int32_t tick_phase() {
    const std::int32_t cycles = static_cast<std::int32_t>(word_at(pwm::ctr(pwm::tick_slice))) - early_cycles;
    return cycles < 0 ? cycles + tick_cycles : cycles;
}

void set_tick_phase(std::int32_t cycles) {
    const auto pwm_phase = static_cast<std::uint32_t>(cycles + pwm_cycles - tick_lead_cycles) % pwm_cycles;
    word_at(pwm::en) = 0;
    word_at(pwm::ctr(pwm::tick_slice)) = static_cast<std::uint32_t>(cycles + early_cycles);
    for (unsigned i = 0; i < channels; ++i) word_at(pwm::ctr(pwm::slice_of(i))) = pwm_phase;
    word_at(pwm::intr) = 1 << pwm::tick_slice;
    word_at(pwm::en) = pwm::all_slices;  // one write, so that they count in step
}

void stretch(std::int32_t cycles) {
    word_at(pwm::top(pwm::tick_slice)) = static_cast<std::uint32_t>(tick_cycles + 2 * cycles - 1);
    for (unsigned i = 0; i < channels; ++i) {
        word_at(pwm::top(pwm::slice_of(i))) = static_cast<std::uint32_t>(pwm_cycles + cycles - 1);
    }
}

// Both outputs rise as a period begins, and the coil is driven between the fall of one and that of the other.
void set_duty(unsigned channel, std::optional<std::int32_t> cycles) {
    const std::int32_t b = cycles ? (pwm_cycles - *cycles) / 2 : 0, a = b + cycles.value_or(0);
    word_at(pwm::cc(pwm::slice_of(channel))) = static_cast<std::uint32_t>(b << 16 | a);
}

void set_awake(bool awake) { word_at(awake ? sio::gpio_out_set : sio::gpio_out_clr) = 1 << pin::not_sleep; }

std::int32_t read_adc(unsigned channel) {
    word_at(adc::cs) = adc::en | channel << adc::ainsel_shift;
    word_at(adc::cs) = adc::en | channel << adc::ainsel_shift | adc::start_once;
    wait_for(adc::cs, adc::ready);
    return static_cast<std::int32_t>(word_at(adc::result));
}

void pull_sync_low(bool pull) { word_at(pull ? sio::gpio_oe_set : sio::gpio_oe_clr) = 1 << pin::sync; }
bool sync_is_low() { return !(word_at(sio::gpio_in) & 1 << pin::sync); }
void clear_sync_irq() { word_at(io::intr1) = io::sync_edge_low; }
void set_marker(bool high) { word_at(high ? sio::gpio_out_set : sio::gpio_out_clr) = 1 << pin::marker; }

std::optional<std::uint8_t> uart_take() {
    if (word_at(uart::fr) & uart::rxfe) return std::nullopt;
    return static_cast<std::uint8_t>(word_at(uart::dr));
}

void uart_put(std::uint8_t byte) {
    while (word_at(uart::fr) & uart::txff) {
    }
    word_at(uart::dr) = byte;
}

}  // namespace emff::rp2040
