// Flight tables on the device. An upload goes beside the live table, and replaces it only once verified.
#pragma once

#include <optional>

#include "emff/driver/frame.hpp"
#include "emff/driver/tones.hpp"
#include "emff/runtime.hpp"

namespace emff::driver {

// The axis of the orbit frame (0, 1, 2 or no_axis) that each channel drives.
using Axes = std::array<std::uint8_t, max_channels>;
inline constexpr std::uint8_t no_axis = 0xFF;

struct TableWindow {
    const char* problem = nullptr;  // if there is one, the rest is empty
    Tones tones;
    double power_w = 0;
};

class TableStore {
  public:
    // `memory` holds two tables of `capacity` bytes.
    TableStore(std::uint8_t* memory, std::uint32_t capacity);

    // Starts an upload, dropping any unfinished one. False if it cannot fit.
    bool begin(std::uint32_t size);
    // False unless these are the upload's next bytes.
    bool append(std::uint32_t offset, Bytes bytes);
    // Makes the upload live, or returns the name of its defect. To take over in mid-run it must be for the same
    // satellite and window length as the live table, and cover `next_window`.
    const char* commit(GridPlace satellite, std::optional<std::int64_t> next_window);

    // The flight runtime's tones for a window, numbered from mission time 0.
    TableWindow recover(std::int64_t window, double window_s, const Axes& axes);

  private:
    TableDefect check_upload(GridPlace satellite, std::optional<std::int64_t> next_window) const;

    std::uint8_t* upload_;
    std::uint8_t* live_;
    std::uint32_t capacity_;
    std::uint32_t upload_size_ = 0;
    std::uint32_t received_ = 0;
    Runtime runtime_;
    Command command_{};
};

}  // namespace emff::driver
