/* glibc's two generators that belong to the whole process: that of rand and random, and drand48's.
 */
#include <stdlib.h>
#include <string.h>

#include "compiled.h"

static counted additive, congruential;
static int32_t *table; /* the state that random() uses, behind a word for its type and index */

static int is_programs(const caller *from) { return from->owner == PS_OF_USER; }

static size_t size_of_table(void) {
    static const size_t words[] = {1, 7, 15, 31, 63};
    return 4 * (1 + words[(uint32_t)table[0] % 5]);
}

/* setstate is the only call that shows the table, and that writes its index. */
static size_t read_table(counted *self, void *state) {
    int32_t smallest[2] = {0, 1};
    table = (int32_t *)(void *)REAL(self->library, setstate)((char *)smallest);
    REAL(self->library, setstate)((char *)table);
    return memcpy(state, table, size_of_table()), size_of_table();
}

static void write_table(counted *self, const void *state) {
    int32_t smallest[2] = {0, 1};
    table = (int32_t *)(void *)REAL(self->library, setstate)((char *)smallest);
    memcpy(table, state, size_of_table());
    REAL(self->library, setstate)((char *)table);
}

static void replace_table(counted *self, void *state, size_t size, int declared) {
    uint64_t words[32];
    (void)self;
    ps_words_of(words, 32, ps_key_of(PS_KIND_RAND, declared, state, size / 4), declared);
    words[0] |= 1; /* for the full period */
    memcpy((char *)state + 4, words, size - 4);
}

static size_t read_48(counted *self, void *state) {
    memcpy(state, REAL(self->library, seed48)((unsigned short[3]){0}), 6);
    return REAL(self->library, seed48)(state), 6;
}

static void write_48(counted *self, const void *state) {
    REAL(self->library, seed48)(memcpy((unsigned short[3]){0}, state, 6));
}

static void replace_48(counted *self, void *state, size_t size, int declared) {
    (void)self, ps_permute(state, size, PS_KIND_DRAND48, declared, 0);
}

static const family of_rand = {PS_RAND, "rand", read_table, write_table, replace_table, NULL, 0};
static const family of_48 = {PS_DRAND48, "drand48", read_48, write_48, replace_48, locate_48, 1};
static int has_own_constants; /* drand48 has, from lcong48, and to read its state would lose them */

#define DRAWING(type, function, self, of, is_followed)                                             \
    static __typeof__(&function) real_##function;                                                  \
    static __attribute__((noinline)) type slow_##function(const void *address) {                   \
        caller *from = caller_at(address);                                                         \
        __typeof__(&function) real = REAL(from, function);                                         \
        if (!(is_followed) || !enter(&self, &of, from)) return real();                             \
        before_draw(&self, is_programs(from));                                                     \
        type value = real();                                                                       \
        after_draw(&self, 1, from, is_programs(from));                                             \
        return real_##function = real, leave(&self), value;                                        \
    }                                                                                              \
    HOOK type function(void) {                                                                     \
        if (!is_quick(&self, RETURN_ADDRESS) || !real_##function)                                  \
            return slow_##function(RETURN_ADDRESS);                                                \
        return count_quickly(&self, 1), real_##function();                                         \
    }

DRAWING(int, rand, additive, of_rand, 1)
DRAWING(long, random, additive, of_rand, 1)
DRAWING(double, drand48, congruential, of_48, !has_own_constants)
DRAWING(long, lrand48, congruential, of_48, !has_own_constants)
DRAWING(long, mrand48, congruential, of_48, !has_own_constants)

#define SEEDING(self, of, call)                                                                    \
    caller *from = caller_at(RETURN_ADDRESS);                                                      \
    int is_entered = enter(&self, &of, from);                                                      \
    if (is_entered) before_change(&self);                                                          \
    call;                                                                                          \
    if (is_entered)                                                                                \
    after_change(&self, PS_SEEDED, is_programs(from)), ps_set_seed(&self.tracker, (uint64_t)seed), \
        leave(&self)

HOOK void srand(unsigned seed) { SEEDING(additive, of_rand, REAL(from, srand)(seed)); }

HOOK void srandom(unsigned seed) { SEEDING(additive, of_rand, REAL(from, srandom)(seed)); }

HOOK void srand48(long seed) {
    SEEDING(congruential, of_48, (has_own_constants = 0, REAL(from, srand48)(seed)));
}

HOOK char *initstate(unsigned seed, char *state, size_t size) {
    char *before;
    SEEDING(additive, of_rand,
            (is_entered ? note_stored(&additive) : (void)0,
             before = REAL(from, initstate)(seed, state, size)));
    return before;
}

/* A program calls it with the table that is in use to have the index written there, or after it has
 * read a stored state into that table. */
HOOK char *setstate(char *state) {
    caller *from = caller_at(RETURN_ADDRESS);
    if (!enter(&additive, &of_rand, from)) return REAL(from, setstate)(state);
    int is_in_use = state == (char *)table;
    note_stored(&additive);
    char *before = REAL(from, setstate)(state);
    if (!is_in_use) after_change(&additive, PS_RESTORED, 0);
    if (ps_replica.is_on && is_programs(from) && !is_in_use)
        ps_warn_at(additive.site,
                   "a state for setstate cannot show which replica it is from, and stays as it is");
    return leave(&additive), before;
}

/* It both stores and loads. Under `parstream run` the program is given the seed that leads to the
 * state, so that its own replica goes on exactly and any other branches. */
HOOK unsigned short *seed48(unsigned short state[3]) {
    static unsigned short before[3];
    caller *from = caller_at(RETURN_ADDRESS);
    counted *self = &congruential;
    if (!enter(self, &of_48, from)) return REAL(from, seed48)(state);
    unsigned short given[3] = {state[0], state[1], state[2]};
    int was_replicas = ps_replica.is_on && self->is_replicas && !ps_stays(self->declared);
    if (!has_own_constants) note_stored(self);
    memcpy(before, REAL(from, seed48)(given), sizeof before), has_own_constants = 0;
    if (was_replicas) ps_permute(before, sizeof before, PS_KIND_DRAND48, 0, 1);
    after_change(self, self->draws ? PS_RESTORED : PS_SEEDED, is_programs(from));
    return leave(self), before;
}

HOOK void lcong48(unsigned short parameters[7]) {
    caller *from = caller_at(RETURN_ADDRESS);
    REAL(from, lcong48)(parameters);
    has_own_constants = 1, congruential.token = 0;
    if (is_on() && is_programs(from)) note_lost("drand48");
}
