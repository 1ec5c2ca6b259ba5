/* The preloaded library that follows the generators of C, C++ and Fortran under `parstream audit`,
 * and gives them a replica's states under `parstream run`. Each hook calls the real function. */
#ifndef PARSTREAM_COMPILED_H
#define PARSTREAM_COMPILED_H

#include "audit/trackers/tracker.h"
#include "platform/loader.h"
#include "replica/replica.h"

#define HOOK __attribute__((visibility("default")))
#define OF_THREAD _Thread_local __attribute__((tls_model("initial-exec")))
#define RETURN_ADDRESS __builtin_return_address(0)

/* start.c. Tell whether there is anything to do. It may be asked before this library's constructor.
 */
int is_on(void);
/* This changes at each fork, in both processes. */
extern uint64_t epoch;
/* Our own code is running in this thread, so a hook must only pass its call on. */
extern OF_THREAD int is_inside;

/* A lock that a fork frees. Return whether another thread had it. */
int take(uint64_t *lock);
void give_back(uint64_t *lock);

/* callers.c. A loaded file that calls a hook. */
enum { MOST_FUNCTIONS = 64 };
typedef struct caller {
    span extent;
    ps_owner owner;
    void (*functions[MOST_FUNCTIONS])(void);
    struct caller *next;
} caller;

caller *caller_at(const void *address);
/* Return the function that such a file would have called. Each hook has its own `slot`, at first 0.
 */
void (*real_function(caller *from, const char *name, int *slot))(void);
#define REAL(from, function)                                                                       \
    __extension__({                                                                                \
        static int slot;                                                                           \
        (__typeof__(&function))real_function(from, #function, &slot);                              \
    })
/* The running place, as a tracker wants it. */
ps_find_place place_here;
/* Say that the draws of a generator cannot be followed, or cannot be a replica's. */
void note_lost(const char *generator);

/* counted.c. A generator whose hooks count its draws. */
typedef struct counted counted;
enum { LARGEST_STATE = 5008 };

typedef struct {
    int generator; /* from audit/generators.h */
    const char *name;
    /* Copy its state out, and return the size; or in. */
    size_t (*read)(counted *self, void *state);
    void (*write)(counted *self, const void *state);
    /* Turn the state that a seed has given into the replica's. */
    void (*replace)(counted *self, void *state, size_t size, int declared);
    /* Unless NULL, say where a state lies. Otherwise each state begins a sequence. */
    ps_location (*locate)(const void *state);
    int has_no_lock; /* threads that draw at once get the same numbers */
} family;

struct counted {
    /* While this is `token()`, so many more calls from that file only lengthen the open stretch. */
    uint64_t token;
    int64_t quick_calls;
    span from;
    uint64_t draws, *count, count_word;

    const family *of;
    caller *library; /* the file for which its real functions are found */
    uint64_t lock;
    uintptr_t thread; /* the only one that has drawn, or UINTPTR_MAX after a second */
    int64_t quick_at_first, races;
    ps_tracker tracker;
    ps_location location;
    /* For `parstream run`. */
    ps_site *site; /* where it got its state */
    int declared;
    uint64_t checked_in, seeded_in, lineage; /* two epochs, and a name that copies share */
    char is_known, is_replicas, is_fresh, is_swapped;
    void *other; /* the state that its seed gives without the command, or meanwhile the replica's */
};

static inline uint64_t token(void) { return (uintptr_t)&is_inside + epoch; }

static inline int is_quick(const counted *self, const void *from) {
    return __builtin_expect(self->token == token() && self->quick_calls > 0 &&
                                (size_t)((const char *)from - self->from.start) < self->from.size,
                            1);
}

static inline void count_quickly(counted *self, uint64_t draws) {
    self->quick_calls--, self->draws += draws;
    *self->count = self->count_word += draws * PS_COUNT_UNIT;
}

/* All else happens between these two, unless the first returns 0. */
int enter(counted *self, const family *of, caller *from);
void leave(counted *self);
/* Around the real call that draws. `is_programs` is false for a library's own draws. */
void before_draw(counted *self, int is_programs);
void after_draw(counted *self, uint64_t draws, const caller *from, int is_programs);
/* Before the real call that gives it a state, or hands one to the program. */
void before_change(counted *self);
void note_stored(counted *self);
/* After the former. `how` is PS_SEEDED, PS_RESTORED or PS_COPIED. A state that is `is_seed` is
 * replaced under `parstream run`. */
void after_change(counted *self, int how, int is_seed);

/* congruential.c. Where a state lies on the cycle of drand48. */
ps_location locate_48(const void *state);

/* twisters.c. Take over the twists that the loader cannot redirect, in the files that are loaded.
 */
void divert_twists(void);

#endif
