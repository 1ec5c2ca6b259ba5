/* Products and correlations of 97 terms, in wrapping 32-bit lanes with one mask at the end. */

enum { PADDED = (PS_LAG + LANES - 1) / LANES * LANES };

/* Lane l is the sum of a[i] x[stride i + l] over from <= i < to. */
INLINE vu32 dot(const uint32_t *a, const uint32_t *x, int stride, int from, int to) {
    vu32 sum = {0};
    _Pragma("GCC unroll 4") for (int i = from; i < to; i++) sum += a[i] * load(x + stride * i);
    return sum;
}

static void correlate(uint32_t *out, const ps_poly *p, const uint32_t *x, size_t n) {
    for (size_t k = 0; k < n; k += LANES) store(out + k, dot(p->a, x + k, 1, 0, PS_LAG) & PS_MASK);
}

/* Terms k to k + LANES - 1 of a^2. Each a[i] a[j] with i < j is taken once and doubled. */
INLINE vu32 square_terms(const uint32_t *a, int k) {
    vu32 sum = 2 * dot(a, a + k, -1, k < PS_LAG ? 0 : k - (PS_LAG - 1), k / 2);
    UNROLL for (int d = 0; d < LANES / 2; d++) {
        vu32 below, diagonal;
        UNROLL for (int l = 0; l < LANES; l++)
            below[l] = -(l > 2 * d), diagonal[l] = -(l >= 2 * d);
        vu32 terms = a[k / 2 + d] * load(a + k / 2 - d);
        sum += (terms & below) + (terms & diagonal);
    }
    return sum;
}

static void multiply(ps_poly *out, const ps_poly *a, const ps_poly *b, int shift) {
    /* Zeros on both sides let every load run past the ends. */
    _Alignas(64) uint32_t factor_space[LANES + PADDED + LANES] = {0};
    _Alignas(64) uint32_t product_space[LANES + 3 * PS_LAG] = {0};
    _Alignas(64) uint32_t folded_space[64 + PADDED] = {0};
    uint32_t *factor = factor_space + LANES, *product = product_space + LANES;
    uint32_t *folded = folded_space + 64;
    memcpy(factor, b->a, sizeof b->a);
    if (a == b) {
        for (int k = 0; k < 2 * PS_LAG - 1; k += LANES) store(product + k, square_terms(factor, k));
    } else {
        for (int k = 0; k < 2 * PS_LAG - 1; k += LANES)
            store(product + k, dot(a->a, factor + k, -1, k < PS_LAG ? 0 : k - (PS_LAG - 1),
                                   k + LANES < PS_LAG ? k + LANES : PS_LAG));
    }
    /* t^97 = 1 - t^64. The high half first folds onto itself, 33 terms down, then onto the low. */
    const uint32_t *low = product - shift, *high = low + PS_LAG;
    UNROLL for (int k = 0; k < PADDED; k += LANES) {
        vu32 sum = load(high + k);
        if (k + 33 < PS_LAG) sum -= load(high + k + 33);
        if (k + 66 < PS_LAG) sum += load(high + k + 66);
        store(folded + k, sum);
    }
    UNROLL for (int k = 0; k < PADDED; k += LANES)
        store(factor + k, (load(low + k) + load(folded + k) - load(folded + k - 64)) & PS_MASK);
    memcpy(out->a, factor, sizeof out->a);
}
