// The firmware: the driver core's tick in the timer interrupt, and its protocol in the main loop.
#include "board.hpp"
#include "cortex_m.hpp"

namespace emff::cortex_m {
namespace {

std::optional<driver::Device> device;

void hold_tick(bool hold) { hold ? disable_interrupts() : enable_interrupts(); }

}  // namespace

void run() {
    const board::Description board = board::set_up();
    device.emplace(board.hardware, board.storage, hold_tick);
    board::start_timer();
    for (;;) {
        if (const auto byte = board::uart_read()) board::uart_write(device->receive(*byte));
        device->prepare();
    }
}

void on_tick() { board::set_outputs(device->tick(board::read_inputs())); }

void on_fault() { board::set_outputs({}); }

}  // namespace emff::cortex_m
