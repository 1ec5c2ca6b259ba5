/* AVX2 and FMA. */
#include <immintrin.h>

#define VECTOR_BYTES 32
#define HAS_JOIN
#include "../vector.h"

/* The second half of `low`, then the first half of `high`. */
INLINE __m256i straddle(vu32 low, vu32 high) {
    return _mm256_permute2x128_si256((__m256i)low, (__m256i)high, 0x21);
}

INLINE vu32 shift_in(vu32 before, vu32 v) {
    return (vu32)_mm256_alignr_epi8((__m256i)v, straddle(before, v), 12);
}

INLINE vu32 wrap_carry(vu32 v) {
    return (vu32)_mm256_min_epu32((__m256i)v, (__m256i)(v + PS_CARRY_MODULUS));
}

/* Join twelve draws, given draws 0 to 7 in `early` and draws 4 to 11 in `late`. */
INLINE vu64 join_four(__m256i early, __m256i late) {
    const __m256i from_early =
        _mm256_setr_epi8(9, 10, 4, 5, 6, 0, 1, 2, -1, -1, -1, -1, -1, 12, 13, 14, /* words 0, 1 */
                         -1, -1, 12, 13, 14, 8, 9, 10, -1, -1, -1, -1, -1, -1, -1, -1);
    const __m256i from_late =
        _mm256_setr_epi8(-1, -1, -1, -1, -1, -1, -1, -1, 5, 6, 0, 1, 2, -1, -1, -1, /* 0, 1 */
                         1, 2, -1, -1, -1, -1, -1, -1, 13, 14, 8, 9, 10, 4, 5, 6);
    return (vu64)(_mm256_shuffle_epi8(early, from_early) | _mm256_shuffle_epi8(late, from_late));
}

INLINE void join(vu64 z[2], const vu32 y[3]) {
    z[0] = join_four((__m256i)y[0], straddle(y[0], y[1]));
    z[1] = join_four(straddle(y[1], y[2]), (__m256i)y[2]);
}

INLINE vf64 widen(vu32 v, int half) {
    return _mm256_cvtepi32_pd(half ? _mm256_extracti128_si256((__m256i)v, 1)
                                   : _mm256_castsi256_si128((__m256i)v));
}

/* AVX2 cannot convert 64-bit integers. Put the 53 bits under the exponent of 1/2. That gives
 * u + 1/2, or 2 u if the top bit has raised the exponent. The wrong way back exceeds u. */
INLINE vf64 uniform(vu64 z) {
    vf64 raised = (vf64)(z >> 11 | 0x3FE0000000000000u);
    return _mm256_min_pd(raised - 0.5, raised * 0.5);
}

INLINE vf64 fused(vf64 a, vf64 b, vf64 c) { return _mm256_fmadd_pd(a, b, c); }

INLINE vu64 times_halves(vu64 a, vu64 b) { return (vu64)_mm256_mul_epu32((__m256i)a, (__m256i)b); }

/* A product of 32-bit lanes leaves one of the three terms in place, which saves a shift. */
INLINE vu64 times(vu64 a, uint64_t factor) {
    vu64 b = (vu64){0} + factor, of_high = (vu64)((vu32)a * (vu32)(b << 32));
    return times_halves(a, b) + of_high + (times_halves(a, b >> 32) << 32);
}

INLINE vu64 halves(vu64 low, vu64 high) {
    return (vu64)_mm256_blend_epi32((__m256i)low, (__m256i)high, 0xAA);
}

INLINE unsigned less_than(vf64 v, double limit) {
    return (unsigned)_mm256_movemask_pd(_mm256_cmp_pd(v, _mm256_set1_pd(limit), _CMP_LT_OQ));
}

#define PATH ps_avx2
#define PATH_NAME "avx2"
#define GENTLE_PATH ps_avx2
#include "../path.h"
