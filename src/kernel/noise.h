/* Noise by name: the words of Philox for an id or a pair at a step. docs/mathematics.md defines it.
 */
#ifndef PARSTREAM_KERNEL_NOISE_H
#define PARSTREAM_KERNEL_NOISE_H

#include "kernel.h"

#define PS_WIDEST_NOISE (UINT64_C(1) << 34)

/* The first word of a seed's sequence, from its state at position 0. */
uint64_t ps_first_word(const ps_state *first);
uint64_t ps_name_key(uint64_t first_word, const char *name, size_t length);

/* Write n rows of `width` values of a kind such as PARSTREAM_NORMAL_. `second` is for pairs only,
 * and `out` must not overlap the ids. If an id is paired with itself, write nothing and return 0.
 */
int ps_noise_rows(const uint64_t key[2], int kind, uint64_t step, const uint64_t *first,
                  const uint64_t *second, size_t n, size_t width, void *out);
/* The same for one id or pair. */
int ps_noise_row(const uint64_t key[2], int kind, uint64_t step, uint64_t first, uint64_t second,
                 size_t width, void *out);

#endif
