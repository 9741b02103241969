// What the driver core knows of the board that it runs on.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace emff::driver {

inline constexpr std::size_t max_channels = 3;
using PerChannel = std::array<float, max_channels>;

struct Hardware {
    const char* name = "";  // UTF-8
    bool emulated = false;  // no real coil is driven
    bool has_sync_line = false;
    std::uint8_t channels = max_channels;
    std::uint32_t tick_hz = 0;  // how often Device::tick is called
    float max_current_a = 0;    // what the amplifiers can give
    float max_voltage_v = 0;
    float current_range_a = 0;  // the largest current that can be read
    float voltage_range_v = 0;  // 0 if voltage is not measured
    float accuracy_a = 0;       // resolution and zero error of a current reading
};

// Read just before a tick.
struct Inputs {
    PerChannel current_a{};
    PerChannel voltage_v{};
    bool sync = false;  // some device on the sync line is asserting it
};

// Applied just after a tick, and held until the next.
struct Outputs {
    PerChannel current_a{};
    bool enabled = false;  // false: the currents are zero, and the amplifiers should be shut down
    bool sync = false;     // assert the sync line
};

}  // namespace emff::driver
