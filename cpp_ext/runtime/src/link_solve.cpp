#include "link_solve.hpp"

#include "emff/allocation.hpp"
#include "gauge.hpp"
#include "vectors.hpp"

namespace emff {
namespace {

using namespace vectors;

// The wrench must be right. The cost need only be near the least: an interpolated multiplier cannot prove more.
constexpr double most_residual = 1e-9;
constexpr double most_gap = 1e-3;
// Feedback beyond this share of the force all but rules out the table's multiplier, so it is not worth the try.
constexpr double most_feedback_to_recover = 0.02;

bool is_near_plan(const detail::LinkPlan& plan) {
    const Vec3 bound = most_feedback_to_recover * first_half(plan.wrench);
    return dot(plan.feedback_n, plan.feedback_n) <= dot(bound, bound);
}

// Divided by its norm, any multiplier is feasible and bounds the cost from below. That bound is tighter than the
// kernel's gap, which counts an excess of norm in full.
bool holds(Status status, const Vec6& wrench, const Allocation& found) {
    const double dual_cost = -(8 * pi / mu0) * dot(found.multiplier, wrench);
    const bool near_least = found.gap <= most_gap || (dual_cost > 0 && std::isfinite(dual_cost) &&
                                                      dual_cost >= (1 - most_gap) * found.multiplier_norm * found.cost);
    return status == Status::ok && found.residual <= most_residual && near_least;
}

}  // namespace

void solve_link(const TableRow& row, detail::LinkPlan& plan) {
    Allocation found;
    if (is_near_plan(plan) && holds(recover(plan.r, plan.wrench, row.multiplier, found), plan.wrench, found)) {
        plan.path = SolvePath::recovered;
    } else if (holds(allocate(plan.r, plan.wrench, found), plan.wrench, found)) {
        plan.path = SolvePath::exact;
    } else {
        plan.status |= step_status::no_solution;
        plan.wrench = {};
        plan.feedback_n = {};
        plan.amplitudes = {};
        return;
    }
    const Amplitudes& a = found.amplitudes;
    plan.amplitudes = align_gauge({a.s_j, a.c_j, a.s_k, a.c_k}, row.amplitudes);
}

}  // namespace emff
