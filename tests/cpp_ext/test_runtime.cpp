// The table reader and the step on damaged and forged input. Under the sanitizers, any stray read fails.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <fstream>
#include <iterator>
#include <limits>
#include <set>
#include <string>
#include <vector>

#include "check.hpp"
#include "emff/crc32.hpp"
#include "emff/runtime.hpp"
#include "fuzzing.hpp"

namespace {

using emff::TableDefect;
using Limits = std::numeric_limits<double>;

double wild_number() {
    const double awkward[] = {0,
                              -1,
                              1,
                              1e-3,
                              10,
                              1e12,
                              1e19,
                              1e-160,
                              1e160,
                              Limits::denorm_min(),
                              Limits::max(),
                              Limits::lowest(),
                              Limits::infinity(),
                              Limits::quiet_NaN()};
    return awkward[below(std::size(awkward))];
}

void reseal(Bytes& bytes) {
    if (bytes.size() < 16) return;
    put(bytes, 12, bytes.size(), 4);
    put(bytes, bytes.size() - 4, emff::crc32(bytes.data(), bytes.size() - 4), 4);
}

std::size_t links_offset(const Bytes& bytes) { return bytes[8] == 1 ? 1152 : 4400; }

void mutate(Bytes& bytes, std::size_t links) {
    const std::size_t places[] = {below(144), links + below(48), 1152 + below(656), below(bytes.size() + 1)};
    const std::size_t offset = places[below(4)];
    const double number = wild_number();
    std::uint64_t bits;
    std::memcpy(&bits, &number, sizeof bits);
    switch (below(8)) {
        case 0:
            return bytes.resize(below(2 * bytes.size() + 1));
        case 1:
            return put(bytes, offset, random_bits(), 1);
        case 2:
            return put(bytes, offset / 4 * 4, below(8) - 2, 4);
        default:
            return put(bytes, offset / 8 * 8, bits, 8);
    }
}

void check_safe(const emff::TableView& table, const emff::Command& command) {
    CHECK(std::isfinite(command.power_w) && command.shortfall >= 0 && command.shortfall <= 1);
    for (std::size_t axis = 0; axis < 3; ++axis) {
        const double limit_a = table.header().axes[axis].max_current_a;
        double crest_a = std::fabs(command.steady_a[axis]);
        for (const emff::LinkCommand& link : command.links)
            crest_a += std::hypot(link.sine_a[axis], link.cosine_a[axis]);
        CHECK(std::isfinite(crest_a) && (limit_a == 0 || crest_a <= std::fmax(limit_a * (1 + 1e-15), Limits::min())));
    }
}

// Flies a table against a twin that holds the far end of its first link, with a value spoilt now and then.
// Returns whether that link had feedback.
bool fly(const std::uint8_t* bytes, std::size_t size) {
    Bytes mirrored(bytes, bytes + size);
    std::swap_ranges(&mirrored[24], &mirrored[32], &mirrored[links_offset(mirrored)]);
    mirrored[links_offset(mirrored) + 8] ^= 1;
    reseal(mirrored);
    emff::Runtime runtime, twin;
    CHECK(runtime.stage(bytes, size) == TableDefect::none && runtime.activate());
    if (twin.stage(mirrored.data(), size) == TableDefect::none) twin.activate();

    bool had_feedback = false;
    std::array<emff::LinkMessage, emff::max_links> inbox{}, twin_inbox{};
    for (int window = 0; window < 5; ++window) {
        double t = window * runtime.table().header().window_s;
        emff::Matrix<3, 3> attitude{{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}};
        std::array<emff::Measurement, emff::max_links> measured;
        measured.fill({t, runtime.table().r(0, 2), {}, below(2) == 0});
        std::array<double, 3> steady_dipole_a_m2{0.1, -2, 0};
        double* const targets[] = {&t,
                                   &steady_dipole_a_m2[2],
                                   &attitude[below(3)][below(3)],
                                   &measured[0].time_s,
                                   &measured[0].position_m[1],
                                   &measured[0].velocity_m_s[2],
                                   &inbox[0].age,
                                   &inbox[0].scale,
                                   &inbox[0].estimate[below(6)],
                                   &inbox[0].acceleration_m_s2[0]};
        if (below(4) == 0) *targets[below(std::size(targets))] = wild_number();

        if (below(8) == 0) {  // the riders too
            const std::uint64_t bits = random_bits();
            std::memcpy(&inbox[0].estimate[below(6)], &bits, sizeof bits);
        }

        emff::Command command, answer;
        runtime.step(t, {&attitude, measured.data(), inbox.data(), &steady_dipole_a_m2}, command);
        twin.step(t, {nullptr, measured.data(), twin_inbox.data()}, answer);
        check_safe(runtime.table(), command);
        inbox[0] = answer.links[0].message;
        twin_inbox[0] = command.links[0].message;
        had_feedback = had_feedback || command.links[0].feedback_n[0] != 0;
    }
    return had_feedback;
}

void fuzz(const Bytes& sample) {
    std::set<TableDefect> seen;
    int with_feedback = 0;
    for (int i = 0; i < 10000; ++i) {
        Bytes bytes = sample;
        for (std::size_t changes = 1 + below(3); changes > 0; --changes) mutate(bytes, links_offset(sample));
        if (below(8) != 0) reseal(bytes);
        // At any alignment, and ending where the allocation ends.
        const std::size_t shift = 1 + below(8);
        Bytes placed(shift + bytes.size());
        std::copy(bytes.begin(), bytes.end(), placed.data() + shift);

        emff::TableView view;
        const TableDefect defect = emff::TableView::open(placed.data() + shift, bytes.size(), view);
        CHECK(view.is_open() == (defect == TableDefect::none));
        seen.insert(defect);
        if (view.is_open()) with_feedback += fly(placed.data() + shift, bytes.size());
    }
    for (const TableDefect defect :
         {TableDefect::not_a_table, TableDefect::unknown_version, TableDefect::truncated, TableDefect::trailing_bytes,
          TableDefect::bad_checksum, TableDefect::bad_layout, TableDefect::non_finite, TableDefect::bad_constant,
          TableDefect::bad_timing, TableDefect::bad_link}) {
        CHECK(seen.count(defect) == 1);
    }
    CHECK(with_feedback > 500);
}

void test_crc() {
    const std::uint8_t digits[] = {'1', '2', '3', '4', '5', '6', '7', '8', '9'};
    CHECK(emff::crc32(digits, 9) == 0xCBF43926);
}

void test_any_number_has_a_name() {
    CHECK(std::strcmp(emff::name(TableDefect::expired), "expired") == 0);
    for (const TableDefect later : {TableDefect{16}, TableDefect{255}}) {
        CHECK(std::strcmp(emff::name(later), "unknown") == 0 && std::strlen(emff::explain(later)) > 0);
    }
}

void test_staging(const Bytes& sample) {
    emff::Runtime runtime;
    emff::Command command;
    runtime.step(0, {}, command);
    CHECK(command.status == emff::step_status::not_yet_valid && command.link_count == 0 && !runtime.activate());
    CHECK(runtime.stage(nullptr, 0) == TableDefect::truncated);
    CHECK(runtime.stage(sample.data(), sample.size()) == TableDefect::none && runtime.activate());
    {
        const Bytes short_lived = sample;
        CHECK(runtime.stage(short_lived.data(), short_lived.size()) == TableDefect::none && runtime.activate());
        runtime.unstage();
    }
    runtime.step(0, {}, command);
    CHECK(command.status == emff::step_status::ok && command.link_count == 3 && command.power_w > 0);
}

// The sample covers 100 s to 200 s. This covers the second half.
Bytes later_table(const Bytes& sample) {
    Bytes later = sample;
    const double start_s = 150, span_s = 50;
    std::memcpy(&later[56], &start_s, sizeof start_s);
    std::memcpy(&later[64], &span_s, sizeof span_s);
    reseal(later);
    return later;
}

// Flies `times_s` with the later table armed. Like a program with two buffers, it frees the first when it is told to.
double start_flown_last(const Bytes& sample, std::initializer_list<double> times_s, bool keeps, bool ends_staged) {
    Bytes first = sample;
    const Bytes later = later_table(sample);
    emff::Runtime runtime;
    if (keeps) runtime.keep_old_table();
    CHECK(runtime.stage(first.data(), first.size()) == TableDefect::none && runtime.activate());
    CHECK(runtime.stage(later.data(), later.size()) == TableDefect::none && runtime.activate());
    emff::Command command;
    for (const double time_s : times_s) {
        runtime.step(time_s, {}, command);
        CHECK(runtime.uses(later.data()) && (keeps || runtime.uses(first.data()) == runtime.has_staged()));
        if (!runtime.uses(first.data())) first = Bytes();
    }
    CHECK(runtime.has_staged() == ends_staged);
    return command.status == emff::step_status::ok ? runtime.table().header().start_s : -1;
}

void test_falling_back(const Bytes& sample) {
    CHECK(start_flown_last(sample, {40, 50}, false, false) == 150);
    CHECK(start_flown_last(sample, {40, 50, 40}, false, false) == -1);
    CHECK(start_flown_last(sample, {10, 70, 20}, false, true) == 100);
    CHECK(start_flown_last(sample, {10, 70, 1e9, 20, 30, 40, 50}, false, false) == 150);
    CHECK(start_flown_last(sample, {10, 70, 90}, false, false) == 150);
    CHECK(start_flown_last(sample, {40, 50}, true, false) == 150);
    CHECK(start_flown_last(sample, {40, 50, 60, 40}, true, true) == 100);
}

void test_unstaging_a_table_on_trial(const Bytes& sample) {
    emff::Runtime runtime;
    emff::Command command;
    CHECK(runtime.stage(sample.data(), sample.size()) == TableDefect::none && runtime.activate());
    {
        const Bytes later = later_table(sample);
        CHECK(runtime.stage(later.data(), later.size()) == TableDefect::none && runtime.activate());
        runtime.step(70, {}, command);
        CHECK(runtime.has_staged() && runtime.table().header().start_s == 150);
        runtime.unstage();
        CHECK(!runtime.has_staged() && !runtime.uses(later.data()));
    }
    runtime.step(70, {}, command);
    CHECK(command.status == emff::step_status::ok && command.power_w > 0 && runtime.table().header().start_s == 100);
}

}  // namespace

int main() {
    test_crc();
    test_any_number_has_a_name();
    for (const char* name : {"table_v1.emt", "table_v2.emt"}) {
        std::ifstream file(std::string(EMFF_SAMPLE_FOLDER) + name, std::ios::binary);
        const Bytes sample(std::istreambuf_iterator<char>(file), {});
        CHECK(!sample.empty());
        test_staging(sample);
        test_falling_back(sample);
        test_unstaging_a_table_on_trial(sample);
        fuzz(sample);
    }
    return exit_status();
}
