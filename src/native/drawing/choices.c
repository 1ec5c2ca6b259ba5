/* The ways in which NumPy's `choice` picks its items. */
#include <math.h>

#include "numpys.h"

/* NumPy allows 1.49e-8 in a more exact sum. Rounding moves this one by less than 1.2e-16 a term. */
int ps_add_up(double *sums, const double *weights, size_t n) {
    double sum = 0;
    int has_negative = 0;
    for (size_t i = 0; i < n; i++) sums[i] = sum += weights[i], has_negative |= weights[i] < 0;
    return !has_negative && fabs(sum - 1) + 1.2e-16 * (double)n < 1.4e-8;
}

static inline size_t by_halving(const double *sums, size_t n, double total, double u) {
    size_t low = 0;
    for (size_t half; (half = n / 2); n -= half)
        low += sums[low + half - 1] / total <= u ? half : 0;
    return low;
}

/* Chen and Asau's guide table: guide[k] counts the sums that lie below cell k of n equal ones. */
void ps_choose(int64_t *out, const double *uniforms, size_t count, double *sums, size_t n,
               uint32_t *guide) {
    const double total = sums[n - 1], cells = (double)n;
    if (!guide) {
        for (size_t i = 0; i < count; i++)
            out[i] = (int64_t)by_halving(sums, n, total, uniforms[i]);
        return;
    }
    for (size_t k = 0; k <= n; k++) guide[k] = 0;
    for (size_t i = 0; i < n; i++) guide[(int64_t)((sums[i] /= total) * cells)] = (uint32_t)i + 1;
    for (uint32_t k = 0, below = 0, next; k <= n; k++, below = next)
        next = guide[k] > below ? guide[k] : below, guide[k] = below;
    for (size_t i = 0; i < count; i++) {
        double u = uniforms[i];
        size_t cell = (size_t)(int64_t)(u * cells), at = guide[cell];
        at += sums[at] <= u, at += sums[at] <= u;
        /* A cell may hold a long run of tiny weights. */
        if (sums[at] <= u)
            at += by_halving(sums + at, (cell < n ? guide[cell + 1] + 1 : n) - at, 1, u);
        out[i] = (int64_t)at;
    }
}

/* Floyd's sampling, and then Fisher and Yates's shuffle. */
void ps_source_sample(ps_source *source, int64_t *out, size_t count, int64_t n) {
    for (size_t i = 0; i < count; i++) {
        int64_t last = n - (int64_t)(count - i), item;
        ps_source_integers(source, &item, 1, 8, 0, (uint64_t)last);
        for (size_t k = 0; k < i; k++) item = out[k] == item ? last : item;
        out[i] = item;
    }
    for (size_t i = count, other; i-- > 1;) {
        uint64_t word;
        ps_source_integers(source, &word, 1, 8, 0, i);
        int64_t item = out[other = (size_t)word];
        out[other] = out[i], out[i] = item;
    }
}
