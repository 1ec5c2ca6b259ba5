/* The journal of noise that is addressed by step and id, and so has no position to follow.
 *
 * A list of all reads would grow with the steps. So each thread keeps a sample for each noise and
 * each place of the program that reads it: the values with the smallest hashes, and how often it
 * has read each. All threads and runs rank a value alike, so one that is in two samples, or is
 * counted twice in one, is the witness of a repeat.
 *
 * Restarts and rollbacks repeat only a few steps out of many. For those it also keeps each value
 * that has a smaller hash than all before it, or than all since. If a run begins with steps at
 * which another has ended, the smallest value of those steps is then among the ones that both have
 * kept. */
#ifndef PARSTREAM_JOURNAL_SAMPLES_H
#define PARSTREAM_JOURNAL_SAMPLES_H

#include "file.h"

enum { PS_SAMPLE_SIZE = 256, PS_VALUES_PER_RECORD = 16 };

typedef struct {
    uint64_t noise;       /* equal for the calls that can have the same words */
    uint64_t layout;      /* 0, except for the fields of 0.4.0, as is `use` */
    uint64_t made, place; /* the keys of texts: where the noise was made, and where it is read */
    uint64_t draws;       /* per id and step */
    uint32_t use;
    uint32_t flags;
} ps_noise_label;

/* The n ids or pairs of one call. */
typedef struct {
    uint64_t step;
    const uint64_t *first, *second; /* `second` is for pairs */
    size_t n;
    /* One call may read several steps. They are then one beat, if step + to_moment is the same. */
    uint64_t to_moment;
    /* 0 for the running thread. Threads that take turns at one sequence of calls give it a number.
     */
    uint64_t reader;
} ps_reads;

void ps_sample_note(const ps_noise_label *label, const ps_reads *reads);

#endif
