/* Philox4x64-10 with a counter in each lane. */

#if VECTOR_BYTES > 16
/* A round is a chain of products, so this many vectors go through it side by side. */
enum { PHILOX_WAYS = 3, PHILOX_GROUP = PHILOX_WAYS * WIDE_LANES };

/* parstream_product_ from four products of halves. */
INLINE vu64 whole_product(vu64 a, uint64_t factor, vu64 *high) {
    vu64 b0 = (vu64){0} + (factor & 0xFFFFFFFFu), b1 = (vu64){0} + (factor >> 32), a1 = a >> 32;
    vu64 lowest = times_halves(a, b0), middle = times_halves(a1, b0) + (lowest >> 32);
    vu64 cross = times_halves(a, b1) + (middle & 0xFFFFFFFFu);
    *high = times_halves(a1, b1) + (middle >> 32) + (cross >> 32);
    return halves(lowest, cross << 32);
}

INLINE void load_counters(vu64 c[4], ps_counters from, size_t i, int has_second) {
    c[0] = (vu64)load(from.first + i), c[1] = (vu64){0};
    c[2] = (vu64){0} + from.step, c[3] = (vu64){0} + from.last;
    if (from.steps) c[2] = (vu64)load(from.steps + i);
    if (!has_second) return;
    c[1] = (vu64)load(from.second + i);
    vu64 swap = (vu64)(c[1] < c[0]) & (c[0] ^ c[1]) & -(uint64_t)from.is_sorted;
    c[0] ^= swap, c[1] ^= swap;
}

INLINE void philox_round(vu64 c[PHILOX_WAYS][4], const vu64 key[2]) {
    UNROLL for (int w = 0; w < PHILOX_WAYS; w++) {
        vu64 high0, low0 = whole_product(c[w][0], PARSTREAM_PHILOX_M0_, &high0);
        vu64 high1, low1 = whole_product(c[w][2], PARSTREAM_PHILOX_M1_, &high1);
        c[w][0] = high1 ^ c[w][1] ^ key[0], c[w][1] = low1;
        c[w][2] = high0 ^ c[w][3] ^ key[1], c[w][3] = low0;
    }
}

/* The first and the last rounds stand apart, so that the compiler drops the products that are the
 * same for all ids, or unused. Unrolling the rest would overflow the cache of decoded instructions
 * whenever another thread shares the core. */
INLINE void philox_groups(uint64_t *out, size_t width, size_t words, const uint64_t key[2],
                          ps_counters from, size_t n, int has_second) {
    vu64 keys[10][2];
    for (uint64_t round = 0; round < 10; round++) {
        keys[round][0] = (vu64){0} + (key[0] + round * PARSTREAM_PHILOX_W0_);
        keys[round][1] = (vu64){0} + (key[1] + round * PARSTREAM_PHILOX_W1_);
    }
    for (size_t i = 0; i < n; i += PHILOX_GROUP) {
        vu64 c[PHILOX_WAYS][4];
        UNROLL for (int w = 0; w < PHILOX_WAYS; w++)
            load_counters(c[w], from, i + w * WIDE_LANES, has_second);
        philox_round(c, keys[0]), philox_round(c, keys[1]);
        _Pragma("GCC unroll 1") for (int round = 2; round < 9; round++)
            philox_round(c, keys[round]);
        philox_round(c, keys[9]);
        UNROLL for (size_t k = 0; k < 4; k++) {
            if (k >= words) break;
            UNROLL for (size_t row = 0; row < PHILOX_GROUP; row++)
                out[(i + row) * width + k] = c[row / WIDE_LANES][k][row % WIDE_LANES];
        }
    }
}

/* Do the counters that fill whole groups, and return their number. */
static size_t philox_vectors(uint64_t *out, size_t width, size_t words, const uint64_t key[2],
                             const ps_counters *from, size_t n) {
    n -= n % PHILOX_GROUP;
    ps_counters at_one_step = *from;
    at_one_step.steps = NULL;
    if (from->steps)
        philox_groups(out, width, words, key, *from, n, from->second != NULL);
    else if (from->second && width == 1)
        philox_groups(out, 1, 1, key, at_one_step, n, 1);
    else if (from->second)
        philox_groups(out, width, words, key, at_one_step, n, 1);
    else if (width == 3)
        philox_groups(out, 3, 3, key, at_one_step, n, 0);
    else
        philox_groups(out, width, words, key, at_one_step, n, 0);
    return n;
}
#endif

static void philox(uint64_t *out, size_t width, size_t words, const uint64_t key[2],
                   const ps_counters *from, size_t n) {
    size_t i = 0;
#if VECTOR_BYTES > 16
    if (n >= PHILOX_GROUP) i = philox_vectors(out, width, words, key, from, n);
#endif
    for (; i < n; i++) {
        uint64_t a = from->first[i], b = from->second ? from->second[i] : 0;
        int swaps = from->is_sorted && b < a;
        uint64_t step = from->steps ? from->steps[i] : from->step;
        uint64_t c[4] = {swaps ? b : a, swaps ? a : b, step, from->last};
        parstream_philox_(c, key);
        UNROLL for (size_t k = 0; k < 4; k++) {
            if (k < words) out[i * width + k] = c[k];
        }
    }
}
