#include "link_solve.hpp"

#include "emff/allocation.hpp"
#include "gauge.hpp"

namespace emff {
namespace {

// The wrench must be right. The cost need only be near the least: an interpolated multiplier cannot prove more.
constexpr double kMostResidual = 1e-9;
constexpr double kMostGap = 1e-3;

bool holds(Status status, const Allocation& allocation) {
    return status == Status::ok && allocation.residual <= kMostResidual && allocation.gap <= kMostGap;
}

}  // namespace

void solve_link(const TableRow& row, LinkCommand& command) {
    Allocation found;
    if (holds(recover(command.r, command.wrench, row.multiplier, found), found)) {
        command.path = SolvePath::kRecovered;
    } else if (holds(allocate(command.r, command.wrench, found), found)) {
        command.path = SolvePath::kExact;
    } else {
        command.status |= step_status::kNoSolution;
        command.wrench = {};
        command.feedback_n = {};
        return;
    }
    const Amplitudes& a = found.amplitudes;
    command.amplitudes = align_gauge({a.s_j, a.c_j, a.s_k, a.c_k}, row.amplitudes);
}

}  // namespace emff
