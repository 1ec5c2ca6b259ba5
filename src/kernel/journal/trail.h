/* What a generator carries so that its draws are journalled, as stretches of its sequence.
 *
 * Each call that draws lengthens the open stretch, in the file itself. A generator may vanish or be
 * copied as bytes at any time, so it first checks that the stretch is its own and ends where it
 * stands. All zeros is a trail with no label, whose sequence is then counted from its state. */
#ifndef PARSTREAM_JOURNAL_TRAIL_H
#define PARSTREAM_JOURNAL_TRAIL_H

#include "file.h"

typedef struct {
    uint64_t sequence;  /* ps_sequence_of its position 0 */
    uint64_t origin[3]; /* the position that offsets count from, lowest word first */
    uint64_t made;      /* the key of a text that says where it was made or moved, or 0 */
    uint32_t instance;  /* tells apart the runs that one process holds */
    uint16_t how, flags;
} ps_label;

typedef struct {
    uint64_t owner; /* ps_audit ^ the address of this trail, while it has an open stretch */
    uint64_t *count, last_count;
    uint64_t process, address; /* where it last was */
    int is_muted;              /* its draws are journalled in some other way, or reach nobody */
    ps_label label;
} ps_trail;

/* A count is stored as this times the draws plus 1, so that damage makes it absurdly large. */
#define PS_COUNT_UNIT UINT64_C(0x9E3779B97F4A7C15)

uint64_t ps_sequence_of(const ps_state *first);
/* End the open stretch, and say where the next one will lie. */
void ps_trail_label(ps_trail *trail, ps_label label);

/* End the open stretch, and count offsets from so many draws earlier. */
void ps_trail_lower_origin(ps_trail *trail, uint64_t draws);

/* End the open stretch, because the generator goes elsewhere in its sequence. */
static inline void ps_trail_jump(ps_trail *trail) { trail->owner = 0, trail->label.how = PS_MOVED; }

static inline int ps_trail_is_open(const ps_trail *trail) {
    return trail->owner == (ps_audit ^ (uintptr_t)trail) && *trail->count == trail->last_count;
}

/* Add draws to the open stretch. If this returns 0 there is none, and the caller opens one. */
static inline int ps_trail_extend(ps_trail *trail, int64_t draws) {
    if (__builtin_expect(!ps_trail_is_open(trail), 0)) return 0;
    *trail->count = trail->last_count += (uint64_t)draws * PS_COUNT_UNIT;
    return 1;
}

/* Open a stretch of `draws` from `offset`. `known` is a state of the sequence and lies at
 * `known_at`, or is NULL if the sequence is not RANMAR's. */
void ps_trail_open(ps_trail *trail, int64_t offset, int64_t draws, const ps_state *known,
                   int64_t known_at);
/* Take back the draws from `offset` on, which nobody got. */
void ps_trail_take_back(ps_trail *trail, int64_t offset);
/* Where the open stretch keeps the key of a text about its first draw; NULL if there is none. */
uint64_t *ps_trail_place(ps_trail *trail);
/* Say that `to` is no copy of `from`, but takes its place. */
void ps_trail_hand_over(ps_trail *to, const ps_trail *from);

#endif
