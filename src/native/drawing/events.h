/* What generators tell an audit. This is all that they know of it; ../audit/journal does the rest.
 *
 * Without an audit, each of these costs one test of `ps_audit`. */
#ifndef PARSTREAM_EVENTS_H
#define PARSTREAM_EVENTS_H

#include "kernel/kernel.h"

/* 0 without an audit. Under one it is a name for this process, the same in all its libraries. */
extern __attribute__((visibility("hidden"))) uint64_t ps_audit;
#define PS_IS_AUDITED __builtin_expect(ps_audit != 0, 0)

/* Set ps_audit, if this process is part of an audit. Call it once, before the first draw. */
void ps_journal_start(void);
/* Tell the verdict that our numbers are used where no journal sees that. `why` is a case of "not
 * followed" in its advice. */
void ps_journal_note(const char *why, const char *name, const char *place);
/* Add a text, and return the key by which any journal of the folder can refer to it. */
uint64_t ps_journal_text(const char *text);

/* What a campaign's record tells besides the draws. Journals store these, so each keeps its value.
 */
typedef enum {
    PS_SEED_FACT,    /* a seed that a place has given */
    PS_LOAD_FACT,    /* where a stored state has come from */
    PS_REPLICA_FACT, /* the process is of the replica `job` */
    PS_WORDS_FACT,   /* it has used our mixed words */
    PS_PLAIN_FACT    /* it has used plain draws of RANMAR */
} ps_fact;

/* Add a fact, whose text is made as by printf. `place` is the key of a text or 0, and `job` is -1
 * if there is none. Of one kind and place, only the first few are kept. */
__attribute__((format(printf, 4, 5))) void ps_journal_fact(ps_fact kind, uint64_t place,
                                                           int64_t job, const char *format, ...);
/* Add one of the last two kinds. That is quick once it has been done. */
void ps_note_use(ps_fact kind);

/* Return the key of a text for the running place in compiled code, or 0 if there is none. */
uint64_t ps_journal_site(void);

/* How a generator came to the first draw of a stretch. */
enum {
    PS_SEEDED,   /* made from a seed */
    PS_DERIVED,  /* by spawn, split or threads */
    PS_RESTORED, /* from a checkpoint */
    PS_UNPICKLED,
    PS_COPIED,    /* within this process */
    PS_INHERITED, /* as bytes from another process: by a fork, a message or a file */
    PS_MOVED,     /* by a skip or a jump */
    PS_ASSIGNED   /* given a state */
};

/* What the verdict must know about a generator. Journals store these, so each keeps its value. */
enum {
    PS_FROM_SEED = 1,   /* its sequence is counted from a seed, and so is no part of another */
    PS_SHARED = 2,      /* the shared stream */
    PS_ALIKE = 4,       /* meant to be equal on the ranks of a run in some other way */
    PS_ALLOWED = 8,     /* repeats on purpose */
    PS_COPY = 16,       /* comes from a pickle or from another process */
    PS_IN_WORKER = 32,  /* made in a worker of a pool */
    PS_OWN_STATE = 64,  /* a library's was moved, or given a state, that goes back to a seed here */
    PS_RACED = 128,     /* the stretch counts calls that two threads made at once, and not draws */
    PS_SECOND = 256,    /* the second of two that a style of LAMMPS makes from one seed */
    PS_NAMED = 512,     /* its text is the name of a noise, and not a line */
    PS_PAIRS = 1024,    /* a noise that is read for pairs */
    PS_UNKNOWN = 2048,  /* we do not know whether the ranks of its LAMMPS style should draw alike */
    PS_REPLICA = 4096,  /* its LAMMPS runs as a replica, and not under --stock */
    PS_RESUMED = 16384, /* its LAMMPS has read a stored state */
    PS_RECOMPUTES = 65536, /* a noise whose process has JAX compute steps again, for a gradient */
    PS_GENERATORS_MADE = 131072 /* each read of a noise is the making of a particle's generator */
};

/* A generator carries a recorder, so that its draws are journalled as stretches of its sequence.
 *
 * Each call that draws lengthens the open stretch, in the file itself. A generator may vanish or be
 * copied as bytes at any time, so it first checks that the stretch is its own and ends where it
 * stands. All zeros is a recorder with no label, whose sequence is then counted from its state. */

#define PS_COUNT_UNIT UINT64_C(0x9E3779B97F4A7C15) /* what a draw adds to a count in the file */

