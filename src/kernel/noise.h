/* Noise by name: the words of Philox for an id or a pair at a step. docs/mathematics.md defines it.
 */
#ifndef PARSTREAM_KERNEL_NOISE_H
#define PARSTREAM_KERNEL_NOISE_H

#include "journal/file.h"
#include "kernel.h"

#define PS_WIDEST_NOISE (UINT64_C(1) << 34)

typedef struct __attribute__((may_alias)) {
    uint64_t key[2];
    uint64_t made;  /* for the journal: the key of a text */
    uint32_t flags; /* the same */
} ps_noise;

/* The first word of a seed's sequence, from its state at position 0. */
uint64_t ps_first_word(const ps_state *first);
uint64_t ps_name_key(uint64_t first_word, const char *name, size_t length);

/* Write n rows of `width` values of a kind such as PARSTREAM_NORMAL_. `second` is for pairs only,
 * and `out` must not overlap the ids. If an id is paired with itself, write nothing and return 0.
 * Under an audit, what ps_steps_note returns goes to *place, unless `place` is NULL. */
int ps_noise_rows(const ps_noise *noise, int kind, uint64_t step, const uint64_t *first,
                  const uint64_t *second, size_t n, size_t width, void *out, uint64_t **place);
/* The same for one id or pair. */
int ps_noise_row(const ps_noise *noise, int kind, uint64_t step, uint64_t first, uint64_t second,
                 size_t width, void *out);

#endif
