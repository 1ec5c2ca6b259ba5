/* What a process needs under `parstream run`: its settings, its numbers, and memory that it shares
 * with the others of its node. docs/mathematics.md defines the numbers. */
#ifndef PARSTREAM_REPLICA_H
#define PARSTREAM_REPLICA_H

#include "kernel/layout.h"
#include "places/places.h"

/* The kinds of seed. Those below 16 are the values of ps_algorithm. A kind is part of a key, so it
 * never changes. */
enum {
    PS_KIND_FRESH = 16,
    PS_KIND_OURS,
    PS_KIND_JAX,
    PS_KIND_OPENMM,
    PS_KIND_TORCH_DEVICE,
    PS_KIND_FILLER,
    PS_KIND_RAND,
    PS_KIND_DRAND48,
    PS_KIND_GFORTRAN,
    PS_KIND_GSL,
    PS_KIND_AS_STREAM = 64 /* added to the kind of a generator that a Stream stands in for */
};

/* What the user has declared about a place, or we know of it. */
enum { PS_PER_RANK = 1, PS_MAY_BE_EQUAL = 2, PS_ALL_REPLICAS = 4, PS_COPIES_MAY_REPEAT = 8 };

/* Whether a seed is to be left as it is. */
static inline int ps_stays(int declared) {
    return (declared & (PS_ALL_REPLICAS | PS_PER_RANK)) == PS_ALL_REPLICAS;
}

typedef struct {
    int is_on;
    uint32_t number, leg, rank, ranks;
    int has_seed; /* --seed was given, for the generators that the program does not seed */
    uint64_t seed;
    int has_declarations, has_lines; /* the latter may be lines that draw */
    const char *text;                /* the whole variable */
} ps_replica_settings;

extern ps_replica_settings ps_replica;

typedef struct {
    uint32_t words[3];
} ps_key;

/* settings.c. Read PARSTREAM_RUN, which parstream/_cli/_run.py writes. */
void ps_replica_start(void);

/* sites.c, for compiled code. Return the running place, with what is declared about it. */
ps_site *ps_declared_site(void);
/* Say in the log what has become of a seed there, or else warn. */
void ps_say_at(const ps_site *site, const char *words);
void ps_warn_at(const ps_site *site, const char *words);
/* Say which of the three it is: a generator gets `what` of this replica or of all, or stays. */
void ps_say_outcome(const ps_site *site, const char *generator, int declared, const char *what);
/* Tell the command that this process is within reach. */
void ps_sign_in(void);
/* End the process, unless it is the first of its node's ranks, or of some copies, to have a state.
 */
void ps_claim_for_rank(uint64_t state, const char *generator, ps_site *site);
void ps_claim_for_copy(uint64_t state, const char *generator, ps_site *site);

/* numbers.c. `declared` holds the bits above. */

/* Return the key of a seed, which is given as the words of the state that it leads to. */
ps_key ps_key_of(uint32_t kind, int declared, const void *words, size_t count);
/* Write the first 64-bit words of the key's Stream. */
void ps_words_of(uint64_t *out, size_t n, ps_key key, int declared);
/* Write the 624 words of a Mersenne Twister, whose next draw is to twist them. */
void ps_twister_of(void *words, ps_key key, int declared);
/* Return a seed from 1 to 2^31 - 1. Those of one key differ between replicas and ranks. */
uint32_t ps_small_seed(ps_key key, int declared);
/* Return a seed of 63 bits that shows which replica it is of. */
uint64_t ps_marked_seed(ps_key key, int declared);
/* Return the one that a Stream of the program has in place of the seed with this first state. */
uint64_t ps_stream_seed(const ps_state *first);
int ps_is_marked_seed(uint64_t seed);
/* Mix `size` bytes, an even number up to 32, in a way that depends on the replica and that
 * `is_backwards` undoes. That serves a state which the program both seeds and stores by one call.
 */
void ps_permute(void *bytes, size_t size, uint32_t kind, int declared, int is_backwards);
/* Return the next key for a generator without a seed, if there is --seed. */
ps_key ps_fresh_key(void);

/* memory.c. Where the memory cannot be had, each process has its own. */
enum {
    PS_LOG_BYTES = 1 << 20,
    PS_COUNTERS = 1 << 14,
    PS_CLAIMS = 1 << 18,
    PS_HOLDER_BITS = 24,
};

typedef struct {
    char log[PS_LOG_BYTES]; /* lines, which the command reads; zeros until they are written */
    uint64_t log_length;
    uint32_t counters[PS_COUNTERS];
    uint64_t claims[PS_CLAIMS];
} ps_replica_memory;

void ps_attach_memory(const char *path);
int ps_has_shared_memory(void);
/* Note that `holder`, which is not 0, has something. Return who else had it last, or 0. A claim may
 * be pushed out by another, so among some 10^5 of them one can be missed. */
uint32_t ps_claim_state(uint64_t name, uint32_t holder);
/* Return how often any process has called this with that number before. */
uint32_t ps_count_up(uint32_t counter);
/* Add a line to the log, unless one of that name is there. Half of the room is kept for those that
 * are needed. Return whether it was new. */
int ps_log_once(uint64_t name, const char *line, int is_needed);
/* Give the command a fact by which it judges the run, such as "noise" or "refused". */
void ps_note_fact(const char *fact);

#endif
