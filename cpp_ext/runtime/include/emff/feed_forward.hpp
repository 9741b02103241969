// One satellite's part in cancelling along-track disturbances, such as drag. A part of Runtime.
#pragma once

#include "emff/table.hpp"

namespace emff::detail {

// What a satellite tells all its neighbours.
struct FeedForwardState {
    double disturbance_m_s2;  // its own, less the swarm's mean
    double potential_m_s;     // each link adds a force in proportion to the difference of its ends' potentials
};

// What one link with feedback, or all of a satellite's, add to that satellite's sums.
struct FeedForwardTerms {
    double unexplained_m_s2;  // the link's estimate of the disturbance, less the difference of its ends' own
    double applied_m_s2;
};

// Two cascaded iterations on the grid's Laplacian: from the links' disturbances to each satellite's, and from those to
// the potentials that cancel them. A force that comes from potentials cannot circulate, so no loop of links winds up.
class FeedForward {
  public:
    void update(const Adaptation& gains, const FeedForwardTerms& sums);
    const FeedForwardState& state() const { return now_; }

  private:
    FeedForwardState now_{}, before_{};
};

}  // namespace emff::detail
