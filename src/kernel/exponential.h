/* Exponentials by the ziggurat, with the words that NumPy would use for them.
 *
 * Bits 3 to 10 of a word pick a layer and the top 53 a point in it. 97.8 % of these lie under the
 * curve for sure. Each of the others takes a second word, and half of them then give no value. */
#include "ziggurat.h"

static size_t exponentials(double *out, const uint64_t *words, size_t n, size_t *used) {
    size_t i = 0, count = 0;
    while (i + 1 < n) {
#if VECTOR_BYTES > 16
        while (i + WIDE_LANES < n) {
            vf64 step, limit, point = uniform((vu64)load(words + i)) * 0x1p53;
            UNROLL for (int l = 0; l < WIDE_LANES; l++) {
                step[l] = EXPONENTIAL_LAYERS[ps_layer_of(words[i + l])].step;
                limit[l] = EXPONENTIAL_LAYERS[ps_layer_of(words[i + l])].limit;
            }
            store(out + count, (vu32)(point * step));
            unsigned sure = less_than(point - limit, 0);
            if (__builtin_expect(sure != (1u << WIDE_LANES) - 1, 0)) {
                i += (size_t)__builtin_ctz(~sure), count += (size_t)__builtin_ctz(~sure);
                break;
            }
            i += WIDE_LANES, count += WIDE_LANES;
        }
#endif
        if (i + 1 >= n) break;
        if (ps_exponential_is_sure(out + count, words[i]))
            i++, count++;
        else
            count += (size_t)ps_exponential_at_edge(out + count, words[i], words[i + 1]), i += 2;
    }
    *used = i;
    return count;
}
