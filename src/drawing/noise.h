/* A noise by name as programs hold it: the kernel's values, which an audit's journal is told of. */
#ifndef PARSTREAM_DRAWING_NOISE_H
#define PARSTREAM_DRAWING_NOISE_H

#include "journal/file.h"
#include "kernel/noise.h"

typedef struct __attribute__((may_alias)) {
    uint64_t key[2];
    uint64_t made;  /* for the journal: the key of a text that says where it was made */
    uint32_t flags; /* for the journal too */
} ps_noise;

/* Do ps_noise_rows. `place` is the key of a text that says where the program asks, or 0. */
int ps_draw_noise_rows(const ps_noise *noise, int kind, uint64_t step, const uint64_t *first,
                       const uint64_t *second, size_t n, size_t width, void *out, uint64_t place);
/* The same for one id or pair. */
int ps_draw_noise_row(const ps_noise *noise, int kind, uint64_t step, uint64_t first,
                      uint64_t second, size_t width, void *out);

#endif
