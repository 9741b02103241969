// An image of nothing but the kernel and the library code it needs, so that its size is the kernel's. It never runs.
#include "emff/allocation.hpp"

extern "C" void reset() {
    asm volatile("" ::"r"(&emff::allocate), "r"(&emff::recover), "r"(&emff::average_wrench), "r"(&emff::planar_cost));
}
