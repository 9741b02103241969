// Wider vectors where the processor has them. With no fused multiply-add, each lane gives the same bits in all.
#pragma once

#include <cstddef>  // It defines __GLIBC__.

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define EMFF_WIDEST __attribute__((target_clones("avx512f", "avx2", "default"), flatten))
#else
#define EMFF_WIDEST
#endif
