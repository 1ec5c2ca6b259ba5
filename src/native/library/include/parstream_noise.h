/* Noise by name for C99 and C++: to the bit, the values of Stream.noise.
 *
 * A value depends only on the seed, the job, the name, the step and the id. So every rank and
 * thread gets the same, in any order, and there is nothing to save.
 *
 * The functions that end in _one also run on a GPU, with CUDA, HIP, Kokkos or OpenMP. Make the
 * noise on the host, and copy it there. A kernel that calls any other function fails to build. */
#ifndef PARSTREAM_NOISE_H
#define PARSTREAM_NOISE_H

#include "parstream.h"
#include "parstream_philox.h"

#ifdef PARSTREAM_MAY_OFFLOAD_
#include <omp.h>
#endif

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
PARSTREAM_HOST_ int parstream_noise_init(parstream_noise_t *noise, const parstream_t *rng,
                                         const char *name);
/* Tell `parstream audit` that this noise repeats steps on purpose. */
PARSTREAM_HOST_ int parstream_noise_allow_repeats(parstream_noise_t *noise);

/* Write `width` values for each of n ids or pairs, row by row, or after a failure nothing. A pair
 * has the same values in either order, and its two ids must differ. If `out` overlaps the ids, they
 * are first copied to the heap. */
PARSTREAM_HOST_ int parstream_noise_words(const parstream_noise_t *noise, uint64_t step,
                                          const uint64_t *ids, size_t n, size_t width,
                                          uint64_t *out);
PARSTREAM_HOST_ int parstream_noise_random(const parstream_noise_t *noise, uint64_t step,
                                           const uint64_t *ids, size_t n, size_t width,
                                           double *out);
PARSTREAM_HOST_ int parstream_noise_normal(const parstream_noise_t *noise, uint64_t step,
                                           const uint64_t *ids, size_t n, size_t width,
                                           double *out);
PARSTREAM_HOST_ int parstream_noise_pair_random(const parstream_noise_t *noise, uint64_t step,
                                                const uint64_t *first, const uint64_t *second,
                                                size_t n, size_t width, double *out);
PARSTREAM_HOST_ int parstream_noise_pair_normal(const parstream_noise_t *noise, uint64_t step,
                                                const uint64_t *first, const uint64_t *second,
                                                size_t n, size_t width, double *out);

#include "parstream_noise_inline.h"

/* The same for one id or pair, for an inner loop or a kernel. A failure writes NaN, or for words
 * all ones. A float in [0, 1) has the top 24 bits of its word, and a normal is the double, rounded.
 */
PARSTREAM_ONE_ int parstream_noise_words_one(const parstream_noise_t *noise, uint64_t step,
                                             uint64_t id, size_t width, uint64_t *out) {
    return parstream_noise_one_(noise, PARSTREAM_WORDS_, step, id, 0, width, out, sizeof *out);
}

PARSTREAM_ONE_ int parstream_noise_random_one(const parstream_noise_t *noise, uint64_t step,
                                              uint64_t id, size_t width, double *out) {
    return parstream_noise_one_(noise, PARSTREAM_RANDOM_, step, id, 0, width, out, sizeof *out);
}

PARSTREAM_ONE_ int parstream_noise_normal_one(const parstream_noise_t *noise, uint64_t step,
                                              uint64_t id, size_t width, double *out) {
    return parstream_noise_one_(noise, PARSTREAM_NORMAL_, step, id, 0, width, out, sizeof *out);
}

PARSTREAM_ONE_ int parstream_noise_pair_random_one(const parstream_noise_t *noise, uint64_t step,
                                                   uint64_t first, uint64_t second, size_t width,
                                                   double *out) {
    return parstream_noise_one_(noise, PARSTREAM_PAIR_RANDOM_, step, first, second, width, out,
                                sizeof *out);
}

PARSTREAM_ONE_ int parstream_noise_pair_normal_one(const parstream_noise_t *noise, uint64_t step,
                                                   uint64_t first, uint64_t second, size_t width,
                                                   double *out) {
    return parstream_noise_one_(noise, PARSTREAM_PAIR_NORMAL_, step, first, second, width, out,
                                sizeof *out);
}

PARSTREAM_ONE_ int parstream_noise_random_float_one(const parstream_noise_t *noise, uint64_t step,
                                                    uint64_t id, size_t width, float *out) {
    return parstream_noise_one_(noise, PARSTREAM_RANDOM_, step, id, 0, width, out, sizeof *out);
}

PARSTREAM_ONE_ int parstream_noise_normal_float_one(const parstream_noise_t *noise, uint64_t step,
                                                    uint64_t id, size_t width, float *out) {
    return parstream_noise_one_(noise, PARSTREAM_NORMAL_, step, id, 0, width, out, sizeof *out);
}

PARSTREAM_ONE_ int parstream_noise_pair_random_float_one(const parstream_noise_t *noise,
                                                         uint64_t step, uint64_t first,
                                                         uint64_t second, size_t width,
                                                         float *out) {
    return parstream_noise_one_(noise, PARSTREAM_PAIR_RANDOM_, step, first, second, width, out,
                                sizeof *out);
}

PARSTREAM_ONE_ int parstream_noise_pair_normal_float_one(const parstream_noise_t *noise,
                                                         uint64_t step, uint64_t first,
                                                         uint64_t second, size_t width,
                                                         float *out) {
    return parstream_noise_one_(noise, PARSTREAM_PAIR_NORMAL_, step, first, second, width, out,
                                sizeof *out);
}

#ifdef __cplusplus
}
#endif

#endif
