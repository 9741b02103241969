// Reads and writes little-endian numbers at any alignment, on a processor of either byte order.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>
#include <utility>

namespace emff {

template <typename To, typename From>
To same_bits(From from) {
    static_assert(sizeof(To) == sizeof(From));
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

template <typename Number>
using BitsOf = std::conditional_t<sizeof(Number) == 2, std::uint16_t,
                                  std::conditional_t<sizeof(Number) == 4, std::uint32_t, std::uint64_t>>;

template <typename Bits, std::size_t... index>
Bits assemble(const std::uint8_t* bytes, std::index_sequence<index...>) {
    return static_cast<Bits>(((Bits{bytes[index]} << (8 * index)) | ...));
}

template <typename Bits, std::size_t... index>
void scatter(Bits bits, std::uint8_t* bytes, std::index_sequence<index...>) {
    ((bytes[index] = static_cast<std::uint8_t>(bits >> (8 * index))), ...);
}

template <typename Number>
Number load(const std::uint8_t* bytes) {
    BitsOf<Number> bits;
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && !defined(__arm__)
    std::memcpy(&bits, bytes, sizeof bits);  // which the compiler can vectorise
#else
    bits = assemble<BitsOf<Number>>(bytes, std::make_index_sequence<sizeof bits>{});
#endif
    return same_bits<Number>(bits);
}

template <typename Number>
void store(Number number, std::uint8_t* bytes) {
    scatter(same_bits<BitsOf<Number>>(number), bytes, std::make_index_sequence<sizeof number>{});
}

// Reads fields one after another. The caller has checked that they are all there.
class FieldReader {
  public:
    explicit FieldReader(const std::uint8_t* bytes) : next_(bytes) {}

    template <typename... Field>
    void operator()(Field&... fields) {
        (read(fields), ...);
    }

  private:
    template <typename Number>
    void read(Number& number) {
        number = load<Number>(next_);
        next_ += sizeof number;
    }

    template <typename Element, std::size_t size>
    void read(std::array<Element, size>& elements) {
        for (Element& element : elements) read(element);
    }

    const std::uint8_t* next_;
};

// Writes fields one after another. The caller has made room for them.
class FieldWriter {
  public:
    explicit FieldWriter(std::uint8_t* bytes) : next_(bytes) {}

    template <typename... Field>
    void operator()(const Field&... fields) {
        (write(fields), ...);
    }

  private:
    template <typename Number>
    void write(Number number) {
        store(number, next_);
        next_ += sizeof number;
    }

    template <typename Element, std::size_t size>
    void write(const std::array<Element, size>& elements) {
        for (const Element& element : elements) write(element);
    }

    std::uint8_t* next_;
};

}  // namespace emff
