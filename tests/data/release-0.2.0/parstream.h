/* Disjoint RANMAR streams for C and C++: to the bit, the numbers of parstream.Stream.for_rank.
 *
 *     cc run.c $(parstream config --cflags --libs)
 *
 * Nothing here allocates or locks. Threads may draw at once if each has its own parstream_t. */
#ifndef PARSTREAM_H
#define PARSTREAM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One stream. It holds no pointers; a copy repeats the numbers of its original. */
typedef struct parstream_t {
    uint64_t opaque[768];
} parstream_t;

enum {
    PARSTREAM_OK = 0,
    PARSTREAM_BAD_SEED = 1,
    PARSTREAM_BAD_JOB = 2,
    PARSTREAM_BAD_RANK = 3,
    PARSTREAM_BAD_ARGUMENT = 4,
    PARSTREAM_NOT_INITIALISED = 5,
    PARSTREAM_END_OF_BLOCK = 6,
    PARSTREAM_BAD_ISA = 7,
    PARSTREAM_RANKS_DISAGREE = 8,
    PARSTREAM_BAD_LAUNCH = 9,
    PARSTREAM_BAD_COMM = 10
};

/* The functions that return int give PARSTREAM_OK or one of the codes above. */

/* Start the block of 1 <= seed <= 900000000, 0 <= job <= 212077 and 0 <= rank <= 1048319.
 * After a failure the stream refuses to draw. */
int parstream_init(parstream_t *rng, int64_t seed, int64_t job, int64_t rank);

/* Write n values, or after a failure write and consume nothing. */
int parstream_random(parstream_t *rng, double *out, size_t n); /* in [0, 1); 3 draws each */
int parstream_normal(parstream_t *rng, double *out, size_t n); /* standard; 3 draws each */
int parstream_ranmar(parstream_t *rng, double *out, size_t n); /* k / 2^24 in [0, 1); 1 draw */

/* One value of each kind, or after a failure NaN. */
double parstream_next_random(parstream_t *rng);
double parstream_next_normal(parstream_t *rng);
double parstream_next_ranmar(parstream_t *rng);

/* To restart, store parstream_consumed, and later skip that many draws after parstream_init. */
uint64_t parstream_consumed(const parstream_t *rng);
int parstream_skip(parstream_t *rng, uint64_t draws);

/* The code of the first failure since parstream_init. It stays set. */
int parstream_error(const parstream_t *rng);
/* A sentence for a code, with its mend. */
const char *parstream_strerror(int code);

/* Make a stream refuse to draw, for the reason `code`, and return that. For parstream_mpi.h. */
int parstream_disable(parstream_t *rng, int code);

#ifdef __cplusplus
}
#endif

#endif
