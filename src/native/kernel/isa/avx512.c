/* AVX-512 F, DQ and BW: the table lives in seven registers. */
#include <immintrin.h>

#define VECTOR_BYTES 64
#define HAS_JOIN
#include "../vector.h"

INLINE vu32 shift_in(vu32 before, vu32 v) {
    return (vu32)_mm512_alignr_epi32((__m512i)v, (__m512i)before, 15);
}

INLINE vu32 wrap_carry(vu32 v) {
    return (vu32)_mm512_min_epu32((__m512i)v, (__m512i)(v + PS_CARRY_MODULUS));
}

/* Join the 24 draws that start at lane `first` of the pair (low, high). */
INLINE vu64 join_eight(vu32 low, vu32 high, uint32_t first) {
    const vu32 pick = {1, 0, 4, 3, 7, 6, 10, 9, 13, 12, 16, 15, 19, 18, 22, 21};
    const __m512i order = _mm512_set4_epi32(0x0E0D0C0A, 0x09080A09, 0x06050402, 0x01000201);
    __m512i ba = _mm512_permutex2var_epi32((__m512i)low, (__m512i)(pick + first), (__m512i)high);
    __m512i cb =
        _mm512_permutex2var_epi32((__m512i)low, (__m512i)(pick + first + 1), (__m512i)high);
    return (vu64)_mm512_mask_shuffle_epi8(_mm512_shuffle_epi8(ba, order), 0x0303030303030303u, cb,
                                          order);
}

INLINE void join(vu64 z[2], const vu32 y[3]) {
    z[0] = join_eight(y[0], y[1], 0);
    z[1] = join_eight(y[1], y[2], 8);
}

INLINE vf64 widen(vu32 v, int half) {
    return _mm512_cvtepi32_pd(half ? _mm512_extracti64x4_epi64((__m512i)v, 1)
                                   : _mm512_castsi512_si256((__m512i)v));
}

INLINE vf64 uniform(vu64 z) { return _mm512_cvtepu64_pd((__m512i)(z & ~0x7FFull)) * 0x1p-64; }

INLINE vf64 fused(vf64 a, vf64 b, vf64 c) { return _mm512_fmadd_pd(a, b, c); }

INLINE vu64 times_halves(vu64 a, vu64 b) { return (vu64)_mm512_mul_epu32((__m512i)a, (__m512i)b); }

INLINE vu64 times(vu64 a, uint64_t factor) { return a * factor; }

INLINE vu64 halves(vu64 low, vu64 high) {
    return (vu64)_mm512_mask_blend_epi32(0xAAAA, (__m512i)low, (__m512i)high);
}

INLINE unsigned less_than(vf64 v, double limit) {
    return _mm512_cmp_pd_mask(v, _mm512_set1_pd(limit), _CMP_LT_OQ);
}

#define PATH ps_avx512
#define PATH_NAME "avx512"
#define GENTLE_PATH ps_avx2
#include "../path.h"
