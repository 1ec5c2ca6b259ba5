#include "polar.h"

#include <math.h>

#if defined(__x86_64__) && defined(__GLIBC__)
#include <immintrin.h>

#define WIDE __attribute__((target("avx2,fma,popcnt")))
#define ALL _mm256_set1_pd

/* For each set m of four lanes, the bytes that name their 32-bit halves, lowest lane first. */
#define LANE(m, k)                                                                                 \
    ((m) >> k & 1) * (UINT64_C(0x0100) + 0x0202 * k) << 16 * __builtin_popcount((m) % (1 << k))
#define SET(m) LANE(m, 0) | LANE(m, 1) | LANE(m, 2) | LANE(m, 3)
#define SETS(m) SET(m), SET(m + 1), SET(m + 2), SET(m + 3)
static const uint64_t lanes_of[16] = {SETS(0), SETS(4), SETS(8), SETS(12)};

/* Store the lanes in `set` side by side, and anything in the rest of the four places. */
static inline WIDE void store_lanes(double *out, __m256d v, unsigned set) {
    __m256i order = _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)(lanes_of + set)));
    _mm256_storeu_pd(out, (__m256d)_mm256_permutevar8x32_epi32((__m256i)v, order));
}

/* LAMMPS's Gaussians have the bits of glibc's log, which is within 0.52 units in the last place. So
 * unless the true logarithm lies within 0.02 units of halfway between two doubles, glibc returns
 * the nearer. This finds that one from a sum of two doubles, and returns a bit for each lane that
 * lies too near halfway. */
static inline WIDE unsigned nearest_logs(double *out, __m256d x) {
    typedef uint64_t words __attribute__((vector_size(32)));
    const uint64_t root_half = 0x3FE6A09E667F3BCDu;
    words moved = (words)x + (0x3FF0000000000000u - root_half);
    __m256d e = (__m256d)(moved >> 52 | 0x4330000000000000u) - (0x1p52 + 1023);
    __m256d f = (__m256d)((moved & 0xFFFFFFFFFFFFFu) + root_half);

    /* x = 2^e f and log f = 2 atanh(s). x has at most 46 bits, so f - 1 and f + 1 are exact. */
    __m256d s = (f - 1) / (f + 1), z = s * s;
    __m256d twice_lost = _mm256_fnmadd_pd(s, f + 1, f - 1) * (1 - s);
    __m256d even = ALL(2.0 / 23), odd = ALL(2.0 / 25), zz = z * z;
    _Pragma("GCC unroll 5") for (int k = 19; k >= 3; k -= 4) {
        even = _mm256_fmadd_pd(even, zz, ALL(2.0 / k));
        odd = _mm256_fmadd_pd(odd, zz, ALL(2.0 / (k + 2)));
    }
    __m256d tail = s * z * _mm256_fmadd_pd(odd, z, even); /* at most 1 % of the result */
    __m256d whole = e * 0x1.62e42fefa38p-1, high = whole + (s + s);
    __m256d small = _mm256_fmadd_pd(twice_lost, z, twice_lost) + e * 0x1.ef35793c7673p-45;
    __m256d low = tail + (small + (whole - high + (s + s)));

    __m256d margin =
        _mm256_fnmadd_pd(high, ALL(0.03 * 0x1p-52), _mm256_andnot_pd(ALL(-0.0), tail) * 0x1p-50);
    __m256d above = high + (low + margin), below = high + (low - margin);
    _mm256_storeu_pd(out, above);
    return (unsigned)_mm256_movemask_pd((__m256d)(above != below));
}

/* n is a multiple of 4. Doubling a draw and squaring the result are exact, so they may be fused. */
static WIDE size_t polar_in_fours(double *out, uint64_t *accepted, const double *draws, size_t n) {
    enum { PADDED = MOST_PAIRS + 4 };
    _Alignas(32) double first[PADDED], second[PADDED], squares[PADDED], logs[PADDED];
    uint64_t inside = 0, unsure = 0;
    size_t count = 0;
    for (size_t i = 0; i < n; i += 4, draws += 8) {
        __m256d even = _mm256_loadu2_m128d(draws + 4, draws);
        __m256d odd = _mm256_loadu2_m128d(draws + 6, draws + 2);
        __m256d a = _mm256_fmsub_pd(_mm256_unpacklo_pd(even, odd), ALL(2), ALL(1));
        __m256d b = _mm256_fmsub_pd(_mm256_unpackhi_pd(even, odd), ALL(2), ALL(1));
        __m256d square = _mm256_fmadd_pd(a, a, b * b);
        unsigned set = (unsigned)_mm256_movemask_pd((__m256d)((square > 0) & (square < 1)));
        store_lanes(first + count, a, set), store_lanes(second + count, b, set);
        store_lanes(squares + count, square, set);
        inside |= (uint64_t)set << i, count += (size_t)__builtin_popcount(set);
    }
    _mm256_storeu_pd(first + count, ALL(0.5)), _mm256_storeu_pd(second + count, ALL(0.5));
    _mm256_storeu_pd(squares + count, ALL(0.5));
    for (size_t i = 0; i < count; i += 4)
        unsure |= (uint64_t)nearest_logs(logs + i, _mm256_load_pd(squares + i)) << i;
    for (; unsure; unsure &= unsure - 1)
        logs[__builtin_ctzll(unsure)] = log(squares[__builtin_ctzll(unsure)]);
    for (size_t i = 0; i < count; i += 4, out += 8) {
        __m256d ratio = -2 * _mm256_load_pd(logs + i) / _mm256_load_pd(squares + i);
        __m256d stretch = _mm256_sqrt_pd(ratio);
        __m256d a = _mm256_load_pd(first + i) * stretch, b = _mm256_load_pd(second + i) * stretch;
        _mm256_storeu2_m128d(out + 4, out, _mm256_unpacklo_pd(b, a));
        _mm256_storeu2_m128d(out + 6, out + 2, _mm256_unpackhi_pd(b, a));
    }
    *accepted = inside;
    return count;
}
#endif

size_t polar(double *out, uint64_t *accepted, const double *draws, size_t n, int has_avx2) {
#ifdef WIDE
    if (has_avx2 && n >= 8) return polar_in_fours(out, accepted, draws, n - n % 4);
#endif
    (void)has_avx2;
    double squares[MOST_PAIRS];
    size_t count = 0;
    *accepted = 0;
    for (size_t i = 0; i < n; i++) { /* without branches, which would often be mispredicted */
        double a = 2 * draws[2 * i] - 1, b = 2 * draws[2 * i + 1] - 1, square = a * a + b * b;
        int is_inside = (square > 0) & (square < 1);
        out[2 * count] = b, out[2 * count + 1] = a, squares[count] = square;
        *accepted |= (uint64_t)is_inside << i, count += (size_t)is_inside;
    }
    for (size_t i = 0; i < count; i++) {
        double stretch = sqrt(-2 * log(squares[i]) / squares[i]);
        out[2 * i] *= stretch, out[2 * i + 1] *= stretch;
    }
    return count;
}
