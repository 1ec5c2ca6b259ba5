/* Noise by name: the words of Philox for an id or a pair at a step. docs/mathematics.md defines it.
 */
#ifndef PARSTREAM_KERNEL_NOISE_H
#define PARSTREAM_KERNEL_NOISE_H

#include "kernel.h"

#define PS_WIDEST_NOISE (UINT64_C(1) << 34)

/* The first word of a seed's sequence, from its state at position 0. */
uint64_t ps_first_word(const ps_state *first);
uint64_t ps_name_key(uint64_t first_word, const char *name, size_t length);

/* The steps and ids of n rows. `second` is for pairs only. */
typedef struct {
    uint64_t step;
    const uint64_t *steps; /* unless NULL, a step for each row */
    const uint64_t *first, *second;
    size_t n;
} ps_rows;

/* Write rows of `width` values of a kind such as PARSTREAM_NORMAL_. Values have 8 `bytes`, or 4 for
 * floats and the top halves of words. `out` must not overlap the rows. */
void ps_noise_rows(const uint64_t key[2], int kind, const ps_rows *rows, size_t width, size_t bytes,
                   void *out);

#endif