typedef struct {
    uint64_t sequence;  /* ps_sequence_of its position 0 */
    uint64_t origin[3]; /* the position that offsets count from, lowest word first */
    uint64_t made;      /* the key of a text that says where it was made or moved, or 0 */
    uint32_t instance;  /* see Stretch in _audit/read/records.py */
    uint8_t how;
    uint8_t generator; /* from ../audit/generators.h; 0 for ours */
    uint16_t flags;
} ps_label;

typedef struct {
    uint64_t owner; /* ps_audit ^ the address of this recorder, while it has an open stretch */
    uint64_t *count,
        last_count; /* that stretch's count in the file, and what we last wrote there */
    uint64_t process,
        address;       /* where it last was, so that a copy elsewhere knows that it is one */
    int16_t is_muted;  /* its draws are journalled in some other way, or reach nobody */
    int16_t has_sites; /* its places are in compiled code */
    ps_label label;
} ps_recorder;

static inline uint64_t ps_sequence_of(const ps_state *first) {
    return ps_digest(0, first, sizeof *first);
}

/* End the open stretch, and say where the next one will lie. */
void ps_recorder_label(ps_recorder *recorder, ps_label label);

/* End the open stretch, and count offsets from so many draws earlier. */
void ps_recorder_lower_origin(ps_recorder *recorder, uint64_t draws);

/* End the open stretch, because the generator goes elsewhere in its sequence. */
static inline void ps_recorder_jump(ps_recorder *recorder) {
    recorder->owner = 0, recorder->label.how = PS_MOVED;
}

static inline int ps_recorder_is_open(const ps_recorder *recorder) {
    return recorder->owner == (ps_audit ^ (uintptr_t)recorder) &&
           *recorder->count == recorder->last_count;
}

/* Add draws to the open stretch. If this returns 0 there is none, and the caller opens one. */
static inline int ps_recorder_extend(ps_recorder *recorder, int64_t draws) {
    if (__builtin_expect(!ps_recorder_is_open(recorder), 0)) return 0;
    *recorder->count = recorder->last_count += (uint64_t)draws * PS_COUNT_UNIT;
    return 1;
}

/* Open a stretch of `draws` from `offset`. `known` is a state of the sequence and lies at
 * `known_at`, or is NULL if the sequence is not RANMAR's. */
void ps_recorder_open(ps_recorder *recorder, int64_t offset, int64_t draws, const ps_state *known,
                      int64_t known_at);
/* Take back the draws from `offset` on, which nobody got. */
void ps_recorder_take_back(ps_recorder *recorder, int64_t offset);
/* Where the open stretch keeps the key of a text about its first draw; NULL if there is none. */
uint64_t *ps_recorder_place(ps_recorder *recorder);
/* After a generator's bytes have been moved, keep `to` from counting as a copy of `from`. */
void ps_recorder_hand_over(ps_recorder *to, const ps_recorder *from);

/* Note that the state of a generator at an offset has been stored. */
void ps_note_save(const ps_recorder *recorder, int64_t offset);
/* Note that some generator goes on from a stored state. */
void ps_note_load(void);

/* A noise has no position, so each of its calls is reported with its step and its ids. */
typedef struct {
    uint64_t noise;       /* equal for the calls that can have the same words */
    uint64_t layout;      /* 0, except for the fields of 0.4.0, as is `use` */
    uint64_t made, place; /* the keys of texts: where the noise was made, and where it is read */
    uint64_t draws;       /* per id and step */
    uint32_t use;
    uint32_t flags;
} ps_noise_label;

/* The n ids or pairs of one call. */
typedef struct {
    uint64_t step;
    const uint64_t *first, *second; /* `second` is for pairs */
    size_t n;
    /* One call of JAX may read several steps of a noise in one step of the program. Reads with
     * equal step + to_moment count as made at once, so that the verdict does not see steps that go
     * back. */
    uint64_t to_moment;
    /* 0 for the running thread. Threads that take turns at one sequence of calls give it a number.
     */
    uint64_t reader;
} ps_reads;

void ps_sample_note(const ps_noise_label *label, const ps_reads *reads);
/* Samples can miss a single id that comes twice. So the first ids are also listed, as ranges. */
void ps_list_id(const ps_noise_label *label, uint64_t step, uint64_t id);

#endif
