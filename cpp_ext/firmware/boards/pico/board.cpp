// A Raspberry Pi Pico with three bridges and three current sensors, wired as in docs/guides/pico.md.
#include "board.hpp"

#include <algorithm>
#include <utility>

#include "cortex_m.hpp"
#include "power_stage.hpp"
#include "rp2040.hpp"

namespace emff::board {
namespace {

constexpr std::uint32_t baud = 460'800;
constexpr std::uint32_t sample_capacity = 2048;
constexpr std::uint32_t table_capacity = 96 * 1024;

driver::Sample samples[sample_capacity];
std::uint8_t tables[2 * table_capacity];

// The tick empties the UART's 32 bytes into this, which holds 44 ms of the line for a busy main loop.
class Inbox {
  public:
    void put(std::uint8_t byte) {
        if (written_ - read_ == sizeof bytes_) return;
        bytes_[written_ % sizeof bytes_] = byte;
        written_ = written_ + 1;
    }
    std::optional<std::uint8_t> take() {
        if (read_ == written_) return std::nullopt;
        const std::uint8_t byte = bytes_[read_ % sizeof bytes_];
        read_ = read_ + 1;
        return byte;
    }

  private:
    volatile std::uint8_t bytes_[2048];
    volatile std::uint32_t written_, read_;
} inbox;

// The core keeps a follower to its leader's tick, which at 100 Hz leaves up to 0.06 rad. This lines up the ticks
// themselves. A leader's edges come at a fixed phase of its tick, and a follower moves its own until they do there too.
class SyncLine {
  public:
    // The edge goes out in the tick after the core asks for it, and the others' cores see it in the tick after that.
    static constexpr std::uint32_t lead_ticks = 2;

    // At the start of a tick. An edge that came just before it belongs to this tick, and so shows in the next.
    bool sample() {
        const bool low = rp2040::sync_is_low();
        return !std::exchange(edge_was_early_, false) && low;
    }

    // At edge_cycles into a tick.
    void drive() {
        pulling_ = asked_;
        rp2040::pull_sync_low(asked_);
    }

    // Once a tick, in its first PWM period.
    void trim() {
        const std::int32_t stretch = std::clamp(std::exchange(lead_cycles_, 0) / 2, -max_stretch, max_stretch);
        if (stretch != std::exchange(stretch_, stretch)) rp2040::stretch(stretch);
    }

    void command(const driver::Outputs& outputs) {
        asked_ = outputs.sync;
        may_jump_ = outputs.standby;
    }

    void on_edge() {
        const std::int32_t late_cycles = rp2040::tick_phase() - edge_cycles;
        rp2040::clear_sync_irq();
        if (pulling_) return;
        if (may_jump_) return rp2040::set_tick_phase(edge_cycles + jump_cycles);
        edge_was_early_ = late_cycles > rp2040::tick_cycles / 2;
        lead_cycles_ = edge_was_early_ ? late_cycles - rp2040::tick_cycles : late_cycles;
    }

  private:
    static constexpr std::int32_t edge_cycles = 980;  // as on_edge finds it
    static constexpr std::int32_t jump_cycles = 130;  // what set_tick_phase takes
    static constexpr std::int32_t max_stretch = 250;  // follows 400 ppm; a glitch on the line moves the tick by 4 µs
    static_assert(edge_cycles > rp2040::tick_lead_cycles + 100, "trim must come after the PWM's wrap");

    volatile bool pulling_ = false, may_jump_ = false, edge_was_early_ = false;
    volatile std::int32_t lead_cycles_ = 0;  // of this board's tick over the leader's
    bool asked_ = false;
    std::int32_t stretch_ = 0;
} sync_line;

bool sync_at_tick = false;

void on_pwm_wrap() {
    rp2040::set_marker(true);
    rp2040::wait_for_tick();
    // In this order, a tick that an edge has dropped cannot see that edge.
    sync_at_tick = sync_line.sample();
    if (rp2040::take_tick()) cortex_m::on_tick();
    rp2040::set_marker(false);
}

void on_sync_edge() { sync_line.on_edge(); }

[[gnu::used, gnu::section(".vectors.board")]] constexpr auto vectors = [] {
    std::array<cortex_m::Handler, rp2040::sync_irq + 1> handlers{};
    handlers[rp2040::tick_irq] = on_pwm_wrap;
    handlers[rp2040::sync_irq] = on_sync_edge;
    return handlers;
}();

}  // namespace

Description set_up() {
    rp2040::set_up(baud);
    driver::Hardware hardware;
    hardware.name = "emff firmware on a Raspberry Pi Pico";
    hardware.has_sync_line = true;
    hardware.tick_hz = rp2040::clock_hz / rp2040::tick_cycles;
    hardware.max_current_a = 0.65f;
    hardware.max_voltage_v = 11;       // 12 V, less what the bridge and the shunt take
    hardware.current_range_a = 0.72f;  // the sensor is linear to 0.2 V below its supply
    hardware.accuracy_a = 0.001f;
    hardware.wake_ticks = power_stage::wake_ticks;
    hardware.lag_ticks = power_stage::lag_ticks;
    hardware.sync_lead_ticks = SyncLine::lead_ticks;
    hardware.tune = power_stage::tune;
    return {hardware, {samples, sample_capacity, tables, table_capacity}};
}

void start_timer() {
    rp2040::start_ticks();
    power_stage::measure_zeros();
}

std::optional<std::uint8_t> uart_read() {
    const auto byte = inbox.take();
    if (!byte) cortex_m::wait_for_interrupt();
    return byte;
}

void uart_write(driver::Bytes bytes) { std::for_each(bytes.data, bytes.data + bytes.size, rp2040::uart_put); }

driver::Inputs read_inputs() {
    power_stage::measure();
    sync_line.drive();
    driver::Inputs inputs;
    inputs.sync = sync_at_tick;
    sync_line.trim();
    power_stage::regulate(inputs);
    while (const auto byte = rp2040::uart_take()) inbox.put(*byte);
    return inputs;
}

void set_outputs(const driver::Outputs& outputs) {
    power_stage::command(outputs);
    sync_line.command(outputs);
    rp2040::feed_watchdog();
}

}  // namespace emff::board
