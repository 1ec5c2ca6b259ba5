/* Noticing threads that draw from one of NumPy's bit generators at once.
 *
 * Compiled code that has a generator's pointers draws without its lock, as Numba does. Two threads
 * can then read the same state, and the state that they leave does not show it. */
#ifndef PARSTREAM_FOLLOW_RACES_H
#define PARSTREAM_FOLLOW_RACES_H

#include "audit/trackers/algorithms.h"

/* NumPy's bitgen_t. */
typedef struct {
    void *state;
    uint64_t (*next_uint64)(void *);
    uint32_t (*next_uint32)(void *);
    double (*next_double)(void *);
    uint64_t (*next_raw)(void *);
} ps_bitgen;

/* Replace its functions by some that count the calls which overlap. */
void ps_watch_threads(ps_bitgen *bitgen, ps_algorithm algorithm);
/* This thread has taken the generator's lock, or is about to release it. */
void ps_hold(const ps_bitgen *bitgen, int is_held);
/* Return that count, and clear it. */
int64_t ps_take_races(const ps_bitgen *bitgen);
/* In the child of a fork, forget the calls of the parent's other threads. */
void ps_forget_threads(void);

#endif
