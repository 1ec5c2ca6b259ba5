/* gfortran's random_number, random_seed and random_init. Each thread has a state of its own, which
 * it takes from a common one at its first draw. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compiled.h"

enum { MOST_SEEDS = 33, MIXED_BYTES = 32 };

/* How gfortran has passed arrays since version 8. */
typedef struct {
    char *base;
    ptrdiff_t offset;
    size_t element_bytes;
    int version;
    signed char rank, type;
    short attribute;
    ptrdiff_t span;
    struct {
        ptrdiff_t stride, first, last;
    } axes[15];
} array;

void _gfortran_random_seed_i4(int32_t *size, array *put, array *get);

static OF_THREAD counted *mine;
/* The common state is the replica's, so a thread that takes one from it has nothing to change. */
static counted *last_seeded;

static array array_of(void *words, int32_t count) {
    return (array){words, -1, 4, 0, 1, 1, 0, 4, {{1, 1, count}}};
}

static int32_t seeds_of(const counted *self) {
    int32_t count;
    return REAL(self->library, _gfortran_random_seed_i4)(&count, NULL, NULL), count;
}

static size_t read_state(counted *self, void *state) {
    array get = array_of(state, seeds_of(self));
    return REAL(self->library, _gfortran_random_seed_i4)(NULL, NULL, &get),
           4 * (size_t)seeds_of(self);
}

static void write_state(counted *self, const void *state) {
    array put = array_of((void *)(uintptr_t)state, seeds_of(self));
    REAL(self->library, _gfortran_random_seed_i4)(NULL, &put, NULL);
}

static void replace(counted *self, void *state, size_t size, int declared) {
    (void)self, (void)size, ps_permute(state, MIXED_BYTES, PS_KIND_GFORTRAN, declared, 0);
}

static const family of_gfortran = {
    PS_GFORTRAN, "random_number", read_state, write_state, replace, NULL, 0};

/* Return this thread's generator, entered, or NULL if the call is not to be followed. */
static counted *entered(caller *from) {
    if (from->owner == PS_OF_KNOWN || !is_on()) return NULL;
    void (*real)(int32_t *, array *, array *) = REAL(from, _gfortran_random_seed_i4);
    const void *address;
    memcpy(&address, &real, sizeof address);
    int is_first = !mine || !mine->of;
    if (is_first ? !strstr(file_at(address), ".so.5")
                 : real != REAL(mine->library, _gfortran_random_seed_i4))
        return note_lost("gfortran"), NULL; /* an old library, or a second copy */
    if (!mine && !(mine = calloc(1, sizeof *mine))) return NULL;
    return enter(mine, &of_gfortran, from) ? mine : NULL;
}

static void seed_afresh(counted *self) {
    uint64_t words[MOST_SEEDS / 2 + 1] = {0};
    if (ps_replica.has_seed)
        ps_words_of(words, MIXED_BYTES / 8, ps_fresh_key(), 0), write_state(self, words);
    after_change(self, PS_SEEDED, 0);
    self->is_fresh = 1, last_seeded = self;
}

static void begin_thread(counted *self) {
    const counted *first = last_seeded;
    if (!first) {
        seed_afresh(self);
        return;
    }
    self->is_fresh = 1; /* so that its state is left as it is */
    before_draw(self, 0);
    self->tracker.made = first->tracker.made;
    if (!ps_replica.is_on || first->is_fresh) return;
    self->is_fresh = 0, self->is_replicas = 1, self->seeded_in = epoch;
    self->site = first->site, self->declared = first->declared;
}

static __attribute__((noinline)) void draw_slowly(caller *from, void (*real)(void *), void *out,
                                                  uint64_t draws) {
    counted *self = entered(from);
    if (self && !self->is_known) begin_thread(self);
    if (self) before_draw(self, 1);
    real(out);
    if (self) after_draw(self, draws, from, 1), leave(self);
}

static uint64_t size_of(const array *values) {
    uint64_t size = 1;
    for (int i = 0; i < values->rank; i++)
        size *= values->axes[i].last < values->axes[i].first
                    ? 0
                    : (uint64_t)(values->axes[i].last - values->axes[i].first + 1);
    return size;
}

