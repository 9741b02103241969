#include "watch.hpp"

#include <algorithm>

namespace simulation {
namespace {

std::size_t largest(const std::vector<double>& values) {
    return static_cast<std::size_t>(std::max_element(values.begin(), values.end()) - values.begin());
}

}  // namespace

// A sweep along y: only paths that come within the least distance so far on that axis are compared.
void Nearest::look(const Vectors& position) {
    if (before_.empty()) before_ = position;
    paths_.resize(position.size());
    for (std::size_t i = 0; i < position.size(); ++i) {
        const Vector move = position[i] - before_[i];
        if (!std::isfinite(dot(move, move))) return;  // the run is lost, and such values cannot be sorted
        const auto [low, high] = std::minmax(before_[i].y, position[i].y);
        paths_[i] = {low, high, before_[i], move, length(move), i};
    }
    before_ = position;
    if (position.size() < 2) return;
    distance = length(position[pair[1]] - position[pair[0]]);  // the last pair is seldom far from the nearest
    std::sort(paths_.begin(), paths_.end(), [](const Path& a, const Path& b) { return a.low < b.low; });
    for (auto one = paths_.begin(); one != paths_.end(); ++one) {
        for (auto other = one + 1; other != paths_.end() && other->low - one->high < distance; ++other) {
            const Vector gap = other->start - one->start;
            const double within = distance + one->reach + other->reach;
            if (dot(gap, gap) >= within * within) continue;
            const Vector change = other->move - one->move;
            const double closing = -dot(gap, change), most = dot(change, change);
            const double found = length(gap + (closing <= 0 ? 0 : closing >= most ? 1 : closing / most) * change);
            if (found < distance) {
                distance = found;
                pair = {std::min(one->point, other->point), std::max(one->point, other->point)};
            }
        }
    }
    least = std::min(least, distance);
}

void Film::look(std::size_t step, const Vectors& error) {
    constexpr std::size_t most_frames = 160;
    if (step % stride != 0) return;
    if (frames.size() == most_frames) {
        for (std::size_t frame = 1; frame < most_frames / 2; ++frame) frames[frame].swap(frames[2 * frame]);
        frames.resize(most_frames / 2);
        stride *= 2;
    }
    Vectors& frame = frames.emplace_back();
    for (const std::size_t satellite : satellites) frame.push_back(error.at(satellite));
}

Watch::Watch(std::vector<std::array<double, 2>> offsets, Limits limits, std::vector<std::size_t> filmed)
    : error(offsets.size()),
      error_m(offsets.size()),
      momentum_n_m_s(offsets.size()),
      film{std::move(filmed)},
      offsets_(std::move(offsets)),
      limits_(limits) {}

void Watch::look(std::size_t step, const GridSteps& grid, const Vectors& position, const Vectors& momentum,
                 const std::vector<bool>& working) {
    Vector sum{};
    double count = 0;
    for (std::size_t i = 0; i < error.size(); ++i) {
        error[i] = position[i] - (offsets_[i][0] * grid[0] + offsets_[i][1] * grid[1]);
        if (!working[i]) continue;
        sum += error[i];
        ++count;
    }
    for (std::size_t i = 0; i < error.size(); ++i) {
        error[i] -= 1 / count * sum;
        error_m[i] = working[i] ? length(error[i]) : 0;
        momentum_n_m_s[i] = working[i] ? length(momentum[i]) : 0;
    }

    film.look(step, error);
    if (record_stride != 0 && step % record_stride == 0) {
        recorded.insert(recorded.end(), position.begin(), position.end());
    }
    nearest.look(position);
    const std::size_t farthest = largest(error_m), fullest = largest(momentum_n_m_s);
    if (nearest.distance <= limits_.contact_m) {
        findings.push_back({step, Fault::collision, {nearest.pair[0], nearest.pair[1]}});
        must_stop = true;
    }
    if (error_m[farthest] > limits_.error_m) {
        findings.push_back({step, Fault::error_limit, {farthest}});
        limits_.error_m = infinity;
    }
    if (!(error_m[farthest] < limits_.lost_m) || !std::isfinite(dot(sum, sum))) {
        findings.push_back({step, Fault::lost, {farthest}});
        must_stop = true;
    }
    if (momentum_n_m_s[fullest] > limits_.wheel_n_m_s) {
        findings.push_back({step, Fault::wheel_full, {fullest}});
        limits_.wheel_n_m_s = infinity;
    }
}

}  // namespace simulation
