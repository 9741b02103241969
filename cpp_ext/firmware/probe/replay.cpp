// Flies one satellite's runtime through inputs that the host recorded. tools/probe.py is the other half.
// It goes through the C interface, so that a step's effort includes reading and writing the packets' bytes.
#include "emff/emff.h"
#include "job.hpp"

namespace emff::cortex_m {
namespace {

struct Call {
    std::uint32_t table_offset, table_size;  // in the host's memory, of a table to activate first; size 0 for none
    double mission_time_s;
    double attitude[9], steady_dipole_a_m2[3];
    emff_measurement measurements[EMFF_MAX_LINKS];
    emff_packet packets[EMFF_MAX_LINKS];
    emff_command command;
    Effort effort;
};

emff_runtime runtime;

void fly(Call& call) {
    if (call.table_size != 0) {
        const auto* const table = reinterpret_cast<const std::uint8_t*>(mps2::host_memory + call.table_offset);
        if (emff_runtime_stage(&runtime, table, call.table_size) == 0) emff_runtime_activate(&runtime);
    }
    const emff_inputs inputs{call.attitude, call.measurements, call.packets, call.steady_dipole_a_m2};
    call.effort = measure([&] { emff_runtime_step_at(&runtime, call.mission_time_s, &inputs, &call.command); });
}

}  // namespace

void run() {
    start_timer();
    emff_runtime_init(&runtime, 0, 0);
    emff_runtime_keep_old_table(&runtime);
    answer_all<Call>(fly);
}

void on_tick() {}

void on_fault() { job().stage = Stage::faulted; }

}  // namespace emff::cortex_m
