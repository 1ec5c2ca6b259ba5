/* The values of a source that take a varying number of draws. */
#include <string.h>

#include "source.h"
#include "kernel/ziggurat.h"

enum { AT_ONCE = 1024 }; /* words, to stay in the first-level cache */

/* Lemire's method: on the top half of a word if the range fits there, and else on all of it. */
static inline int to_integer(uint64_t *value, uint64_t word, uint64_t span) {
    uint64_t range = span + 1;
    if (span >> 32 == 0) {
        uint64_t product = (word >> 32) * range, rest = product & 0xFFFFFFFFu;
        *value = product >> 32;
        return rest >= range || rest >= (0x100000000u - range) % range;
    }
    uint64_t rest = parstream_product_(word, range, value);
    if (!range) *value = word;
    return rest >= range || rest >= -range % range;
}

static inline void put_integer(void *out, size_t i, size_t bytes, uint64_t value) {
    if (bytes == 8)
        ((uint64_t *)out)[i] = value;
    else
        ((uint32_t *)out)[i] = (uint32_t)value;
}

void ps_source_integers(ps_source *source, void *out, size_t n, size_t bytes, uint64_t low,
                        uint64_t span) {
    size_t done = 0;
    while (span && span >> 32 == 0 && n - done > MOST_FROM_CACHE) {
        /* Each integer takes at least one word, so this never takes too many. */
        _Alignas(64) uint64_t words[AT_ONCE], wide[AT_ONCE];
        size_t count = n - done < AT_ONCE ? n - done : AT_ONCE;
        ps_source_fill(source, PS_WORD, words, count);
        count = ps_active->bound(bytes == 8 ? (uint64_t *)out + done : wide, words, count, low,
                                 span + 1);
        for (size_t i = 0; bytes == 4 && i < count; i++) put_integer(out, done + i, 4, wide[i]);
        done += count;
    }
    for (; done < n; done++) {
        uint64_t value = 0;
        while (span && !to_integer(&value, ps_source_word(source), span)) continue;
        put_integer(out, done, bytes, low + value);
    }
}

void ps_source_integers_below(ps_source *source, int64_t *out, const int64_t *bounds, size_t n) {
    for (size_t i = 0; i < n; i++) {
        uint64_t value = 0, span = (uint64_t)bounds[i] - 1;
        while (span && !to_integer(&value, ps_source_word(source), span)) continue;
        out[i] = (int64_t)value;
    }
}

void ps_source_small_integers(ps_source *source, void *out, size_t n, int bits, uint32_t low,
                              uint32_t span) {
    size_t per_word = 32 / (size_t)bits, bytes = bits == 16 ? 2 : 1;
    for (size_t done = 0, made; done < n; done += made) {
        _Alignas(64) uint64_t words[AT_ONCE / 2];
        _Alignas(64) uint16_t values[AT_ONCE / 2 * 16];
        size_t count = (n - done + per_word - 1) / per_word;
        ps_source_fill(source, PS_WORD, words, count = count < AT_ONCE / 2 ? count : AT_ONCE / 2);
        made = ps_active->bound_small(values, words, count, bits, low, span + 1);
        made = made < n - done ? made : n - done;
        memcpy((char *)out + done * bytes, values, made * bytes);
    }
}

void ps_source_polar(ps_source *source, double pair[2]) {
    double first, second, square;
    do {
        first = ps_source_draw(source) * 0x1p-23 - 1;
        second = ps_source_draw(source) * 0x1p-23 - 1;
        square = first * first + second * second;
    } while (square >= 1 || square == 0);
    double stretch = sqrt(-2 * log(square) / square);
    pair[0] = second * stretch;
    pair[1] = first * stretch;
}

static inline int tries_exponential(ps_source *source, uint64_t word, double *x) {
    return __builtin_expect(ps_exponential_is_sure(x, word), 1) ||
           ps_exponential_at_edge(x, word, ps_source_word(source));
}

double ps_source_exponential(ps_source *source) {
    double x;
    while (!tries_exponential(source, ps_source_word(source), &x)) continue;
    return x;
}

/* Here and below, each value takes at least one word, so a batch never takes too many. */
void ps_source_exponentials(ps_source *source, double *out, size_t n, double scale) {
    size_t done = 0, used;
    while (n - done > MOST_FROM_CACHE) {
        _Alignas(64) uint64_t words[AT_ONCE];
        size_t count = n - done < AT_ONCE ? n - done : AT_ONCE;
        ps_source_fill(source, PS_WORD, words, count);
        size_t made = ps_active->gentle->exponentials(out + done, words, count, &used);
        if (used < count) made += (size_t)tries_exponential(source, words[used], out + done + made);
        if (scale != 1) ps_active->scale(out + done, made, -0.0, scale);
        done += made;
    }
    for (; done < n; done++) out[done] = scale * ps_source_exponential(source);
}

/* A count is the number of uniforms that keep a running product above exp(-mean). */
void ps_source_poisson(ps_source *source, int64_t *out, size_t n, double mean) {
    const double least = exp(-mean);
    double product = 1;
    int64_t count = 0;
    for (size_t done = 0; done < n;) {
        _Alignas(64) double uniforms[AT_ONCE];
        size_t batch = n - done < AT_ONCE ? n - done : AT_ONCE;
        ps_source_fill(source, PS_UNIFORM_F64, uniforms, batch);
        for (size_t i = 0; i < batch; i++) {
            product *= uniforms[i];
            if (product > least)
                count++;
            else
                out[done++] = count, count = 0, product = 1;
        }
    }
}

static inline void swap(char *a, char *b, size_t bytes) {
    for (char kept[64]; bytes;) {
        size_t part = bytes < sizeof kept ? bytes : sizeof kept;
        memcpy(kept, a, part), memmove(a, b, part), memcpy(b, kept, part);
        a += part, b += part, bytes -= part;
    }
}

/* Item i, from the last down, changes places with one up to i: the first word whose masked top half
 * is no larger. Picking those without a branch is what makes this faster than NumPy's loop. */
void ps_source_shuffle(ps_source *source, char *items, size_t n, size_t bytes, ptrdiff_t stride) {
    for (size_t last = n - (n > 0); last > 0;) {
        _Alignas(64) uint64_t words[AT_ONCE];
        uint64_t mask = UINT64_MAX >> __builtin_clzll(last), bound = last;
        size_t same_mask = last - (size_t)(mask >> 1),
               count = same_mask < AT_ONCE ? same_mask : AT_ONCE;
        int shift = mask >> 32 ? 0 : 32;
        ps_source_fill(source, PS_WORD, words, count);
        for (size_t k = 0; k < count; k++) {
            uint64_t other = words[k] >> shift & mask;
            words[last - bound] = other;
            bound -= other <= bound;
        }
        for (const uint64_t *other = words; last > bound; last--, other++) {
            char *a = items + (ptrdiff_t)last * stride, *b = items + (ptrdiff_t)*other * stride;
            bytes == 8 ? swap(a, b, 8) : bytes == 4 ? swap(a, b, 4) : swap(a, b, bytes);
        }
    }
}
