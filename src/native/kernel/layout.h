/* Where the blocks of jobs and ranks lie in a seed's sequence. docs/mathematics.md has the reasons.
 */
#ifndef PARSTREAM_LAYOUT_H
#define PARSTREAM_LAYOUT_H

#include "kernel.h"

#define PS_BLOCK_LENGTH INT64_C(0x09E3779B97F4A7C1)
#define PS_SLOTS (1 << 20)            /* the blocks of a job */
#define PS_LAST_RANK (PS_SLOTS - 257) /* the slots above it are reserved */
#define PS_SHARED_SLOT (PS_SLOTS - 1)
#define PS_LAST_JOB 212077     /* later jobs share low bits with earlier ones */
#define PS_THREAD_FRACTION 256 /* a new thread takes one such part of what is left of a block */

/* Move from position 0 of a seed to the start of a block, for arguments in range. */
static inline void ps_move_to_block(ps_state *state, uint32_t job, uint32_t rank) {
    ps_move(state, PS_BLOCK_LENGTH, (uint64_t)job * PS_SLOTS + rank);
}

#endif
