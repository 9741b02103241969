// Little-endian fields of a message, read and written without regard to alignment.
#pragma once

#include <cstring>

#include "emff/driver/frame.hpp"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "The coil driver needs a little-endian processor."
#endif

namespace emff::driver {

class FieldReader {
  public:
    explicit FieldReader(Bytes bytes) : rest_(bytes) {}

    // Zero past the end, which `fits` then reports.
    template <typename T>
    T take() {
        T value{};
        if (rest_.size < sizeof value) {
            overran_ = true;
            return value;
        }
        std::memcpy(&value, rest_.data, sizeof value);
        rest_ = {rest_.data + sizeof value, rest_.size - sizeof value};
        return value;
    }

    Bytes rest() const { return rest_; }
    bool overran() const { return overran_; }
    // Whether the fields taken were exactly the message.
    bool fits() const { return !overran_ && rest_.size == 0; }

  private:
    Bytes rest_;
    bool overran_ = false;
};

class FieldWriter {
  public:
    // Drops a field that would not fit in one message.
    template <typename T>
    void put(T value) {
        if (sizeof value > room()) return;
        std::memcpy(data_ + size_, &value, sizeof value);
        size_ += sizeof value;
    }

    // A byte of the header, to be filled in later.
    std::uint8_t* reserve_byte() { return &data_[size_++]; }

    std::size_t room() const { return max_message_bytes - size_; }
    Bytes bytes() const { return {data_, size_}; }

  private:
    std::uint8_t data_[max_message_bytes];
    std::size_t size_ = 0;
};

}  // namespace emff::driver
