/* Where a program took its checkpoints, by which the verdict tells a run that does its last steps
 * again from one that loads an old file. Taking more of them does not make the journal grow. */
#ifndef PARSTREAM_JOURNAL_CHECKPOINTS_H
#define PARSTREAM_JOURNAL_CHECKPOINTS_H

#include "recorder.h"

/* Note that the state of a generator at an offset has been stored. */
void ps_note_save(const ps_recorder *recorder, int64_t offset);
/* Note that some generator goes on from a stored state. */
void ps_note_load(void);

extern __attribute__((visibility("hidden"))) uint64_t ps_checkpoints;

/* The number of saves and loads so far. */
static inline uint64_t ps_era(void) { return __atomic_load_n(&ps_checkpoints, __ATOMIC_RELAXED); }

#endif
