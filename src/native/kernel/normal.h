/* The inverse normal CDF of u = ((word >> 12) + 0.5) / 2^52, within 1e-13.
 *
 * The order of operations here defines the stream. Only +, -, *, / and fused multiply-add appear,
 * each rounded once, so every IEEE 754 machine gives the same bits. The compiler must not fuse or
 * reorder anything itself. parstream_normal.h does the same for one value, on a device.
 *
 * With q = u - 1/2 and r = u (1 - u), 98.4 % of values are q times a rational function of r.
 * The rest are collected and take a rational function of -log(min(u, 1 - u)). */
#include <float.h>

#include "parstream_coefficients.h"

enum { CENTRE_DEGREE = PARSTREAM_CENTRE_DEGREE_, TAIL_DEGREE = PARSTREAM_TAIL_DEGREE_ };
static const double CENTRE_TOP[] = PARSTREAM_CENTRE_TOP_, TAIL_TOP[] = PARSTREAM_TAIL_TOP_;
static const double CENTRE_BOTTOM[] = PARSTREAM_CENTRE_BOTTOM_;
static const double TAIL_BOTTOM[] = PARSTREAM_TAIL_BOTTOM_;

#if FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16 || defined(__FAST_MATH__)
#error "the normals need plain IEEE 754 double arithmetic: no x87, no -ffast-math"
#endif

/* WAYS vectors go through the polynomials side by side, to hide the latency of Horner's rule. */
enum { WAYS = 4, TAIL_WAYS = 3, GROUP = WAYS * WIDE_LANES, BATCH = 1024 };
#define EACH_WAY UNROLL for (int w = 0; w < ways; w++)

INLINE vf64 all(double value) { return value - (vf64){0}; }

/* u - 1/2, exactly. */
INLINE vf64 centred(vu64 z) {
#if VECTOR_BYTES == 64
    return (vf64)_mm512_cvtepi64_pd((__m512i)((z & ~0xFFFull) ^ 0x8000000000000800u)) * 0x1p-64;
#else
    return (vf64)(z >> 12 | 0x3FF0000000000000u) - 1.5 + 0x1p-53;
#endif
}

typedef struct {
    vf64 above, below, factor;
} fraction;

INLINE vf64 divided(fraction f) { return f.factor * (f.above / f.below); }

/* Evaluate top(x) and the monic bottom(x). On the way, divide out the `waiting` fractions, if any:
 * the divider is slow but works beside the multipliers, provided that it is fed evenly. */
INLINE void horner(fraction *f, const vf64 *x, int ways, const double *top, const double *bottom,
                   int degree, const fraction *waiting, char *quotients) {
    EACH_WAY f[w].above = fused(x[w], all(top[0]), all(top[1])), f[w].below = x[w] + bottom[1];
    UNROLL for (int k = 2; k <= degree; k++) {
        EACH_WAY {
            f[w].above = fused(f[w].above, x[w], all(top[k]));
            f[w].below = fused(f[w].below, x[w], all(bottom[k]));
            KEEP_ORDER(f[w].above);
            KEEP_ORDER(f[w].below);
            if (waiting && k == 2 + w * (degree - 2) / (WAYS - 1)) {
                vf64 quotient = divided(waiting[w]);
                KEEP_ORDER(quotient);
                store(quotients + w * VECTOR_BYTES, (vu32)quotient);
            }
        }
    }
}

/* -log(p) for 2^-53 <= p < 1, from p = 2^e f with f near 1, and log f = 2 atanh(s). */
INLINE vf64 minus_log(vf64 p) {
    const uint64_t root_half = 0x3FE6A09E667F3BCDu, mantissa = 0xFFFFFFFFFFFFFu;
    vu64 moved = (vu64)p + (0x3FF0000000000000u - root_half);
    vf64 e = (vf64)(moved >> 52 | 0x4330000000000000u) - (0x1p52 + 1023);
    vf64 f = (vf64)((moved & mantissa) + root_half);
    vf64 s = (f - 1) / (f + 1), square = s * s;
    vf64 series = all(2.0 / 17);
    UNROLL for (int k = 15; k >= 1; k -= 2)
        series = fused(series, square, all(2.0 / k));
    return e * -0x1.62e42fefa39efp-1 - s * series;
}

/* Replace `ways` vectors of q, all in the tails, by their normals. */
INLINE void tail_vectors(double *q, int ways) {
    vf64 x[WAYS];
    fraction f[WAYS];
    EACH_WAY {
        vu64 bits = (vu64)load(q + w * WIDE_LANES), sign = bits & 0x8000000000000000u;
        f[w].factor = (vf64)(sign | (vu64)all(1));
        x[w] = minus_log(0.5 - (vf64)(bits ^ sign));
    }
    horner(f, x, ways, TAIL_TOP, TAIL_BOTTOM, TAIL_DEGREE, NULL, NULL);
    EACH_WAY store(q + w * WIDE_LANES, (vu32)divided(f[w]));
}

/* Turn `ways` vectors of words into q and into fractions, which are wrong in the tails. Flag those
 * lanes, in one byte per vector. The last two arguments are those of horner. */
INLINE void centre_vectors(fraction *f, double *q, uint8_t *flags, const char *words, int ways,
                           const fraction *waiting, char *quotients) {
    vf64 r[WAYS];
    EACH_WAY {
        f[w].factor = centred((vu64)load(words + w * VECTOR_BYTES));
        store(q + w * WIDE_LANES, (vu32)f[w].factor);
        r[w] = fused(-f[w].factor, f[w].factor, all(0.25));
        /* volatile, or the compiler spends vector ports on merging the bytes into one store */
        ((volatile uint8_t *)flags)[w] = (uint8_t)less_than(r[w], PARSTREAM_CENTRE_FROM_);
    }
    horner(f, r, ways, CENTRE_TOP, CENTRE_BOTTOM, CENTRE_DEGREE, waiting, quotients);
}

