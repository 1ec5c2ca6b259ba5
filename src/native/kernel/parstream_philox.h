/* Philox4x64-10 (Salmon, Moraes, Dror and Shaw, 2011), for the kernel and for parstream_noise.h.
 * Names that end in _ are not for programs to use. */
#ifndef PARSTREAM_PHILOX_H
#define PARSTREAM_PHILOX_H

#include <stdint.h>

#include "parstream_device.h"

#define PARSTREAM_PHILOX_M0_ UINT64_C(0xD2E7470EE14C6C93)
#define PARSTREAM_PHILOX_M1_ UINT64_C(0xCA5A826395121157)
#define PARSTREAM_PHILOX_W0_ UINT64_C(0x9E3779B97F4A7C15)
#define PARSTREAM_PHILOX_W1_ UINT64_C(0xBB67AE8584CAA73B)

/* The methods of a noise, whose number is the top half of the counter's last word. */
enum {
    PARSTREAM_WORDS_,
    PARSTREAM_RANDOM_,
    PARSTREAM_NORMAL_,
    PARSTREAM_PAIR_RANDOM_,
    PARSTREAM_PAIR_NORMAL_,
    PARSTREAM_GENERATOR_
};

/* The low half of a b. The high half goes to *high. */
PARSTREAM_ANYWHERE_ static inline uint64_t parstream_product_(uint64_t a, uint64_t b,
                                                              uint64_t *high) {
#if defined(__CUDA_ARCH__) && defined(__NVCC__)
    *high = __umul64hi(a, b);
    return a * b;
#elif defined(__SIZEOF_INT128__)
    __extension__ unsigned __int128 product = a;
    product *= b;
    *high = product >> 64 & UINT64_MAX;
    return product & UINT64_MAX;
#else
    uint64_t a0 = a & 0xFFFFFFFFu, a1 = a >> 32, b0 = b & 0xFFFFFFFFu, b1 = b >> 32;
    uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
    *high = a1 * b1 + (middle >> 32) + ((a0 * b1 + (middle & 0xFFFFFFFFu)) >> 32);
    return a * b;
#endif
}

/* Replace a counter by its four words. If this were left as a call, Clang 14's optimiser for OpenMP
 * devices would overlook that it writes to c, and give the caller the counter. */
PARSTREAM_ONE_ void parstream_philox_(uint64_t c[4], const uint64_t key[2]) {
    uint64_t c0 = c[0], c1 = c[1], c2 = c[2], c3 = c[3], k0 = key[0], k1 = key[1];
    PARSTREAM_UNROLL_ for (int round = 0; round < 10; round++) {
        uint64_t high0, low0 = parstream_product_(c0, PARSTREAM_PHILOX_M0_, &high0);
        uint64_t high1, low1 = parstream_product_(c2, PARSTREAM_PHILOX_M1_, &high1);
        c0 = high1 ^ c1 ^ k0;
        c1 = low1;
        c2 = high0 ^ c3 ^ k1;
        c3 = low0;
        k0 += PARSTREAM_PHILOX_W0_;
        k1 += PARSTREAM_PHILOX_W1_;
    }
    c[0] = c0;
    c[1] = c1;
    c[2] = c2;
    c[3] = c3;
}

/* Words 4 block to 4 block + 3 of the generator for an id at a step. */
PARSTREAM_ONE_ void parstream_generator_block_(uint64_t words[4], const uint64_t key[2],
                                               uint64_t step, uint64_t id, uint64_t block) {
    words[0] = id, words[1] = block, words[2] = step,
    words[3] = (uint64_t)PARSTREAM_GENERATOR_ << 32;
    parstream_philox_(words, key);
}

#endif
