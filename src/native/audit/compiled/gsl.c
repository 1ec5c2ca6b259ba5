/* GSL's generators. Its distributions and its inline functions call a generator through the
 * pointers in its type, so those are replaced when the first one of a type is made. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compiled.h"

enum { MOST_TYPES = 16, BUCKETS = 1 << 14 };

/* gsl_rng_type and gsl_rng. */
typedef struct {
    const char *name;
    unsigned long most, least;
    size_t size;
    void (*set)(void *state, unsigned long seed);
    unsigned long (*get)(void *state);
    double (*get_double)(void *state);
} rng_type;

typedef struct {
    rng_type *type;
    void *state;
} rng;

/* There is one for each address at which a state has been. */
typedef struct generator {
    counted base;
    char *state;
    const rng_type *plain;
    uint64_t ends[2]; /* of the state after its last draw, which show whether it was written to */
    int is_of_library;
    struct generator *next;
} generator;

static rng_type plain_types[MOST_TYPES];
static OF_THREAD generator *last;
static OF_THREAD int is_library_allocating;
static caller anyone = {.extent = {NULL, SIZE_MAX}};

static size_t read_state(counted *base, void *state) {
    const generator *self = (generator *)base;
    return memcpy(state, self->state, self->plain->size), self->plain->size;
}

static void write_state(counted *base, const void *state) {
    memcpy(((generator *)base)->state, state, ((generator *)base)->plain->size);
}

/* A seed has at most 32 bits. Only of the twister do we know the state well enough to fill it. */
static void replace(counted *base, void *state, size_t size, int declared) {
    const rng_type *plain = ((generator *)base)->plain;
    uint64_t name[] = {ps_digest(0, state, size), ps_digest(1, plain->name, strlen(plain->name))};
    ps_key key = ps_key_of(PS_KIND_GSL, declared, name, 4);
    uint32_t words[PS_TWISTER_WORDS];
    plain->set(state, ps_small_seed(key, declared));
    if (strcmp(plain->name, "mt19937") || size != 8 * (PS_TWISTER_WORDS + 1)) return;
    ps_twister_of(words, key, declared);
    for (int i = 0; i < PS_TWISTER_WORDS; i++) ((uint64_t *)state)[i] = words[i];
}

static const family of_gsl = {PS_GSL, "GSL's generator", read_state, write_state, replace, NULL, 1};

static generator *generator_at(void *state, const rng_type *plain) {
    static generator *table[BUCKETS];
    generator **bucket = table + ps_mix((uintptr_t)state) % BUCKETS;
    generator *self = __atomic_load_n(bucket, __ATOMIC_ACQUIRE);
    while (self && !(self->state == state && self->plain == plain)) self = self->next;
    if (self) return last = self;
    if (!(self = calloc(1, sizeof *self))) abort();
    self->state = state, self->plain = plain;
    while (!__atomic_compare_exchange_n(bucket, &self->next, self, 0, __ATOMIC_RELEASE,
                                        __ATOMIC_RELAXED))
        continue;
    return last = self;
}

static inline void find_ends(const generator *self, uint64_t *ends) {
    size_t size = self->plain->size;
    ends[0] = ends[1] = 0;
    if (size < 8)
        memcpy(ends, self->state, size);
    else
        memcpy(ends, self->state, 8), memcpy(ends + 1, self->state + size - 8, 8);
}

static inline int is_untouched(const generator *self) {
    uint64_t ends[2];
    return find_ends(self, ends), ends[0] == self->ends[0] && ends[1] == self->ends[1];
}

/* Return it entered, after noting a state that the program has written, or else NULL. */
static generator *entered(void *state, const rng_type *plain, int how) {
    generator *self = generator_at(state, plain);
    if (self->is_of_library || !enter(&self->base, &of_gsl, &anyone)) return NULL;
    if (how == PS_SEEDED || (self->base.is_known && is_untouched(self) && how != PS_COPIED))
        return self;
    self->base.is_swapped = 0;
    after_change(&self->base, how, 0);
    if (ps_replica.is_on && how == PS_RESTORED)
        ps_warn_at(
            self->base.site,
            "a stored state of GSL cannot show which replica it is from, and stays as it is");
    return self;
}

static void done(generator *self) { find_ends(self, self->ends), leave(&self->base); }

