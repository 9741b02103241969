// What every Cortex-M has, and what startup.cpp asks of an image.
#pragma once

#include <cstdint>

namespace emff::cortex_m {

using Handler = void (*)();

inline volatile std::uint32_t& word_at(std::uintptr_t address) {
    return *reinterpret_cast<volatile std::uint32_t*>(address);
}

inline void disable_interrupts() { asm volatile("cpsid i" ::: "memory"); }
inline void enable_interrupts() { asm volatile("cpsie i" ::: "memory"); }
// Returns on a pending interrupt, even while they are disabled.
inline void wait_for_interrupt() { asm volatile("wfi" ::: "memory"); }

inline void enable_irq(unsigned irq) { word_at(0xE000E100 + 4 * (irq / 32)) = 1u << (irq % 32); }

// Unused stack holds this, so that a debugger can see how much was ever used.
inline constexpr std::uint32_t stack_paint = 0xA5A5A5A5;

extern "C" std::uint32_t stack_start[], stack_end[];

// Paints all the stack below the caller's frame, and returns where that frame ends.
[[gnu::always_inline]] inline std::uint32_t* paint_stack() {
    std::uint32_t* top;
    asm volatile("mov %0, sp" : "=r"(top));
    for (volatile std::uint32_t* word = stack_start; word < top; ++word) *word = stack_paint;
    return top;
}

// Defined by the image.
[[noreturn]] void run();
void on_tick();   // also the handler of SysTick
void on_fault();  // the processor halts afterwards

}  // namespace emff::cortex_m
