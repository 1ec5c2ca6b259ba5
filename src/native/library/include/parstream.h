/* Disjoint RANMAR streams for C: to the bit, the numbers of parstream.Stream.for_rank.
 *
 *     cc run.c $(parstream config --cflags --libs)
 *
 * Outside an audit, no draw allocates or waits. Threads may draw at once if each has its own
 * parstream_t. Names that end in _ are not for programs to use.
 *
 * The program is stopped with a message if two threads draw from one stream at once, or if copies
 * of a stream or two processes of a launch are about to draw the same numbers. */
#ifndef PARSTREAM_H
#define PARSTREAM_H

#include <errno.h>
#include <stddef.h>
#include <stdint.h>

#include "parstream_device.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One stream. Pass it by pointer. It may be moved or stored as bytes. */
typedef struct parstream_t {
    uint32_t magic_[4];
    uint32_t next_, end_, draws_[2], end_normal_, unused_;
    uint64_t states_[99];
    uint64_t words_[384];
    double normals_[256];
    uint64_t rest_[23], owner_;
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
    PARSTREAM_BAD_COMM = 10,
    PARSTREAM_WRONG_ANSWERS = 11,
    PARSTREAM_BAD_NAME = 12,
    PARSTREAM_BAD_ID = 13,
    PARSTREAM_BAD_SHAPE = 14,
    PARSTREAM_NO_ORIGIN = 15,
    PARSTREAM_BAD_BOUND = 16,
    PARSTREAM_NO_THREADS = 17,
    PARSTREAM_BAD_TEXT = 18,
    PARSTREAM_REPEAT = 19,
    PARSTREAM_MOVED = 20
};

/* The functions that return int give PARSTREAM_OK or one of the codes above. */

/* The index of this task in a job array of Slurm, PBS, LSF, Grid Engine or Flux, and 0 outside one.
 * Pass it as the job. It is -1, which is no job, if the scheduler's variable is not a number. */
PARSTREAM_HOST_ int64_t parstream_job_index(void);
/* A seed from the system's entropy, or -1 if there is none. Print it, to be able to repeat the run.
 * Ranks get different ones, so take it on rank 0 and broadcast it. */
PARSTREAM_HOST_ int64_t parstream_fresh_seed(void);

/* Start the block of a seed >= 0, 0 <= job <= 212077 and 0 <= rank <= 1048319. After a failure the
 * stream refuses to draw. */
PARSTREAM_HOST_ int parstream_init(parstream_t *rng, int64_t seed, int64_t job, int64_t rank);
/* Start the job's shared stream, whose numbers are the same on every rank. */
PARSTREAM_HOST_ int parstream_init_shared(parstream_t *rng, int64_t seed, int64_t job);
/* Start a stream for each of n threads, cut from the end of this one's block. A second call fails,
 * since its streams would repeat those of the first. */
PARSTREAM_HOST_ int parstream_threads(parstream_t *rng, parstream_t *threads, size_t n);

/* Write `count` values, or after a failure write and consume nothing. */
PARSTREAM_HOST_ int parstream_random(parstream_t *rng, double *out,
                                     size_t count); /* in [0, 1); 3 draws each */
PARSTREAM_HOST_ int parstream_normal(parstream_t *rng, double *out,
                                     size_t count); /* standard; 3 draws each */
PARSTREAM_HOST_ int parstream_exponential(parstream_t *rng, double *out,
                                          size_t count); /* of mean 1 */
PARSTREAM_HOST_ int parstream_ranmar(parstream_t *rng, double *out,
                                     size_t count); /* k / 2^24 in [0, 1); 1 draw */
PARSTREAM_HOST_ int parstream_words(parstream_t *rng, uint64_t *out, size_t count);
PARSTREAM_HOST_ int parstream_random_float(parstream_t *rng, float *out, size_t count);
PARSTREAM_HOST_ int parstream_normal_float(parstream_t *rng, float *out, size_t count);
PARSTREAM_HOST_ int parstream_ranmar_float(parstream_t *rng, float *out, size_t count);
/* Integers from 0 to n - 1. Both give the same numbers; the second needs n <= 2^31. */
PARSTREAM_HOST_ int parstream_integers(parstream_t *rng, int64_t n, int64_t *out, size_t count);
PARSTREAM_HOST_ int parstream_integers32(parstream_t *rng, int64_t n, int32_t *out, size_t count);

/* One value of each kind. A failure stops the program with a message. For a stream that Python has
 * lent it gives NaN, for an integer -1 and for a word 0, and Python raises afterwards. */
PARSTREAM_HOST_ double parstream_next_random(parstream_t *rng);
PARSTREAM_HOST_ double parstream_next_normal(parstream_t *rng);
PARSTREAM_HOST_ double parstream_next_exponential(parstream_t *rng);
PARSTREAM_HOST_ double parstream_next_ranmar(parstream_t *rng);
PARSTREAM_HOST_ uint64_t parstream_next_word(parstream_t *rng);
PARSTREAM_HOST_ float parstream_next_random_float(parstream_t *rng);
PARSTREAM_HOST_ float parstream_next_normal_float(parstream_t *rng);
PARSTREAM_HOST_ int64_t parstream_next_integer(parstream_t *rng, int64_t n);

/* To restart, store parstream_consumed, and later skip that many draws after parstream_init. */
PARSTREAM_HOST_ uint64_t parstream_consumed(const parstream_t *rng);
PARSTREAM_HOST_ int parstream_skip(parstream_t *rng, uint64_t draws);
/* Or store the whole stream as one short word of ASCII, which every later release reads. */
#define PARSTREAM_TEXT_SIZE 160
PARSTREAM_HOST_ int parstream_to_text(const parstream_t *rng, char text[PARSTREAM_TEXT_SIZE]);
PARSTREAM_HOST_ int parstream_from_text(parstream_t *rng, const char *text);

/* Say that this stream repeats numbers on purpose, as do its later copies and threads. */
PARSTREAM_HOST_ int parstream_allow_repeats(parstream_t *rng);

/* The code of the first failure since parstream_init. It stays set. */
PARSTREAM_HOST_ int parstream_error(const parstream_t *rng);
/* A sentence for a code, with its fix. */
PARSTREAM_HOST_ const char *parstream_strerror(int code);

/* Make a stream refuse to draw, for the reason `code`, and return that. For parstream_mpi.h. */
PARSTREAM_HOST_ int parstream_disable(parstream_t *rng, int code);
/* Compare the launcher's variables with the size of MPI's world. A warning goes to stderr. */
PARSTREAM_HOST_ int parstream_check_launch_(int world_size);
/* The same for a world of one, as a truth value. Programs built with earlier headers call it. */
PARSTREAM_HOST_ int parstream_is_later_task_(void);
/* Move a stream, which then is no copy, and disable the one that is left. */
PARSTREAM_HOST_ void parstream_move_(parstream_t *to, parstream_t *from);
/* Name the communicator of a stream by its size, and its lowest and highest rank in the world. */
PARSTREAM_HOST_ void parstream_set_group_(parstream_t *rng, int64_t size, int64_t lowest,
                                          int64_t highest);

#if defined(__cplusplus) || (defined(__STDC_VERSION__) && __STDC_VERSION__ >= 199901L)
#include "parstream_inline.h"
#endif

#ifdef __cplusplus
}
#endif

#endif
