#include "emff/feed_forward.hpp"

#include <cmath>

namespace emff::detail {
namespace {

constexpr double largest_state = 1e30;  // well within the floats of a packet

}  // namespace

void FeedForward::update(const Adaptation& gains, const FeedForwardTerms& sums) {
    const auto extrapolate = [&](double now, double before) {
        return (1 - gains.leak) * now + gains.momentum * (now - before);
    };
    FeedForwardState next;
    next.disturbance_m_s2 =
        extrapolate(now_.disturbance_m_s2, before_.disturbance_m_s2) + gains.share_gain * sums.unexplained_m_s2;
    next.potential_m_s = extrapolate(now_.potential_m_s, before_.potential_m_s) +
                         gains.carry_gain_s * (next.disturbance_m_s2 + sums.applied_m_s2);
    before_ = now_;
    now_ = next;
    if (!(std::fabs(next.disturbance_m_s2) + std::fabs(next.potential_m_s) < largest_state)) now_ = before_ = {};
}

}  // namespace emff::detail
