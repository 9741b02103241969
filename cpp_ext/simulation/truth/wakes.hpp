// Satellites shield each other from the air and from sunlight. docs/reference/wakes.md gives the model.
#pragma once

#include <cstdint>

#include "team.hpp"
#include "truth.hpp"

namespace truth {

// Takes off each satellite what those upstream of it hide, from where they all truly are.
class Wakes : public Force {
  public:
    // `relative_area` is each satellite's area over mass, as a share of the stated one. `order` lists the satellites
    // so that neighbours are mostly near each other in it, which only saves time.
    Wakes(double area_m2, std::vector<double> relative_area, std::vector<std::uint32_t> order,
          std::shared_ptr<Team> team);
    void add(const Instant& instant, const Vectors& offset, Sums& sums) override;
    bool is_weak() const override { return true; }

    // Satellites are worked out side by side, one in each lane. Lengths are in units of a fresh wake's width.
    static constexpr std::size_t lanes = 16;
    struct Cluster {
        float place[3][lanes];  // downstream, and the two ways across the flow
        float low[3], high[3];  // the box that holds them
        std::size_t count;
    };

  private:
    void add_flow(Vector lone_m_s2, double spread_rad, const Vectors& offset, Sums& sums);
    void arrange(Vector flow, const Vectors& offset);

    double width_m_;
    std::vector<double> relative_area_, lost_;
    std::vector<std::uint32_t> order_;
    std::shared_ptr<Team> team_;
    std::vector<Cluster> clusters_;
};

}  // namespace truth
