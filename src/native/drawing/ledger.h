/* The ledger: which draws have been had, and by whom, in memory that related processes share.
 *
 * A generator that is watched has a claim. That is an entry for its latest run of draws, which it
 * lengthens with one store. The entry says how far it may go before it must look at the others
 * again, and whoever begins a run ahead of it cuts that short.
 *
 * Nothing is locked, so a process may be killed at any point. A full bucket forgets its oldest
 * entry. A repeat can therefore be missed, but none is made up. */
#ifndef PARSTREAM_LEDGER_H
#define PARSTREAM_LEDGER_H

#include "source.h"

enum {
    PS_IS_LOADED = 1,  /* it goes on from a state that others may have been given too */
    PS_IS_OF_TASK = 2, /* a task of a pool made it from a seed */
    PS_IS_SHARED = 4,  /* the shared stream */
    PS_IS_STRUCT = 8   /* a parstream_t, which is copied without our knowing */
};

/* How a generator came to be. That decides whether it may have the same draws as another. */
typedef struct {
    uint32_t lineage; /* new when the program seeds, loads or steps back; a copy keeps it */
    uint32_t maker;   /* the rank's main program, or the task, that did so */
    uint16_t group;   /* a hash of the communicator that it was made on, or 0 */
    uint16_t rank;    /* of the process in its launch, counted from 1, or 0 */
    uint16_t copy;    /* numbers the copies of a parstream_t; see PS_IN_OTHER_PROCESS */
    uint8_t making;   /* how often its maker had seeded the block before; a load takes this over */
    uint8_t flags;
} ps_author;

/* Added to the number of a copy that has left its process. */
enum { PS_IN_OTHER_PROCESS = 0x8000 };

typedef enum { PS_NO_REPEAT, PS_BY_COPY, PS_BY_GROUP, PS_BY_RANK, PS_BY_LOAD } ps_repeat;

/* A sequence is cut into windows, and an entry lies inside one. The window picks its bucket. */
enum { PS_WINDOW_BITS = 40, PS_INDEX_BITS = 17, PS_BUCKET_LENGTH = 16, PS_LEDGER_NOTES = 1 << 16 };
#define PS_IN_WINDOW ((UINT64_C(1) << PS_WINDOW_BITS) - 1)

typedef struct {
    uint64_t ticket; /* a serial number above its index; 0 if it is empty, 1 while it is written */
    uint64_t window;
    /* Its first and last draw. The last has the ticket's serial number above it, which exposes a
     * late store by a generator that has lost the entry. */
    uint64_t first, last;
    int64_t reach; /* INT64_MAX less the result of ps_claim_floor */
    ps_author author;
    uint64_t unused;
} ps_entry;

/* All zeros is an empty ledger. */
typedef struct {
    uint64_t serial, unused[7];
    uint16_t notes[PS_LEDGER_NOTES]; /* for the ledger's users, by a hash of what they note */
    ps_entry entries[1 << PS_INDEX_BITS];
} ps_ledger;

typedef struct {
    ps_ledger *ledger; /* NULL if the generator is not watched */
    uint64_t ticket;   /* of its entry; set it to 0 whenever the generator jumps */
    uint64_t limit[3]; /* the position at which the source has no draws left, lowest word first */
    uint64_t sequence;
    ps_author author;
} ps_claim;

static inline ps_entry *ps_entry_of(const ps_claim *claim) {
    return claim->ledger->entries + (claim->ticket & ((1 << PS_INDEX_BITS) - 1));
}

/* The source may draw until it has this many draws left, and then only needs ps_claim_extend. */
static inline int64_t ps_claim_floor(const ps_claim *claim) {
    if (!claim->ledger) return 0;
    const ps_entry *entry = ps_entry_of(claim);
    int is_ours = __atomic_load_n(&entry->ticket, __ATOMIC_RELAXED) == claim->ticket;
    return is_ours ? INT64_MAX - __atomic_load_n(&entry->reach, __ATOMIC_RELAXED) : INT64_MAX;
}

/* What `last` is once the source has `left` draws left. */
static inline uint64_t ps_last_of(const ps_claim *claim, int64_t left) {
    return claim->ticket >> PS_INDEX_BITS << PS_WINDOW_BITS |
           ((claim->limit[0] - (uint64_t)left - 1) & PS_IN_WINDOW);
}

static inline void ps_claim_extend(const ps_claim *claim, int64_t left) {
    if (claim->ledger)
        __atomic_store_n(&ps_entry_of(claim)->last, ps_last_of(claim, left), __ATOMIC_RELAXED);
}

/* Enter the draws that took a source from `before` draws left to `left`, and any before them that
 * compiled code took from its cache. If that would be a repeat, enter nothing and say why. */
ps_repeat ps_claim_draws(ps_claim *claim, int64_t before, int64_t left, ps_author *other);

/* Enter only what compiled code took from the cache. Call it before a jump. */
ps_repeat ps_claim_catch_up(ps_claim *claim, int64_t left);

#endif
