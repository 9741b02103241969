// A number type that holds several doubles in the widest x86 registers that this file is being compiled for.
//
// It has internal linkage, and so has every template instantiated on it: the linker cannot hand code that was built
// for one instruction set to a caller that checked for another.
#pragma once

#include <immintrin.h>

#include <cstddef>

namespace emff::batch {
namespace {

#if defined(__AVX512F__)
using Register = __m512d;
using Flags = __mmask8;
// The masked forms avoid an undefined operand that some compilers warn of.
inline Register root(Register a) { return _mm512_maskz_sqrt_pd(0xff, a); }
inline Register lesser(Register a, Register b) { return _mm512_maskz_min_pd(0xff, a, b); }
inline Register greater(Register a, Register b) { return _mm512_maskz_max_pd(0xff, a, b); }
inline Flags below(Register a, Register b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
inline Flags at_most(Register a, Register b) { return _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ); }
inline Register blend(Flags flags, Register a, Register b) { return _mm512_mask_blend_pd(flags, b, a); }
inline bool any_set(Flags flags) { return flags != 0; }
#elif defined(__AVX2__)
using Register = __m256d;
using Flags = __m256i;
inline Register root(Register a) { return _mm256_sqrt_pd(a); }
inline Register lesser(Register a, Register b) { return _mm256_min_pd(a, b); }
inline Register greater(Register a, Register b) { return _mm256_max_pd(a, b); }
inline Flags below(Register a, Register b) { return Flags(_mm256_cmp_pd(a, b, _CMP_LT_OQ)); }
inline Flags at_most(Register a, Register b) { return Flags(_mm256_cmp_pd(a, b, _CMP_LE_OQ)); }
inline Register blend(Flags flags, Register a, Register b) { return _mm256_blendv_pd(b, a, Register(flags)); }
inline bool any_set(Flags flags) { return _mm256_movemask_pd(Register(flags)) != 0; }
#else
using Register = __m128d;
using Flags = __m128i;
inline Register root(Register a) { return _mm_sqrt_pd(a); }
inline Register lesser(Register a, Register b) { return _mm_min_pd(a, b); }
inline Register greater(Register a, Register b) { return _mm_max_pd(a, b); }
inline Flags below(Register a, Register b) { return Flags(_mm_cmplt_pd(a, b)); }
inline Flags at_most(Register a, Register b) { return Flags(_mm_cmple_pd(a, b)); }
inline Register blend(Flags flags, Register a, Register b) {
    return Register((flags & Flags(a)) | (~flags & Flags(b)));
}
inline bool any_set(Flags flags) { return _mm_movemask_pd(Register(flags)) != 0; }
#endif

using Bits = long long __attribute__((vector_size(sizeof(Register))));
constexpr long long magnitude_bits = 0x7fffffffffffffff;

inline Register magnitude(Register a) { return Register(Bits(a) & magnitude_bits); }
inline Register with_sign(Register a, Register sign) {
    return Register((Bits(a) & magnitude_bits) | (Bits(sign) & ~magnitude_bits));
}

struct Mask {
    Flags low, high;

    friend Mask operator&&(Mask a, Mask b) { return {Flags(a.low & b.low), Flags(a.high & b.high)}; }
    friend Mask operator||(Mask a, Mask b) { return {Flags(a.low | b.low), Flags(a.high | b.high)}; }
    friend Mask operator!(Mask a) { return {Flags(~a.low), Flags(~a.high)}; }
    friend bool any(Mask a) { return any_set(Flags(a.low | a.high)); }
};

// Two registers, so that one computes while the other waits for a square root or a division.
struct Lanes {
    static constexpr std::ptrdiff_t per_register = sizeof(Register) / sizeof(double), count = 2 * per_register;

    Register low, high;

    Lanes() = default;
    Lanes(Register low_half, Register high_half) : low(low_half), high(high_half) {}
    Lanes(double value) : low(value - Register{}), high(low) {}  // implicit, so that formulas read as for double

    friend Lanes operator+(Lanes a, Lanes b) { return {a.low + b.low, a.high + b.high}; }
    friend Lanes operator-(Lanes a, Lanes b) { return {a.low - b.low, a.high - b.high}; }
    friend Lanes operator*(Lanes a, Lanes b) { return {a.low * b.low, a.high * b.high}; }
    friend Lanes operator/(Lanes a, Lanes b) { return {a.low / b.low, a.high / b.high}; }
    friend Lanes operator-(Lanes a) { return {-a.low, -a.high}; }
    friend Mask operator<(Lanes a, Lanes b) { return {below(a.low, b.low), below(a.high, b.high)}; }
    friend Mask operator<=(Lanes a, Lanes b) { return {at_most(a.low, b.low), at_most(a.high, b.high)}; }
    friend Mask operator>(Lanes a, Lanes b) { return b < a; }
    friend Mask operator>=(Lanes a, Lanes b) { return b <= a; }
    friend Lanes sqrt(Lanes a) { return {root(a.low), root(a.high)}; }
    friend Lanes abs(Lanes a) { return {magnitude(a.low), magnitude(a.high)}; }
    friend Lanes copysign(Lanes a, Lanes sign) { return {with_sign(a.low, sign.low), with_sign(a.high, sign.high)}; }
    friend Lanes min(Lanes a, Lanes b) { return {lesser(a.low, b.low), lesser(a.high, b.high)}; }
    friend Lanes max(Lanes a, Lanes b) { return {greater(a.low, b.low), greater(a.high, b.high)}; }
    friend Lanes select(Mask mask, Lanes a, Lanes b) {
        return {blend(mask.low, a.low, b.low), blend(mask.high, a.high, b.high)};
    }
};

}  // namespace
}  // namespace emff::batch
