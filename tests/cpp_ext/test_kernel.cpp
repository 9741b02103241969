// The kernel through its C++ interface, with no Python: answers, statuses, and the same bits from every lane width.
#include <cmath>
#include <cstring>
#include <limits>
#include <random>
#include <vector>

#include "batch.hpp"
#include "check.hpp"
#include "emff/allocation.hpp"

namespace {

using namespace emff;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr Vec3 unit_x{1, 0, 0};
constexpr Vec6 some_wrench{1e-6, 2e-6, 3e-6, 4e-6, 5e-6, 6e-6};

bool close(double a, double b) { return std::fabs(a - b) <= 1e-10 * std::fabs(b); }

template <class T>
bool same_bits(const T& a, const T& b) {
    return std::memcmp(&a, &b, sizeof a) == 0;
}

bool is_cleared(const Allocation& a) {
    return same_bits(a.amplitudes, Amplitudes{}) && a.multiplier == Vec6{} && a.cost == 0 && a.iterations == 0;
}

// Small integers reach the kinks and ties; `decades` spreads their sizes.
template <std::size_t size>
std::array<double, size> draw(std::mt19937_64& random, double decades) {
    std::uniform_real_distribution<double> uniform(-1, 1);
    const bool integers = random() % 2 == 0;
    const double scale = std::pow(10.0, decades * uniform(random));
    std::array<double, size> values{};
    for (double& value : values) value = scale * (integers ? std::round(2 * uniform(random)) : uniform(random));
    return values;
}

void test_known_costs() {
    const struct {
        Vec6 b;
        double cost;
    } known[] = {{{1, 0, 0, 0, 0, 0}, 1.0 / 6}, {{0, 1, 0, 0, 0, -0.5}, 1.0 / 3}, {{0, 0, 0, 1, 0, 0}, 1},
                 {{0, 0, 0, 0, 0, 1}, 2},       {{1, 1, 0, 0, 0, 8}, 17},         {{1, 2, 3, 4, 5, 6}, 16.2023746243}};
    for (const auto& [b, cost] : known) {
        Allocation a;
        CHECK(allocate(unit_x, b, a) == Status::ok);
        CHECK(certified(a) && close(a.cost, 2e7 * cost));
    }
    double cost = 0;
    CHECK(planar_cost(1, 1, 1, 8, cost) == Status::ok && close(cost, 2e7 * 17));
}

void test_every_finite_input_is_certified_or_refused() {
    std::mt19937_64 random(1);
    int solved = 0, refused = 0;
    for (int i = 0; i < 20000; ++i) {
        const Vec3 r = draw<3>(random, i % 2 == 0 ? 3 : 100);
        const Vec6 wrench = draw<6>(random, i % 2 == 0 ? 18 : 307);
        Allocation a, again;
        if (allocate(r, wrench, a) != Status::ok) {
            CHECK(is_cleared(a) && (i % 2 == 1 || r == Vec3{}));
            ++refused;
            continue;
        }
        ++solved;
        CHECK(certified(a) && a.iterations < max_allocate_iterations);
        CHECK(recover(r, wrench, a.multiplier, again) == Status::ok && certified(again));
        CHECK(recover(r, wrench, draw<6>(random, 307), again) == Status::ok);
        CHECK(again.residual <= 1e-10 && std::isfinite(again.gap) && again.iterations <= max_recover_iterations);
    }
    CHECK(solved > 10000 && refused > 1000);
}

void test_a_refusal_has_its_own_status_and_clears_the_output() {
    const auto refuses = [](const Vec3& r, const Vec6& wrench, Status expected) {
        Allocation a;
        return allocate(unit_x, some_wrench, a) == Status::ok && allocate(r, wrench, a) == expected && is_cleared(a);
    };
    CHECK(refuses({}, some_wrench, Status::zero_range));
    CHECK(refuses({1, std::nan(""), 0}, some_wrench, Status::not_finite));
    CHECK(refuses(unit_x, {0, 0, 0, 0, 0, -infinity}, Status::not_finite));
    CHECK(refuses(unit_x, {1e308, 0, 0, 0, 0, 0}, Status::unrepresentable));
    CHECK(refuses({1e-70, 0, 0}, {1e-70, 0, 0, 0, 0, 0}, Status::unrepresentable));

    Allocation a;
    CHECK(recover(unit_x, some_wrench, {infinity, 0, 0, 0, 0, 0}, a) == Status::not_finite);
    Vec6 wrench = some_wrench;
    CHECK(average_wrench({1e-100, 0, 0}, {unit_x, {}, unit_x, {}}, wrench) == Status::unrepresentable);
    CHECK(wrench == Vec6{});
    double cost = 1;
    CHECK(planar_cost(0, 1, 1, 1, cost) == Status::zero_range && cost == 0);
}

void test_recover_in_place_and_from_a_wrong_multiplier() {
    Allocation a;
    CHECK(allocate(unit_x, some_wrench, a) == Status::ok);
    CHECK(recover(unit_x, some_wrench, a.multiplier, a) == Status::ok && certified(a));
    a.multiplier[2] *= 1.01;
    CHECK(recover(unit_x, some_wrench, a.multiplier, a) == Status::ok && !certified(a, 1e-5));
}

void test_every_instruction_set_gives_the_scalar_bits() {
    constexpr std::size_t count = 1003;
    std::mt19937_64 random(2);
    std::vector<double> r, wrench;
    std::vector<Allocation> expected(count);
    for (std::size_t i = 0; i < count; ++i) {
        Vec3 position = draw<3>(random, 3);
        if (position == Vec3{}) position = unit_x;
        const Vec6 command = draw<6>(random, i % 100 == 0 ? 200 : 18);
        CHECK(allocate(position, command, expected[i]) == Status::ok);
        r.insert(r.end(), position.begin(), position.end());
        wrench.insert(wrench.end(), command.begin(), command.end());
    }
    for (int rank = 0; batch::instruction_set(rank) != nullptr; ++rank) {
        // Each output is exactly as long as it must be, for the address sanitizer to guard.
        std::vector<double> s_j(3 * count), c_j(s_j), s_k(s_j), c_k(s_j), multiplier(6 * count);
        std::vector<double> cost(count), residual(count), gap(count), norm(count);
        std::vector<std::int64_t> iterations(count);
        const batch::PairJob job{{r.data(), 3, 1},
                                 {wrench.data(), 6, 1},
                                 {},
                                 s_j.data(),
                                 c_j.data(),
                                 s_k.data(),
                                 c_k.data(),
                                 cost.data(),
                                 multiplier.data(),
                                 residual.data(),
                                 gap.data(),
                                 norm.data(),
                                 iterations.data()};
        CHECK(batch::run(job, count, *batch::instruction_set(rank)).status == Status::ok);
        for (std::size_t i = 0; i < count; ++i) {
            const Allocation& a = expected[i];
            CHECK(same_bits(a.amplitudes.c_k, Vec3{c_k[3 * i], c_k[3 * i + 1], c_k[3 * i + 2]}));
            CHECK(same_bits(a.cost, cost[i]) && same_bits(a.gap, gap[i]) && a.iterations == iterations[i]);
        }
    }
}

}  // namespace

int main() {
    test_known_costs();
    test_every_finite_input_is_certified_or_refused();
    test_a_refusal_has_its_own_status_and_clears_the_output();
    test_recover_in_place_and_from_a_wrong_multiplier();
    test_every_instruction_set_gives_the_scalar_bits();
    return exit_status();
}
