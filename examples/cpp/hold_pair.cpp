// Finds the dipoles with which two satellites 0.3 m apart make a small force and torque, and checks the certificate.
#include <cstdio>
#include <emff/allocation.hpp>

namespace {

void print(const char* name, const emff::Vec3& dipole) {
    std::printf("%s = (%9.6f, %9.6f, %9.6f) A m^2\n", name, dipole[0], dipole[1], dipole[2]);
}

}  // namespace

int main() {
    const emff::Vec3 r{0.3, 0.0, 0.0};                           // from k to j [m]
    const emff::Vec6 wrench{-2e-7, 1e-7, 0.0, 1e-8, 0.0, 3e-8};  // force [N] and torque [N m] on j

    emff::Allocation allocation;
    if (emff::allocate(r, wrench, allocation) != emff::Status::ok || !emff::certified(allocation)) {
        std::puts("no certified allocation: leave the coils off");
        return 1;
    }
    print("s_j", allocation.amplitudes.s_j);
    print("c_j", allocation.amplitudes.c_j);
    print("s_k", allocation.amplitudes.s_k);
    print("c_k", allocation.amplitudes.c_k);
    std::printf("cost = %.17g A^2 m^4\nresidual = %.1e\ngap = %.1e\n", allocation.cost, allocation.residual,
                allocation.gap);
    return 0;
}
