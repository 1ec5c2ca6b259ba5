/* Exponentials by the ziggurat, with the words that NumPy would use for them.
 *
 * Bits 3 to 10 of a word pick a layer and the top 53 a point in it. 97.8 % of these lie under the
 * curve for sure. Each of the others takes a second word, and half of them then give no value. */
#include "ziggurat.h"

#if VECTOR_BYTES == 32
/* Write the points of four words, and return a bit for each that is not sure. Wider vectors would
 * gain nothing, since each lane has its own row of the table to load. */
INLINE unsigned four_points(double *out, const uint64_t *words) {
    const double *rows[4];
    UNROLL for (int l = 0; l < 4; l++)
        rows[l] = &ps_layer_of(words[l])->step;
    __m256d even = _mm256_loadu2_m128d(rows[2], rows[0]),
            odd = _mm256_loadu2_m128d(rows[3], rows[1]);
    vu64 z = (vu64)load(words), limits = (vu64)_mm256_unpackhi_pd(even, odd);
    store(out, (vu32)(uniform(z) * 0x1p53 * _mm256_unpacklo_pd(even, odd)));
    return (unsigned)_mm256_movemask_pd((__m256d)(limits - 1 - (z >> 11)));
}
#endif

static size_t exponentials(double *out, const uint64_t *words, size_t n, size_t *used) {
    size_t i = 0, count = 0;
#if VECTOR_BYTES == 32
    while (i + 4 < n) {
        unsigned unsure = four_points(out + count, words + i);
        if (__builtin_expect(!unsure, 1)) {
            i += 4, count += 4;
            continue;
        }
        i += (size_t)__builtin_ctz(unsure), count += (size_t)__builtin_ctz(unsure);
        count += (size_t)ps_exponential_at_edge(out + count, words[i], words[i + 1]), i += 2;
    }
#endif
    while (i + 1 < n) {
        if (ps_exponential_is_sure(out + count, words[i]))
            i++, count++;
        else
            count += (size_t)ps_exponential_at_edge(out + count, words[i], words[i + 1]), i += 2;
    }
    *used = i;
    return count;
}
