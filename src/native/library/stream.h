/* What a parstream_t holds, and the layout of blocks. Private to the project. */
#ifndef PARSTREAM_STREAM_H
#define PARSTREAM_STREAM_H

#include "parstream.h"
#include "drawing/ledger.h"
#include "kernel/layout.h"

#define EXPORT __attribute__((visibility("default")))

/* A stream is in use only if its magic number is one of these. */
#define PS_OWN 0x52414E4Du
#define PS_LENT 0x52414E4Cu

/* What the keys of a job's noises are made from. */
typedef struct {
    uint64_t first_word, number;
    int is_known;
} ps_job;

/* Where a stream that the library made lies. Its `length`, before any threads, is 0 in others. */
typedef struct {
    uint64_t seed, slot, offset, length;
} ps_origin;

/* The ledger in which Python watches a stream that it has lent, if it does, and its process. */
typedef struct {
    ps_ledger *ledger;
    int process;
} ps_lender;

/* Programs store these as bytes. So members are only added at the end, where older ones have 0. */
typedef struct __attribute__((may_alias)) {
    uint32_t magic;
    int32_t error;
    uint64_t end; /* the position at which source has no draws left */
    ps_source source;
    ps_job job;
    union {
        ps_origin origin;
        ps_lender lender; /* this leaves origin.length 0 */
    };
    /* The rest is for call.h. */
    ps_author author;
    uint64_t ticket;
    uint32_t process;      /* where it last drew: the process, */
    uint32_t address : 24; /* and ps_address_of it */
    uint32_t calls : 8;    /* in a row by one thread, while it has no owner */
} ps_stream;

_Static_assert(sizeof(ps_stream) <= offsetof(parstream_t, owner_), "the size is fixed");
_Static_assert(sizeof(ps_lender) <= offsetof(ps_origin, length), "a lent stream has no origin");
#define PS_INLINE_MEMBER(theirs, ours)                                                             \
    _Static_assert(offsetof(parstream_t, theirs) == offsetof(ps_stream, source.ours), "inlined")
_Static_assert(sizeof(parstream_t) == 6144, "programs have compiled this in");
PS_INLINE_MEMBER(next_, next_word);
PS_INLINE_MEMBER(end_, end_word);
PS_INLINE_MEMBER(end_normal_, end_normal);
PS_INLINE_MEMBER(words_, cache);
PS_INLINE_MEMBER(normals_, normals);

static inline int ps_is_open(const ps_stream *stream) {
    return stream && (stream->magic | 1) == (PS_OWN | PS_LENT);
}

static inline uint64_t *ps_owner_of(ps_stream *stream) { return &((parstream_t *)stream)->owner_; }

static inline uint32_t ps_address_of(const ps_stream *stream) {
    return ps_mix((uintptr_t)stream) & 0xFFFFFF;
}

/* Choose the instruction set and check its answers, once. Returns 0 or the code of the failure. */
int ps_start(void);

/* The sentence for PARSTREAM_BAD_LAUNCH, which names the launcher once there has been one. */
extern __attribute__((visibility("hidden"))) const char *ps_bad_launch;

/* Record the first failure of a stream, and return the code for its caller. */
int ps_fail(ps_stream *stream, int code);

/* Return the seed that a replica of `parstream run` has in place of one, or else that one. */
uint64_t ps_seed_to_use(uint64_t seed);
/* Start the draws of `origin` in a job, for arguments in range, and move `consumed` into them. */
int ps_open(parstream_t *rng, uint32_t job, ps_origin origin, uint64_t consumed);
/* Give up the draws from the position `end` on, which have not been used. */
void ps_shorten(ps_stream *stream, uint64_t end);

/* The label of a generator whose offsets count from the start of a block. `first` is position 0. */
static inline ps_label ps_block_label(const ps_state *first, uint32_t job, uint32_t rank) {
    ps_label label = {.sequence = ps_sequence_of(first), .flags = PS_FROM_SEED};
    uint64_t block = (uint64_t)job * PS_SLOTS + rank;
    label.origin[0] = parstream_product_(block, PS_BLOCK_LENGTH, label.origin + 1);
    return label;
}

#endif
