/* The congruential generators whose states the program keeps: rand_r, erand48 and their kin.
 *
 * Such a state shows its position on the one cycle. A stretch is found again by the state at which
 * it ends, so it does not matter where the program has put that. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "compiled.h"

enum { WAITING = 1 << 20, MOST_STRETCHES = 1 << 21 };

typedef struct {
    int generator;
    const char *name;
    uint64_t factor, increment, mask;
} cycle;

/* rand_r takes three steps of 1103515245 x + 12345 for each value. */
static const cycle of_48 = {PS_DRAND48, "erand48", 0x5DEECE66D, 11, 0xFFFFFFFFFFFF};
static const cycle of_rand_r = {PS_RAND_R, "rand_r", 0x807DBCB5, 0xA70427DF, 0xFFFFFFFF};

/* A jump of 2^k steps leaves the low k bits of a state alone, and flips the next. */
static ps_location location_on(const cycle *of, uint64_t state) {
    uint64_t factor = of->factor, increment = of->increment, reached = 0, steps = 0;
    for (uint64_t bit = 1; bit & of->mask; bit <<= 1) {
        if ((reached ^ state) & bit) reached = reached * factor + increment, steps |= bit;
        increment *= factor + 1, factor *= factor;
    }
    return (ps_location){ps_mix(of->factor) | 1, {steps}};
}

static uint64_t number_48(const void *state) {
    const unsigned short *parts = state;
    return (uint64_t)parts[2] << 32 | (uint64_t)parts[1] << 16 | parts[0];
}

ps_location locate_48(const void *state) { return location_on(&of_48, number_48(state)); }

typedef struct {
    uint64_t next; /* the state that lengthens it, mixed with its cycle and its process */
    uint64_t *count;
} stretch;

static OF_THREAD stretch last;

static uint64_t name_of(const cycle *of, uint64_t state) { return state + of->mask * ps_audit; }

static __attribute__((noinline)) uint64_t *other_count(const cycle *of, uint64_t state) {
    static stretch waiting[WAITING][2];
    static uint64_t lock, stretches;
    uint64_t *count = NULL, name = name_of(of, state);
    take(&lock);
    stretch *room = waiting[ps_mix(last.next) % WAITING], *found = waiting[ps_mix(name) % WAITING];
    if (last.count) room[room->count != NULL] = last;
    found += found->next != name;
    if (found->next == name) count = found->count, found->count = NULL;
    int is_too_many = !count && stretches++ >= MOST_STRETCHES;
    give_back(&lock);
    if (count || is_too_many)
        return count ? count
                     : (stretches == MOST_STRETCHES + 1 ? note_lost(of->name) : (void)0, NULL);
    ps_location at = location_on(of, state);
    ps_label label = {
        .sequence = at.sequence, .origin = {at.position[0]}, .generator = (uint8_t)of->generator};
    return ps_add_stretch(&label, 0, 0, ps_key_of_place(place_here()->text));
}

static void note_draw(const cycle *of, const caller *from, uint64_t before, uint64_t after) {
    static OF_THREAD const caller *told;
    if (from->owner != PS_OF_USER) return;
    int is_next = last.count && last.next == name_of(of, before);
    if (!is_next || after != ((before * of->factor + of->increment) & of->mask)) {
        if (!is_on()) return;
        int programs_errno = errno;
        is_inside = 1;
        int is_plain = after == ((before * of->factor + of->increment) & of->mask);
        if (told != from && (ps_replica.is_on || !is_plain)) {
            if (!is_plain)
                note_lost(of->name);
            else
                ps_warn_at(
                    ps_site_here(),
                    "rand_r, erand48 and their kin draw from the program's own variable, which is "
                    "the same in all replicas unless it is set from another generator");
            told = from;
        }
        last.count = ps_audit && is_plain ? other_count(of, before) : NULL;
        is_inside = 0, errno = programs_errno;
    }
    if (last.count) *last.count += PS_COUNT_UNIT, last.next = name_of(of, after);
}

HOOK int rand_r(unsigned *state) {
    caller *from = caller_at(RETURN_ADDRESS);
    unsigned before = *state;
    int value = REAL(from, rand_r)(state);
    return note_draw(&of_rand_r, from, before, *state), value;
}

#define WITH_STATE(type, function, parameters, state, ...)                                         \
    HOOK type function parameters {                                                                \
        caller *from = caller_at(RETURN_ADDRESS);                                                  \
        uint64_t before = number_48(state);                                                        \
        type value = REAL(from, function)(__VA_ARGS__);                                            \
        return note_draw(&of_48, from, before, number_48(state)), value;                           \
    }
typedef struct drand48_data data;

WITH_STATE(double, erand48, (unsigned short x[3]), x, x)
WITH_STATE(long, nrand48, (unsigned short x[3]), x, x)
WITH_STATE(long, jrand48, (unsigned short x[3]), x, x)
WITH_STATE(int, drand48_r, (data * d, double *out), d->__x, d, out)
WITH_STATE(int, lrand48_r, (data * d, long *out), d->__x, d, out)
WITH_STATE(int, mrand48_r, (data * d, long *out), d->__x, d, out)
WITH_STATE(int, erand48_r, (unsigned short x[3], data *d, double *out), x, x, d, out)
WITH_STATE(int, nrand48_r, (unsigned short x[3], data *d, long *out), x, x, d, out)
WITH_STATE(int, jrand48_r, (unsigned short x[3], data *d, long *out), x, x, d, out)
