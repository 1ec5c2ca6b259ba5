#include "platform/declarations.h"

#include "races.h"

#include <pthread.h>

enum { SLOTS = 4096 };

/* The functions get only the address of a state, which may be a copy in the caller's own memory. So
 * they find their notes by a hash of it. Two states with one slot can hide a race, but never fake
 * one. */
typedef struct {
    _Alignas(64) const void *drawing; /* the state of the call that is running */
    const void *held;                 /* one whose lock `holder` has */
    pthread_t holder;
    const void *raced;
    int64_t races;
} slot;

static slot slots[SLOTS];
static ps_bitgen plain[PS_ALGORITHMS];
static int is_in_use;

static slot *slot_of(const void *state) { return slots + ps_mix((uintptr_t)state) % SLOTS; }

static void count_race(slot *s, const void *state) {
    __atomic_store_n(&s->raced, state, __ATOMIC_RELAXED);
    __atomic_add_fetch(&s->races, 1, __ATOMIC_RELEASE);
}

static inline slot *begin_draw(const void *state) {
    slot *s = slot_of(state);
    if (__atomic_exchange_n(&s->drawing, state, __ATOMIC_SEQ_CST) == state ||
        (__atomic_load_n(&s->held, __ATOMIC_SEQ_CST) == state &&
         !pthread_equal(s->holder, pthread_self())))
        count_race(s, state);
    return s;
}

#define FUNCTION(algorithm, type, name)                                                            \
    static type name##_##algorithm(void *state) {                                                  \
        slot *s = begin_draw(state);                                                               \
        type value = plain[algorithm].name(state);                                                 \
        __atomic_store_n(&s->drawing, NULL, __ATOMIC_RELEASE);                                     \
        return value;                                                                              \
    }
#define FUNCTIONS(a)                                                                               \
    FUNCTION(a, uint64_t, next_uint64)                                                             \
    FUNCTION(a, uint32_t, next_uint32)                                                             \
    FUNCTION(a, double, next_double) FUNCTION(a, uint64_t, next_raw)
#define ROW(a) [a] = {NULL, next_uint64_##a, next_uint32_##a, next_double_##a, next_raw_##a},
#define EACH(of) of(PS_TWISTER) of(PS_PCG64) of(PS_PCG64_DXSM) of(PS_PHILOX) of(PS_SFC64)

EACH(FUNCTIONS)
static const ps_bitgen watching[PS_ALGORITHMS] = {EACH(ROW)};

void ps_watch_threads(ps_bitgen *bitgen, ps_algorithm algorithm) {
    ps_bitgen ours = watching[algorithm];
    if (!bitgen->state || bitgen->next_raw == ours.next_raw) return;
    if (!plain[algorithm].next_raw) plain[algorithm] = *bitgen;
    is_in_use = 1, ours.state = bitgen->state;
    if (bitgen->next_raw == plain[algorithm].next_raw) *bitgen = ours;
}

void ps_hold(const ps_bitgen *bitgen, int is_held) {
    const void *state = bitgen->state;
    slot *s = slot_of(state);
    if (!is_held) {
        __atomic_compare_exchange_n(&s->held, &state, NULL, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED);
        return;
    }
    const void *none = NULL;
    if (!__atomic_compare_exchange_n(&s->held, &none, s, 0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED))
        return;
    s->holder = pthread_self();
    __atomic_store_n(&s->held, state, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&s->drawing, __ATOMIC_SEQ_CST) == state) count_race(s, state);
}

int64_t ps_take_races(const ps_bitgen *bitgen) {
    slot *s = slot_of(bitgen->state);
    if (!__atomic_load_n(&s->races, __ATOMIC_ACQUIRE) || s->raced != bitgen->state) return 0;
    return __atomic_exchange_n(&s->races, 0, __ATOMIC_RELAXED);
}

void ps_forget_threads(void) {
    for (slot *s = slots; is_in_use && s < slots + SLOTS; s++)
        if (s->drawing || s->held || s->races) *s = (slot){0};
}