/* Write n <= BATCH values, with their q and flags. */
INLINE void centre_pass(char *out, double *q, uint8_t *flags, const char *words, size_t n) {
    const int ways = WAYS;
    fraction f[WAYS], waiting[WAYS];
    size_t i = 0;
    if (n >= GROUP) {
        centre_vectors(waiting, q, flags, words, WAYS, NULL, NULL);
        for (i = GROUP, flags += WAYS; i + GROUP <= n; i += GROUP, flags += WAYS) {
            centre_vectors(f, q + i, flags, words + 8 * i, WAYS, waiting, out + 8 * (i - GROUP));
            EACH_WAY waiting[w] = f[w];
        }
        EACH_WAY store(out + 8 * (i - GROUP) + w * VECTOR_BYTES, (vu32)divided(waiting[w]));
    }
    for (; i < n; i += WIDE_LANES, flags++) {
        size_t lanes = n - i < WIDE_LANES ? n - i : WIDE_LANES;
        _Alignas(64) char padded[VECTOR_BYTES] = {0};
        memcpy(padded, words + 8 * i, 8 * lanes);
        centre_vectors(f, q + i, flags, padded, 1, NULL, NULL);
        *flags &= (1u << lanes) - 1;
        store(padded, (vu32)divided(*f));
        memcpy(out + 8 * i, padded, 8 * lanes);
    }
}

/* List the flagged lanes and return their number. `where` needs room for one more. */
INLINE size_t flagged(uint16_t *where, const uint8_t *flags, size_t n) {
    size_t count = 0;
    for (size_t i = 0; i < n; i += 8 * WIDE_LANES, flags += 8) {
        uint64_t bits;
        memcpy(&bits, flags, 8);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
        bits = __builtin_bswap64(bits);
#endif
        do { /* Taking a few whether or not they are there saves a mispredicted branch. */
            UNROLL for (int k = 0; k <= WIDE_LANES / 4; k++) {
                unsigned bit = (unsigned)__builtin_ctzll(bits | 0x8000000000000000u);
                where[count] = (uint16_t)(i + bit / 8 * WIDE_LANES + bit % 8);
                count += bits != 0;
                bits &= bits - 1;
            }
        } while (bits);
    }
    return count;
}

static void normal_batch(char *out, const char *words, size_t n) {
    _Alignas(64) double q[BATCH + GROUP];
    uint8_t flags[BATCH / WIDE_LANES] = {0};
    uint16_t where[BATCH + 1];
    centre_pass(out, q, flags, words, n);
    size_t count = flagged(where, flags, n);
    for (size_t i = 0; i < count; i++) q[i] = q[where[i]];
    memset(q + count, 0, TAIL_WAYS * VECTOR_BYTES);
    for (size_t i = 0; i < count; i += TAIL_WAYS * WIDE_LANES) tail_vectors(q + i, TAIL_WAYS);
    for (size_t i = 0; i < count; i++) memcpy(out + 8 * where[i], q + i, 8);
}

/* The same for one vector, in registers. */
INLINE vf64 vector_of_normals(vu64 z) {
    vf64 q = centred(z), r = fused(-q, q, all(0.25));
    fraction f = {.factor = q};
    horner(&f, &r, 1, CENTRE_TOP, CENTRE_BOTTOM, CENTRE_DEGREE, NULL, NULL);
    vf64 centre = divided(f);
    if (__builtin_expect(!less_than(r, PARSTREAM_CENTRE_FROM_), 1)) return centre;
    vu64 is_tail = (vu64)(r < PARSTREAM_CENTRE_FROM_);
    tail_vectors((double *)&q, 1);
    return (vf64)(((vu64)q & is_tail) | ((vu64)centre & ~is_tail));
}

INLINE void so_many_normals(double *out, size_t n, const uint64_t words[4]) {
    UNROLL for (size_t i = 0; i < n; i += WIDE_LANES) {
        vu64 z;
        UNROLL for (size_t l = 0; l < WIDE_LANES; l++)
            z[l] = words[i + l < n ? i + l : n - 1];
        vf64 values = vector_of_normals(z);
        UNROLL for (size_t l = 0; l < WIDE_LANES; l++)
            if (i + l < n) memcpy(out + i + l, (double *)&values + l, 8);
    }
}

static void few_normals(double *out, size_t n, uint64_t a, uint64_t b, uint64_t c, uint64_t d) {
    const uint64_t words[4] = {a, b, c, d};
    if (n == 3)
        so_many_normals(out, 3, words);
    else if (n == 1)
        so_many_normals(out, 1, words);
    else if (n == 2)
        so_many_normals(out, 2, words);
    else if (n)
        so_many_normals(out, 4, words);
}

/* Write the normals of n words. out may be the words themselves. */
static void normals(void *out, const void *words, size_t n) {
    if (n <= 4) {
        uint64_t z[4] = {0};
        UNROLL for (size_t l = 0; l < 4; l++)
            if (l < n) memcpy(z + l, (const char *)words + 8 * l, 8);
        few_normals(out, n, z[0], z[1], z[2], z[3]);
        return;
    }
    for (size_t i = 0; i < n; i += BATCH) {
        size_t count = n - i < BATCH ? n - i : BATCH;
        normal_batch((char *)out + 8 * i, (const char *)words + 8 * i, count);
    }
}

static double normal_of(uint64_t word) { return vector_of_normals((vu64){0} + word)[0]; }

/* -log u, for the u of a normal. Unlike the ziggurat this needs no function of the system. */
static double exponential_of(uint64_t word) {
    return minus_log(centred((vu64){0} + word) + 0.5)[0];
}
