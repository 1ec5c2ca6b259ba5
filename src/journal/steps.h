/* The journal of noise that is addressed by step and id, and so has no position to follow.
 *
 * The calls of one thread for one kind of noise form passes, and a new pass begins when the step
 * goes back. A record holds evenly spaced steps with the same evenly spaced ids. A pass that has
 * needed several widens its last one from then on, so the journal does not grow with the steps. */
#ifndef PARSTREAM_JOURNAL_STEPS_H
#define PARSTREAM_JOURNAL_STEPS_H

#include "file.h"

/* The numbers first, first + stride, ... last. A single number has the stride 0. */
typedef struct {
    uint64_t first, last, stride;
} ps_span;

typedef struct {
    uint64_t noise;  /* equal for the calls that give an id the same words at a step */
    uint64_t layout; /* for a field, the key of a text that says where its words lie; or 0 */
    uint64_t name;   /* the key of a text */
    uint64_t draws;  /* per id and step */
    uint32_t use;    /* calls of different uses are never meant to be equal */
    uint32_t flags;
} ps_noise_label;

/* Note a call for all the ids of a span. If that took a new record, return where it keeps the key
 * of a text about the call. */
uint64_t *ps_steps_note(const ps_noise_label *label, uint64_t step, ps_span ids);
/* The same for n >= 1 ids, or with `second` for pairs, which count as the ids lower 2^32 + higher.
 */
uint64_t *ps_steps_note_ids(const ps_noise_label *label, uint64_t step, const uint64_t *first,
                            const uint64_t *second, size_t n);

#endif
