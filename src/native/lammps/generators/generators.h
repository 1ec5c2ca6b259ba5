/* The numbers that take the place of LAMMPS's. This part calls only ../host. */
#ifndef PARSTREAM_GENERATORS_H
#define PARSTREAM_GENERATORS_H

#include "../host/host.h"
#include "polar.h"

/* keys.c: which sequence a generator gets. Its block there is that of the replica and a rank. */
typedef struct {
    uint32_t seed;
    int64_t step;
    uint64_t stored; /* the `stored` of its system, or 0 if the timestep tells the leg */
    uint32_t again;  /* how many generators had all that before it, and may not be repeated */
    int is_beside;   /* one of those is still there */
    struct use *use; /* if it draws for the rank's own atoms */
} key;

/* These need host.lock held. The key of a generator that is made now: */
key new_key(instance *in, const caller *by, int seed, int is_restored);
/* Bring a key up to date with the stored states of its system. Returns whether it has changed. */
int update_key(key *k, instance *in, const caller *by);
void release_key(key *k); /* when its generator ends */
void forget_history(instance *in);
/* The number that `stored` and `again` add to the seed, or 0 for none. */
uint64_t variant_of(key k);
/* Collective over all partitions: one digest of what tells the leg of each, or 0 if nothing does.
 */
uint64_t common_history(instance *in);
/* Put a state at the start of a block, and return its label. */
ps_label open_mars_block(ps_state *state, key k, uint32_t rank);
ps_label open_park_block(ps_state *state, key k);

/* mars.c: a RanMars, with buffers of draws and of Gaussians. */
enum { BUFFERED = 1536 };
/* The doubles of get_state: the table, its two indices, c and its constants, a kept Gaussian. */
enum {
    OLDEST = 98,
    CARRY = 100,
    SHORT_STATE = PS_MARS_DOUBLES,
    KEPT = SHORT_STATE,
    LONG_STATE = KEPT + 2
};

typedef struct generator {
    entry entry;        /* for the RanMars that this stands in for */
    uint32_t next, end; /* the unread draws; end is 0 while Gaussians are made from them */
    uint32_t next_gaussian, end_gaussian;
    uint32_t filled;  /* the draws in the buffer */
    uint32_t reach;   /* how many pairs of draws to try at a time */
    int went_singly;  /* whether the last pair was made alone */
    uint32_t phase;   /* where LAMMPS's table would have its oldest word at position 0 */
    int64_t position; /* of the buffer's end, in the block */
    int has_drawn;    /* since it was placed */
    uint64_t made_at; /* the `age` of its instance */
    key key;
    uint32_t block;  /* the rank whose block it has */
    int is_restored; /* from a restart file */
    instance *owner;
    caller *maker;
    void (*on_first_draw)(struct generator *g); /* since it was placed; may be NULL */
    ps_label label; /* of its block, for the recorder at the first draw */
    ps_recorder recorder;
    uint32_t noted;   /* how many of the draws from `next` on, used by Gaussians, are journalled */
    uint64_t unnoted; /* the bits of `accepted` whose pairs are not */
    double own_carry; /* the c of LAMMPS's object; a change shows that it drew without us */
    ps_state behind, ahead; /* at the buffer's start and end */
    uint64_t accepted;      /* which pairs of draws, from `next` on, gave the Gaussians */
    double gaussians[2 * MOST_PAIRS];
    double draws[BUFFERED];
} generator;

/* Start on a rank's block of a key. */
void open_block(generator *g, key k, uint32_t rank);
/* Go on from any state, and count it as being at a position. */
void start_at(generator *g, const ps_state *state, int64_t position);
int64_t position_of(generator *g);
ps_state state_of(generator *g);
/* The second Gaussian of a pair, which other calls leave in place. */
int has_spare(generator *g);
void set_spare(generator *g, int is_kept, double value);
double unbuffered_uniform(generator *g);
double unbuffered_gaussian(generator *g); /* which under an audit gives every Gaussian */
void to_doubles(double *doubles, generator *g, const ps_state *state);
/* Returns 0 if they are not a state. */
int from_doubles(ps_state *state, const double *doubles);
/* Count draws that LAMMPS's object has made. The buffers must be empty. */
void advance_to(generator *g, const ps_state *state, int64_t draws);

static inline double uniform(generator *g) {
    if (__builtin_expect(g->next >= g->end, 0) ||
        (PS_IS_AUDITED && !ps_recorder_extend(&g->recorder, 1)))
        return unbuffered_uniform(g);
    return g->draws[g->next++];
}

static inline double gaussian(generator *g) {
    if (__builtin_expect(g->next_gaussian >= g->end_gaussian, 0) || PS_IS_AUDITED)
        return unbuffered_gaussian(g);
    return g->gaussians[g->next_gaussian++];
}

/* object.c: LAMMPS's own object, where it is that which draws. */
void send_state(generator *g, void *object);
/* Returns the draws that it has made since, and its state. Stops if it has left the sequence. */
int64_t draws_of_object(generator *g, void *object, ps_state *state);
/* Bring a generator to where its object stands. */
void catch_up(generator *g);

/* compare.c: returns what differs, or NULL. If only the methods that draw do, it sets by_state. */
const char *compare(void);

#endif
