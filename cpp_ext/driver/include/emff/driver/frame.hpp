// Frames of the coil driver protocol: a header, a body and a CRC-32, byte-stuffed between two flags.
#pragma once

#include <cstddef>
#include <cstdint>

namespace emff::driver {

inline constexpr std::size_t header_bytes = 6;  // version, kind, sequence
inline constexpr std::size_t max_body_bytes = 1024;
inline constexpr std::size_t crc_bytes = 4;
inline constexpr std::size_t max_message_bytes = header_bytes + max_body_bytes;
inline constexpr std::size_t max_frame_bytes = 2 * (max_message_bytes + crc_bytes) + 2;

struct Bytes {
    const std::uint8_t* data = nullptr;
    std::size_t size = 0;
};

// Frames a message (header and body) into `frame`, which has room for max_frame_bytes. Returns the frame's size.
std::size_t encode_frame(Bytes message, std::uint8_t* frame);

// Finds whole, undamaged frames in a stream. Whatever came before, a flag starts afresh.
class FrameParser {
  public:
    // The message that this byte completes, valid until the next call; otherwise empty.
    Bytes push(std::uint8_t byte);

  private:
    Bytes end_frame();

    std::uint8_t content_[max_message_bytes + crc_bytes]{};
    std::size_t size_ = 0;
    bool escaped_ = false;
    bool overflowed_ = false;
};

}  // namespace emff::driver
