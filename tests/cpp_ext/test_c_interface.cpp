// The calls of emff/emff.h that neither the C example nor the packets' fuzzing makes.
#include <cmath>
#include <cstring>
#include <fstream>
#include <iterator>
#include <vector>

#include "check.hpp"
#include "emff/emff.h"

namespace {

bool is_near(double value, double expected) { return std::fabs(value - expected) <= 1e-12 * std::fabs(expected); }

// Coaxial dipoles of 1 A m^2, 1 m apart, attract with a mean force of 3e-7 N.
void test_kernel() {
    const double r[3] = {1, 0, 0}, nowhere[3] = {}, wrench[6] = {-3e-7, 0, 0, 0, 0, 0}, no_multiplier[6] = {};
    emff_allocation best, again;
    CHECK(emff_allocate(r, wrench, &best) == EMFF_KERNEL_OK && is_near(best.cost, 1) && emff_certified(&best, 1e-10));
    double made[6];
    CHECK(emff_average_wrench(r, &best.amplitudes, made) == EMFF_KERNEL_OK && is_near(made[0], wrench[0]));
    CHECK(emff_recover(r, wrench, best.multiplier, &again) == EMFF_KERNEL_OK && emff_certified(&again, 1e-10));
    CHECK(emff_recover(r, wrench, no_multiplier, &again) == EMFF_KERNEL_OK && !emff_certified(&again, 1e-10));
    CHECK(emff_allocate(nowhere, wrench, &best) == EMFF_KERNEL_ZERO_RANGE && best.cost == 0);
    const double unknown[3] = {std::nan(""), 0, 0};
    CHECK(emff_allocate(unknown, wrench, &best) == EMFF_KERNEL_NOT_FINITE);
}

void test_unloading() {
    const double momentum_n_m_s[3] = {1e-4, 0, 0}, field_t[3] = {0, 2e-5, 0};
    double dipole[3];
    emff_unloading_dipole(momentum_n_m_s, field_t, 0.002, dipole);
    CHECK(dipole[0] == 0 && dipole[1] == 0 && is_near(dipole[2], 0.01));
}

void test_staging(const std::vector<std::uint8_t>& table) {
    emff_runtime runtime;
    emff_command command;
    emff_link links[EMFF_MAX_LINKS];
    emff_runtime_init(&runtime, 0, 0);
    const int defect = emff_runtime_stage(&runtime, table.data(), table.size());
    CHECK(std::strcmp(emff_defect_name(defect), "wrong_satellite") == 0 && !emff_runtime_activate(&runtime));
    CHECK(std::strstr(emff_defect_explanation(defect), "another satellite") != nullptr);
    for (const int number : {-1, 256}) CHECK(std::strcmp(emff_defect_name(number), "unknown") == 0);
    emff_runtime_step_at(&runtime, 150, nullptr, &command);
    CHECK(command.status == EMFF_NOT_YET_VALID && command.link_count == 0 && emff_runtime_links(&runtime, links) == 0);

    emff_runtime_init(&runtime, 1, 0);
    CHECK(emff_runtime_stage(&runtime, table.data(), table.size()) == 0 && emff_runtime_uses(&runtime, table.data()));
    emff_runtime_unstage(&runtime);
    CHECK(!emff_runtime_uses(&runtime, table.data()));
    CHECK(emff_runtime_stage(&runtime, table.data(), table.size()) == 0 && emff_runtime_activate(&runtime));
    CHECK(emff_runtime_links(&runtime, links) == 3 && links[0].neighbour[0] == 0 && links[0].is_j && !links[2].is_j);
}

}  // namespace

int main() {
    test_kernel();
    test_unloading();
    std::ifstream file(EMFF_SAMPLE_FOLDER "table_v1.emt", std::ios::binary);
    test_staging({std::istreambuf_iterator<char>(file), {}});
    return exit_status();
}
