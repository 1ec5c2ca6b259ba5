/* Noise by name for C99 and C++: to the bit, the values of Stream.noise.
 *
 * A value depends only on the seed, the job, the name, the step and the id. So every rank and
 * thread gets the same, in any order, and there is nothing to save. */
#ifndef PARSTREAM_NOISE_H
#define PARSTREAM_NOISE_H

#include "parstream.h"
#include "parstream_philox.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Asking for values does not change it, so threads may share one. */
typedef struct parstream_noise_t {
    uint64_t key[2];
    uint64_t made_;
    uint32_t flags_, magic_;
} parstream_noise_t;

/* Make the noise of a name, in UTF-8, for the seed and job of a stream. This takes no draws. */
int parstream_noise_init(parstream_noise_t *noise, const parstream_t *rng, const char *name);
/* Tell `parstream audit` that this noise repeats steps on purpose. */
int parstream_noise_allow_repeats(parstream_noise_t *noise);

/* Write `width` values for each of n ids or pairs, row by row, or after a failure nothing. A pair
 * has the same values in either order, and its two ids must differ. If `out` overlaps the ids, they
 * are first copied to the heap. */
int parstream_noise_words(const parstream_noise_t *noise, uint64_t step, const uint64_t *ids,
                          size_t n, size_t width, uint64_t *out);
int parstream_noise_random(const parstream_noise_t *noise, uint64_t step, const uint64_t *ids,
                           size_t n, size_t width, double *out);
int parstream_noise_normal(const parstream_noise_t *noise, uint64_t step, const uint64_t *ids,
                           size_t n, size_t width, double *out);
int parstream_noise_pair_random(const parstream_noise_t *noise, uint64_t step,
                                const uint64_t *first, const uint64_t *second, size_t n,
                                size_t width, double *out);
int parstream_noise_pair_normal(const parstream_noise_t *noise, uint64_t step,
                                const uint64_t *first, const uint64_t *second, size_t n,
                                size_t width, double *out);

/* Names that end in _ are not for programs to use. */
#define PARSTREAM_NOISE_INLINE_ 0x4E4F4953u
/* What an inline function does after a failure or under an audit. */
int parstream_noise_row_(const parstream_noise_t *noise, int kind, uint64_t step, uint64_t first,
                         uint64_t second, size_t width, void *out);
/* A pure function. It is not inline, since your compiler's flags could change its bits. */
void parstream_normals_of_(double *out, const uint64_t *words, size_t n);

static inline int parstream_noise_one_(const parstream_noise_t *noise, int kind, uint64_t step,
                                       uint64_t first, uint64_t second, size_t width,
                                       uint64_t *words, double *values) {
    int is_pair = kind >= PARSTREAM_PAIR_RANDOM_, swaps = is_pair && second < first;
    if (noise->magic_ != PARSTREAM_NOISE_INLINE_ || (is_pair && first == second))
        return parstream_noise_row_(noise, kind, step, first, second, width,
                                    words ? (void *)words : (void *)values);
    for (size_t done = 0; done < width; done += 4) {
        uint64_t c[4] = {swaps ? second : first, swaps ? first : second, step,
                         ((uint64_t)kind << 32) + done / 4};
        size_t count = width - done < 4 ? width - done : 4;
        parstream_philox_(c, noise->key);
        if (kind == PARSTREAM_NORMAL_ || kind == PARSTREAM_PAIR_NORMAL_)
            parstream_normals_of_(values + done, c, count);
        else if (kind == PARSTREAM_WORDS_)
            for (size_t k = 0; k < count; k++) words[done + k] = c[k];
        else
            for (size_t k = 0; k < count; k++) values[done + k] = parstream_double_of_(c[k]);
    }
    return PARSTREAM_OK;
}

/* The same for one id or pair, for an inner loop. A failure writes NaN, or for words all ones. */
static inline int parstream_noise_words_one(const parstream_noise_t *noise, uint64_t step,
                                            uint64_t id, size_t width, uint64_t *out) {
    return parstream_noise_one_(noise, PARSTREAM_WORDS_, step, id, 0, width, out, NULL);
}

static inline int parstream_noise_random_one(const parstream_noise_t *noise, uint64_t step,
                                             uint64_t id, size_t width, double *out) {
    return parstream_noise_one_(noise, PARSTREAM_RANDOM_, step, id, 0, width, NULL, out);
}

static inline int parstream_noise_normal_one(const parstream_noise_t *noise, uint64_t step,
                                             uint64_t id, size_t width, double *out) {
    return parstream_noise_one_(noise, PARSTREAM_NORMAL_, step, id, 0, width, NULL, out);
}

static inline int parstream_noise_pair_random_one(const parstream_noise_t *noise, uint64_t step,
                                                  uint64_t first, uint64_t second, size_t width,
                                                  double *out) {
    return parstream_noise_one_(noise, PARSTREAM_PAIR_RANDOM_, step, first, second, width, NULL,
                                out);
}

static inline int parstream_noise_pair_normal_one(const parstream_noise_t *noise, uint64_t step,
                                                  uint64_t first, uint64_t second, size_t width,
                                                  double *out) {
    return parstream_noise_one_(noise, PARSTREAM_PAIR_NORMAL_, step, first, second, width, NULL,
                                out);
}

#ifdef __cplusplus
}
#endif

#endif
