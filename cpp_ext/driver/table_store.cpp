#include "emff/driver/table_store.hpp"

#include <cmath>
#include <cstring>
#include <new>
#include <utility>

namespace emff::driver {
namespace {

static_assert(max_links <= max_tones);

constexpr double window_tolerance = 1e-9;

TableDefect check_coverage(const TableView& table, std::int64_t window) {
    return table.first_window() <= window && window < table.end_window() ? TableDefect::none : TableDefect::expired;
}

Tone wired(const LinkCommand& link, const Axes& axes) {
    Tone tone;
    tone.harmonic = link.harmonic;
    for (std::size_t channel = 0; channel < max_channels; ++channel) {
        if (axes[channel] == no_axis) continue;
        tone.sine_a[channel] = static_cast<float>(link.sine_a[axes[channel]]);
        tone.cosine_a[channel] = static_cast<float>(link.cosine_a[axes[channel]]);
    }
    return tone;
}

}  // namespace

TableStore::TableStore(std::uint8_t* memory, std::uint32_t capacity)
    : upload_(memory), live_(memory + capacity), capacity_(capacity) {}

bool TableStore::begin(std::uint32_t size) {
    const bool fits = size > 0 && size <= capacity_;
    upload_size_ = fits ? size : 0;
    received_ = 0;
    return fits;
}

bool TableStore::append(std::uint32_t offset, Bytes bytes) {
    if (offset != received_ || bytes.size == 0 || bytes.size > upload_size_ - received_) return false;
    std::memcpy(upload_ + offset, bytes.data, bytes.size);
    received_ += static_cast<std::uint32_t>(bytes.size);
    return true;
}

const char* TableStore::commit(GridPlace satellite, std::optional<std::int64_t> next_window) {
    TableDefect defect = check_upload(satellite, next_window);
    if (defect == TableDefect::none) {
        // A bench has no feedback to carry over, and may go back in time or to another satellite. So each table
        // gets a fresh runtime, built in place to spare the stack.
        new (&runtime_) Runtime;
        defect = runtime_.stage(upload_, received_);
        runtime_.activate();
        std::swap(upload_, live_);
    }
    upload_size_ = received_ = 0;
    return defect == TableDefect::none ? nullptr : name(defect);
}

TableWindow TableStore::recover(std::int64_t window, double window_s, const Axes& axes) {
    const TableView& table = runtime_.table();
    if (!table.is_open()) return {"no_table", {}};
    const double table_window_s = table.header().window_s;
    if (std::fabs(window_s / table_window_s - 1) > window_tolerance) return {name(TableDefect::wrong_window), {}};
    if (const TableDefect defect = check_coverage(table, window); defect != TableDefect::none)
        return {name(defect), {}};

    runtime_.step_at((static_cast<double>(window) + 0.5) * table_window_s, {}, command_);
    if (command_.status & step_status::no_solution) return {"no_solution", {}};
    TableWindow recovered;
    recovered.power_w = command_.power_w;
    recovered.tones.count = command_.link_count;
    for (std::size_t i = 0; i < command_.link_count; ++i) recovered.tones.tone[i] = wired(command_.links[i], axes);
    return recovered;
}

TableDefect TableStore::check_upload(GridPlace satellite, std::optional<std::int64_t> next_window) const {
    if (received_ == 0 || received_ < upload_size_) return TableDefect::truncated;
    TableView table;
    if (const TableDefect defect = TableView::open(upload_, received_, table); defect != TableDefect::none)
        return defect;
    if (table.header().satellite != satellite) return TableDefect::wrong_satellite;
    if (!next_window) return TableDefect::none;
    const TableHeader& live = runtime_.table().header();
    if (live.satellite != satellite) return TableDefect::wrong_satellite;
    if (live.window_s != table.header().window_s) return TableDefect::wrong_window;
    return check_coverage(table, *next_window);
}

}  // namespace emff::driver