/* A generator is quick for only one file, and so for one real function. */
#define DRAWING(function, draws)                                                                   \
    HOOK void function(void *out) {                                                                \
        static OF_THREAD void (*real)(void *);                                                     \
        if (real && is_quick(mine, RETURN_ADDRESS)) {                                              \
            count_quickly(mine, draws), real(out);                                                 \
            return;                                                                                \
        }                                                                                          \
        caller *from = caller_at(RETURN_ADDRESS);                                                  \
        void (*found)(void *) = REAL(from, function);                                              \
        draw_slowly(from, found, out, draws);                                                      \
        if (mine && mine->token && mine->from.start == from->extent.start) real = found;           \
    }
#define KIND(kind, steps)                                                                          \
    DRAWING(_gfortran_random_r##kind, steps) DRAWING(_gfortran_arandom_r##kind, steps *size_of(out))

KIND(4, 1)
KIND(8, 1)
KIND(10, 1)
KIND(16, 2)

/* The call for integers of 8 bytes has the same words in the opposite order. */
static void give_seed(counted *self, const array *get) {
    int32_t words[MOST_SEEDS], *out = (void *)get->base;
    ptrdiff_t count = (ptrdiff_t)read_state(self, words) / 8 * 2, stride = get->axes[0].stride;
    ps_permute(words, MIXED_BYTES, PS_KIND_GFORTRAN, 0, 1);
    for (ptrdiff_t i = 0; i < count; i++)
        if (get->element_bytes == 4)
            out[i * stride] = words[i];
        else
            out[i / 2 * stride * 2 + i % 2] = words[count - 1 - i];
}

static void set_seed(counted *self, const array *put) {
    char *seed = self->tracker.seed;
    ptrdiff_t count = 4 * seeds_of(self) / (ptrdiff_t)put->element_bytes;
    for (ptrdiff_t i = 0, used = 0; i < count && used < PS_SEED_BYTES; i++) {
        const void *at = put->base + i * put->axes[0].stride * (ptrdiff_t)put->element_bytes;
        int64_t number = put->element_bytes == 4 ? *(const int32_t *)at : *(const int64_t *)at;
        used += snprintf(seed + used, (size_t)(PS_SEED_BYTES - used), "%s%" PRId64 "%s",
                         i ? ", " : "[", number, i + 1 == count ? "]" : "");
    }
}

/* One call both seeds and loads. Under `parstream run`, `get` gives the seed that leads to the
 * state, so that its own replica goes on exactly and any other branches. */
static void seed(caller *from, void (*real)(void *, array *, array *), void *size, array *put,
                 array *get) {
    counted *self = size ? NULL : entered(from);
    if (self && get && !self->is_known) begin_thread(self);
    if (self) get ? note_stored(self) : before_change(self);
    real(size, put, get);
    if (!self) return;
    if (get && ps_replica.is_on && !ps_stays(self->declared)) give_seed(self, get);
    if (put) after_change(self, self->draws ? PS_RESTORED : PS_SEEDED, 1), last_seeded = self;
    if (put && ps_audit) set_seed(self, put);
    if (!put && !get) seed_afresh(self);
    leave(self);
}

#define SEEDING(function, type)                                                                    \
    HOOK void function(type *size, array *put, array *get) {                                       \
        caller *from = caller_at(RETURN_ADDRESS);                                                  \
        seed(from, (void (*)(void *, array *, array *))(void (*)(void))REAL(from, function), size, \
             put, get);                                                                            \
    }

SEEDING(_gfortran_random_seed_i4, int32_t)
SEEDING(_gfortran_random_seed_i8, int64_t)

HOOK void _gfortran_random_init(int32_t is_repeatable, int32_t is_distinct, int32_t image) {
    caller *from = caller_at(RETURN_ADDRESS);
    counted *self = entered(from);
    if (self) before_change(self);
    REAL(from, _gfortran_random_init)(is_repeatable, is_distinct, image);
    if (self && is_repeatable) after_change(self, PS_SEEDED, 1), last_seeded = self;
    if (self && !is_repeatable) seed_afresh(self);
    if (self) strcpy(self->tracker.seed, is_repeatable ? "repeatable" : "not repeatable");
    if (self) leave(self);
}
