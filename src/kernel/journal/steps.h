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

/* The narrowest span that holds n >= 1 ids. Returns whether they are all of it, in rising order. */
int ps_span_of(ps_span *span, const uint64_t *ids, size_t n);
ps_span ps_span_union(ps_span a, ps_span b);

/* Note a call, which asked for all the ids of the span or only for some. If that took a new record,
 * return where it keeps the key of a text about the call. */
uint64_t *ps_steps_note(const ps_noise_label *label, uint64_t step, ps_span ids, int has_all);

#endif
