#include "emff/driver/frame.hpp"

#include "emff/crc32.hpp"
#include "fields.hpp"

namespace emff::driver {
namespace {

// The byte stuffing of PPP.
constexpr std::uint8_t flag = 0x7E;
constexpr std::uint8_t escape = 0x7D;
constexpr std::uint8_t escape_mask = 0x20;

// Adapters and terminal servers are known to eat XON and XOFF, and to rewrite line ends.
bool needs_escape(std::uint8_t byte) {
    return byte == flag || byte == escape || byte == 0x11 || byte == 0x13 || byte == '\n' || byte == '\r';
}

}  // namespace

std::size_t encode_frame(Bytes message, std::uint8_t* frame) {
    std::size_t size = 0;
    const auto append = [&](std::uint8_t byte) {
        if (needs_escape(byte)) {
            frame[size++] = escape;
            byte ^= escape_mask;
        }
        frame[size++] = byte;
    };
    const std::uint32_t crc = crc32(message.data, message.size);
    frame[size++] = flag;
    for (std::size_t i = 0; i < message.size; ++i) append(message.data[i]);
    for (std::size_t i = 0; i < crc_bytes; ++i) append(static_cast<std::uint8_t>(crc >> (8 * i)));
    frame[size++] = flag;
    return size;
}

Bytes FrameParser::push(std::uint8_t byte) {
    if (byte == flag) return end_frame();
    if (byte == escape && !escaped_) {
        escaped_ = true;
        return {};
    }
    if (escaped_) byte ^= escape_mask;
    escaped_ = false;
    overflowed_ = size_ == sizeof content_;
    if (!overflowed_) content_[size_++] = byte;
    return {};
}

Bytes FrameParser::end_frame() {
    const bool whole = !escaped_ && !overflowed_ && size_ >= header_bytes + crc_bytes;
    const Bytes message{content_, whole ? size_ - crc_bytes : 0};
    size_ = 0;
    escaped_ = overflowed_ = false;
    if (!whole) return {};
    const auto crc = FieldReader({content_ + message.size, crc_bytes}).take<std::uint32_t>();
    return crc == crc32(message.data, message.size) ? message : Bytes{};
}

}  // namespace emff::driver
