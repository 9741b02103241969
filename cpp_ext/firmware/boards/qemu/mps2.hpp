// The parts of QEMU's mps2-an500 that the images use.
#pragma once

#include <cstdint>

namespace emff::mps2 {

inline constexpr std::uint32_t clock_hz = 25'000'000;

struct Uart {
    std::uint32_t data, state, control, interrupts, baud_divider;
    static constexpr std::uint32_t transmit_full = 1, receive_full = 2;                        // state
    static constexpr std::uint32_t transmit_on = 1, receive_on = 2, receive_interrupt_on = 8;  // control
    static constexpr std::uint32_t received = 2;                                               // interrupts
};
inline volatile Uart& uart() { return *reinterpret_cast<volatile Uart*>(0x40004000); }
inline constexpr unsigned uart_receive_irq = 0;

struct Timer {
    std::uint32_t control, value, reload, interrupts;         // it counts down at clock_hz
    static constexpr std::uint32_t on = 1, interrupt_on = 8;  // control
};
inline volatile Timer& timer() { return *reinterpret_cast<volatile Timer*>(0x40000000); }
inline constexpr unsigned timer_irq = 8;

// 16 MiB outside the images, which the host can fill before the start and read at any time.
inline constexpr std::uintptr_t host_memory = 0x60000000;

}  // namespace emff::mps2
