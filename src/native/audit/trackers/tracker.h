/* Journalling another library's generator, by looking at its state after it has been called. */
#ifndef PARSTREAM_FOLLOW_TRACKER_H
#define PARSTREAM_FOLLOW_TRACKER_H

#include "algorithms.h"
#include "audit/generators.h"
#include "audit/journal/journal.h"

/* Where the program is running. _parstream_start/follow/places.py explains the fields. A place is
 * never freed. */
typedef struct {
    const char *text; /* which is one pointer for equal texts; or NULL */
    int is_worker, copying, is_incidental, is_alike;
    unsigned nearest, around;
    int declared; /* under `parstream run`, the bits of replica.h */
} ps_place;

extern const ps_place ps_no_place;

/* Meanwhile other threads may use the tracker. So no function reads the state after calling this.
 */
typedef const ps_place *ps_find_place(void);
/* For the moments at which no Python may run. */
ps_find_place ps_nowhere;

enum { PS_MOST_PLACES = 32, PS_SEED_BYTES = 104 };

typedef struct {
    ps_reader reader;
    ps_label label;
    const ps_place *made;
    int64_t offset;
    uint64_t process; /* in which it last drew, or was given its state */
    uint64_t turn;    /* changes when a stretch begins or ends */
    struct {
        uint64_t *count; /* in the journal; NULL if no stretch is open */
        int64_t offset;
        int is_harmless;
    } open;
    /* Since it got its state: the calls that drew, the next one whose place is looked up, and the
     * texts of up to PS_MOST_PLACES places that have a stretch. The owner frees those. */
    uint64_t calls, next_look;
    const char **places;
    /* How a copy of the state that was last stored will name it, and the offset of that state. */
    ps_location stored;
    int64_t stored_offset;
    /* What is left for ps_settle: 1 + how it got a new state, or 0; and whether it was stored. */
    uint8_t owed_restart, owes_save;
    uint8_t owes_words; /* its next stretch brings the whole state to the journal */
    uint8_t is_unread;  /* its state is still being made */
    uint8_t is_seeded;  /* its state goes back to a seed in this process or its parent */
    uint8_t is_lost, is_allowed, has_drawn, was_stored;
    /* In words, if the hook that saw it seeded has put it here. Its first draw journals that. */
    char seed[PS_SEED_BYTES];
} ps_tracker;

/* Return the key of a place's text, which is then in the journal. */
uint64_t ps_key_of_place(const char *text);
/* Add a stretch as ps_add_stretch does. Of many equal ones, only two are kept. */
uint64_t *ps_add_unless_twice(const ps_label *label, int64_t offset, int64_t draws, uint64_t place);

/* Journal what it has drawn since the last call. If that cannot be told, the verdict learns of it
 * and the tracker is lost. */
void ps_catch_up(ps_tracker *tracker, ps_find_place *find);
/* Pass over those draws, which are another process's. */
void ps_pass_over(ps_tracker *tracker);
/* Threads have made so many calls at once, after which the state may stand anywhere. */
void ps_note_races(ps_tracker *tracker, int64_t calls, ps_find_place *find);
/* Read the state that a restart has left unread, if any. */
void ps_get_ready(ps_tracker *tracker);
void ps_allow(ps_tracker *tracker);
/* Set `seed` to a number, after ps_restart. */
void ps_set_seed(ps_tracker *tracker, uint64_t seed);
/* Journal `seed` as that of a place. */
void ps_note_seed(ps_tracker *tracker, const ps_place *place);

/* The next two read the state, and so are called under a library's lock if it has one. They come
 * after ps_catch_up. What needs a place waits for ps_settle, which is called without the lock. */

/* It has got a new state, or with `is_unread` is about to, in the way `how`. */
void ps_restart(ps_tracker *tracker, int how, int is_unread);
/* The program has read its state. */
void ps_note_stored(ps_tracker *tracker);
void ps_settle(ps_tracker *tracker, ps_find_place *find);

#endif