static void set(const rng_type *plain, void *state, unsigned long seed) {
    if (is_library_allocating)
        generator_at(state, plain)->is_of_library = is_library_allocating > 0;
    generator *self = entered(state, plain, PS_SEEDED);
    plain->set(state, seed);
    if (!self) return;
    self->base.is_swapped = 0, after_change(&self->base, PS_SEEDED, 1);
    ps_set_seed(&self->base.tracker, seed), done(self);
}

#define DRAWING(type, function)                                                                    \
    static inline type function(const rng_type *plain, void *state) {                              \
        generator *self = last && last->state == state && last->plain == plain                     \
                              ? last                                                               \
                              : generator_at(state, plain);                                        \
        if (is_quick(&self->base, NULL) && is_untouched(self)) {                                   \
            count_quickly(&self->base, 1);                                                         \
            type value = plain->function(state);                                                   \
            return find_ends(self, self->ends), value;                                             \
        }                                                                                          \
        if ((self = entered(state, plain, PS_RESTORED))) before_draw(&self->base, 1);              \
        type value = plain->function(state);                                                       \
        if (self) after_draw(&self->base, 1, &anyone, 1), done(self);                              \
        return value;                                                                              \
    }
DRAWING(unsigned long, get)
DRAWING(double, get_double)

/* Those functions are given only the state, so each type needs its own. */
#define EACH(of)                                                                                   \
    of(0) of(1) of(2) of(3) of(4) of(5) of(6) of(7) of(8) of(9) of(10) of(11) of(12) of(13) of(14) \
        of(15)
#define DEFINE(n)                                                                                  \
    static void set_##n(void *state, unsigned long seed) { set(plain_types + n, state, seed); }    \
    static unsigned long get_##n(void *state) { return get(plain_types + n, state); }              \
    static double get_double_##n(void *state) { return get_double(plain_types + n, state); }
#define ROW(n) {.set = set_##n, .get = get_##n, .get_double = get_double_##n},
EACH(DEFINE)
static const rng_type hooks[MOST_TYPES] = {EACH(ROW)};

static const rng_type *plain_type_of(const rng_type *type) {
    for (int i = 0; i < MOST_TYPES; i++)
        if (type->set == hooks[i].set) return plain_types + i;
    return NULL;
}

static void take_over(rng_type *type) {
    static uint64_t lock;
    static int count;
    take(&lock);
    int is_lost = 0;
    if (!plain_type_of(type) && !(is_lost = count == MOST_TYPES || type->size > LARGEST_STATE ||
                                            !make_writable(type, sizeof *type))) {
        plain_types[count] = *type;
        type->get = hooks[count].get, type->get_double = hooks[count].get_double;
        type->set = hooks[count++].set;
    }
    give_back(&lock);
    if (is_lost) note_lost("GSL");
}

HOOK rng *gsl_rng_alloc(rng_type *type) {
    caller *from = caller_at(RETURN_ADDRESS);
    if (type && is_on()) take_over(type);
    is_library_allocating = from->owner == PS_OF_KNOWN ? 1 : -1;
    rng *made = REAL(from, gsl_rng_alloc)(type);
    is_library_allocating = 0;
    return made;
}

static void note(const rng *of, int how) {
    const rng_type *plain = of ? plain_type_of(of->type) : NULL;
    generator *self = plain ? entered(of->state, plain, how) : NULL;
    if (self && how != PS_COPIED) note_stored(&self->base);
    if (self) done(self);
}

HOOK void *gsl_rng_state(const rng *of) {
    return note(of, PS_RESTORED), REAL(caller_at(RETURN_ADDRESS), gsl_rng_state)(of);
}

HOOK int gsl_rng_fwrite(FILE *file, const rng *of) {
    return note(of, PS_RESTORED), REAL(caller_at(RETURN_ADDRESS), gsl_rng_fwrite)(file, of);
}

HOOK int gsl_rng_memcpy(rng *to, const rng *from) {
    note(from, PS_RESTORED);
    int status = REAL(caller_at(RETURN_ADDRESS), gsl_rng_memcpy)(to, from);
    return note(status ? NULL : to, PS_COPIED), status;
}

HOOK rng *gsl_rng_clone(const rng *from) {
    note(from, PS_RESTORED);
    rng *made = REAL(caller_at(RETURN_ADDRESS), gsl_rng_clone)(from);
    return note(made, PS_COPIED), made;
}
