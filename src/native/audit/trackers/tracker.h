/* Journalling another library's generator, by looking at its state after it has been called. */
#ifndef PARSTREAM_FOLLOW_TRACKER_H
#define PARSTREAM_FOLLOW_TRACKER_H

#include "algorithms.h"
#include "audit/generators.h"
#include "audit/journal/journal.h"

/* Where the program is running. _parstream_start/follow/places.py explains the fields. */
typedef struct {
    const char *text; /* which stays, and is one for equal texts; or NULL */
    int is_worker, copying, is_incidental, is_alike;
    unsigned nearest, around;
} ps_place;

/* Fills in a place that is all zeros. Meanwhile other threads may use the tracker. */
typedef void ps_find_place(ps_place *place);

enum { PS_MOST_PLACES = 32 };

typedef struct {
    ps_reader reader;
    ps_label label;
    ps_place made;
    int64_t offset;
    uint64_t process; /* in which it last drew, or was given its state */
    uint64_t turn;    /* changes when a stretch begins or ends */
    struct {
        uint64_t *count; /* in the journal; NULL if no stretch is open */
        int64_t offset;
        int is_harmless;
    } open;
    /* Since it got its state: the calls that drew, the next one whose place is looked up, and the
     * texts of the places that have a stretch. */
    uint64_t calls, next_look;
    const char *places[PS_MOST_PLACES];
    /* How a copy of the state that was last stored will name it, and the offset of that state. */
    ps_location stored;
    int64_t stored_offset;
    int is_unread; /* its state is still being made */
    int is_lost, is_allowed, has_drawn;
} ps_tracker;

/* Journal what it has drawn since the last call. Returns PS_LOST, once, if that cannot be told. */
int ps_catch_up(ps_tracker *tracker, ps_find_place *find);
/* It has got a new state, or with `is_unread` is about to, in the way `how`. Catch up before. */
void ps_restart(ps_tracker *tracker, int how, int is_unread, ps_find_place *find);
/* Read the state that a restart has left unread, if any. */
void ps_get_ready(ps_tracker *tracker);
/* The program has read its state. Catch up before. */
void ps_note_stored(ps_tracker *tracker, ps_find_place *find);
void ps_allow(ps_tracker *tracker);
/* Say which launch this process is part of, once. That also gives it a journal. */
void ps_note_launch(void);

#endif
