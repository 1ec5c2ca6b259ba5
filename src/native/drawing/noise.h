/* A noise by name as programs hold it: the kernel's values, which an audit's journal is told of. */
#ifndef PARSTREAM_DRAWING_NOISE_H
#define PARSTREAM_DRAWING_NOISE_H

#include "drawing/events.h"
#include "kernel/noise.h"

typedef struct __attribute__((may_alias)) {
    uint64_t key[2];
    uint64_t made;  /* for the journal: the key of a text that says where it was made */
    uint32_t flags; /* for the journal too */
} ps_noise;

/* Write n rows of 8-byte values at one step, or if an id is paired with itself write nothing and
 * return 0. `place` is the key of a text that says where the program asks, or 0. Numba's caches
 * hold calls of this function and the next. */
int ps_draw_noise_rows(const ps_noise *noise, int kind, uint64_t step, const uint64_t *first,
                       const uint64_t *second, size_t n, size_t width, void *out, uint64_t place);
/* The same for one id or pair. */
int ps_draw_noise_row(const ps_noise *noise, int kind, uint64_t step, uint64_t first,
                      uint64_t second, size_t width, void *out);

/* Only tell the journal of some rows. `reads` says which, and the rest is as above. */
void ps_note_noise(const ps_noise *noise, int kind, const ps_reads *reads, size_t width,
                   uint64_t place);

/* Tell it that the generator of an id at a step has been made. Numba's caches hold calls of this
 * function and the next two, which make that generator's values. */
void ps_note_generator(const ps_noise *noise, uint64_t step, uint64_t id, uint64_t place);
double ps_normal_of(uint64_t word);
double ps_exponential_of(uint64_t word);

/* Flags that the journal gives to the reads of every noise. */
extern __attribute__((visibility("hidden"))) uint32_t ps_noise_flags;

/* arrays.c: the steps and ids of an array library. */
typedef struct {
    const void *data;         /* NULL for the second ids, unless there are pairs */
    size_t bytes;             /* of each integer: 4 or 8 */
    int is_signed, is_single; /* a single integer serves all rows */
} ps_integers;

typedef struct {
    int kind;
    ps_integers steps, first, second;
    size_t n, width, bytes; /* as for ps_noise_rows */
    uint64_t place, reader; /* for the journal; see ps_reads */
} ps_request;

/* A row with a negative number, or an id paired with itself, gets all bits set, which is a NaN. */
void ps_draw_noise_arrays(const ps_noise *noise, const ps_request *request, void *out);

/* xla.c: the same as a handler for XLA's foreign function interface. */
void *ps_xla_noise(void *call_frame);

#endif
