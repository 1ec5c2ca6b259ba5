/* Noise by name for C99 and C++: to the bit, the values of Stream.noise.
 *
 * A value depends only on the seed, the job, the name, the step and the id. So every rank and
 * thread gets the same, in any order, and there is nothing to save.
 *
 * The functions that end in _one, and those of a generator, also run on a GPU, with CUDA, HIP,
 * Kokkos or OpenMP. Make the noise on the host, and copy it there. A kernel that calls any other
 * function fails to build. */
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

/* An endless sequence for one particle. It is plain data, so it can travel with its particle. Pass
 * it by pointer, since a copy goes on with the same numbers. */
typedef struct parstream_generator_t {
    uint64_t words_[4], key_[2], step_, id_, taken_, is_made_;
} parstream_generator_t;

#include "parstream_noise_inline.h"

/* Return the generator of an id at a step: to the bit, that of Noise.generator. Make it once, and
 * draw from it for the whole history. If the noise has not been made, its first draw ends the
 * program. */
PARSTREAM_ONE_ parstream_generator_t parstream_noise_generator(const parstream_noise_t *noise,
                                                               uint64_t step, uint64_t id) {
    return parstream_make_generator_(noise, step, id);
}

/* Each of these takes one word. A double is in [0, 1), and an exponential has the mean 1. */
PARSTREAM_ONE_ uint64_t parstream_generator_word(parstream_generator_t *generator) {
    return parstream_take_word_(generator);
}

PARSTREAM_ONE_ double parstream_generator_random(parstream_generator_t *generator) {
    return parstream_double_of_(parstream_take_word_(generator));
}

PARSTREAM_ONE_ double parstream_generator_normal(parstream_generator_t *generator) {
    return parstream_inverse_(parstream_take_word_(generator), 1);
}

PARSTREAM_ONE_ double parstream_generator_exponential(parstream_generator_t *generator) {
    return parstream_inverse_(parstream_take_word_(generator), 0);
}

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
