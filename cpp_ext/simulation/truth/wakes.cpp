#include "wakes.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "widest.hpp"

namespace truth {
namespace {

using Cluster = Wakes::Cluster;
using Odds = float[Wakes::lanes];

constexpr float edge_exponent = 12;    // A wake ends where it has fallen to exp(-12) of its middle.
constexpr float most_hidden = 0.999f;  // by one satellite; only bodies that overlap come near it

// exp(-x) up to the wake's edge, good to 1 part in 100,000 of its peak. Unlike the library's, it has the same bits on
// every processor, and it vectorises.
inline float decay(float x) {
    const float small = x / 32;
    float value = 1 - small * (1 - small * (0.5f - small * (1.0f / 6 - small * (1.0f / 24))));
    for (int squaring = 0; squaring < 5; ++squaring) value *= value;
    return value;
}

bool can_shield(const Cluster& source, const Cluster& target, float spread) {
    const float behind = target.high[0] - source.low[0];
    float aside_squared = 0;
    for (int axis = 1; axis < 3; ++axis) {
        const float gap = std::max({source.low[axis] - target.high[axis], target.low[axis] - source.high[axis], 0.0f});
        aside_squared += gap * gap;
    }
    return behind > 0 && aside_squared < 2 * edge_exponent * (1 + spread * spread * behind * behind);
}

// Adds s / (1 - s) for each satellite of the source.
EMFF_WIDEST void shield(const Cluster& source, const Cluster& target, float spread, Odds& __restrict odds) {
    for (std::size_t j = 0; j < source.count; ++j) {
        for (std::size_t lane = 0; lane < Wakes::lanes; ++lane) {
            const float behind = target.place[0][lane] - source.place[0][j], growth = spread * behind;
            const float u = target.place[1][lane] - source.place[1][j], v = target.place[2][lane] - source.place[2][j];
            const float depth = 1 / (1 + growth * growth), exponent = depth * (u * u + v * v) / 2;
            const float hidden = std::min(depth * decay(std::min(exponent, edge_exponent)), most_hidden);
            const float added = hidden / (1 - hidden);
            odds[lane] += (behind > 0) & (exponent < edge_exponent) ? added : 0;
        }
    }
}

}  // namespace

Wakes::Wakes(double area_m2, std::vector<double> relative_area, std::vector<std::uint32_t> order,
             std::shared_ptr<Team> team)
    : width_m_(std::sqrt(area_m2 / (2 * pi))),
      relative_area_(std::move(relative_area)),
      lost_(order.size()),
      order_(std::move(order)),
      team_(std::move(team)),
      clusters_((order_.size() + lanes - 1) / lanes) {}

void Wakes::add(const Instant& instant, const Vectors& offset, Sums& sums) {
    add_flow(instant.weather.drag_m_s2, instant.weather.air_spread_rad, offset, sums);
    add_flow(instant.weather.sunlight_m_s2, instant.weather.sunlight_spread_rad, offset, sums);
}

void Wakes::add_flow(Vector lone_m_s2, double spread_rad, const Vectors& offset, Sums& sums) {
    if (!(length(lone_m_s2) > 0)) return;
    arrange(lone_m_s2, offset);
    const auto spread = static_cast<float>(spread_rad);
    team_->share(clusters_.size(), [&](std::size_t cluster) {
        const Cluster& target = clusters_[cluster];
        Odds odds = {};
        for (const Cluster& source : clusters_) {
            if (can_shield(source, target, spread)) shield(source, target, spread, odds);
        }
        for (std::size_t lane = 0; lane < target.count; ++lane) {
            const std::size_t i = order_[cluster * lanes + lane];
            lost_[i] = relative_area_[i] * odds[lane] / (1.0 + odds[lane]);
        }
    });
    // What all lose alike moves the orbit, not the formation.
    const double mean = std::accumulate(lost_.begin(), lost_.end(), 0.0) / static_cast<double>(lost_.size());
    for (std::size_t i = 0; i < lost_.size(); ++i) sums.acceleration[i] -= (lost_[i] - mean) * lone_m_s2;
}

void Wakes::arrange(Vector flow, const Vectors& offset) {
    const auto unit = [](Vector v) { return 1 / length(v) * v; };
    const Vector downstream = unit(flow);
    const Vector across = unit(cross(downstream, std::fabs(downstream.x) < 0.5 ? Vector{1, 0, 0} : Vector{0, 1, 0}));
    const Axes axes{downstream, across, cross(downstream, across)};

    for (std::size_t number = 0; number < clusters_.size(); ++number) {
        Cluster& cluster = clusters_[number];
        cluster.count = std::min(lanes, order_.size() - number * lanes);
        for (std::size_t lane = 0; lane < lanes; ++lane) {  // Spare lanes repeat the last satellite.
            const std::size_t i = order_[number * lanes + std::min(lane, cluster.count - 1)];
            const Vector place = 1 / width_m_ * axes.into(offset.at(i));
            cluster.place[0][lane] = static_cast<float>(place.x);
            cluster.place[1][lane] = static_cast<float>(place.y);
            cluster.place[2][lane] = static_cast<float>(place.z);
        }
        for (int axis = 0; axis < 3; ++axis) {
            const auto [low, high] = std::minmax_element(cluster.place[axis], cluster.place[axis] + lanes);
            cluster.low[axis] = *low;
            cluster.high[axis] = *high;
        }
    }
}

}  // namespace truth
