/* Under --replica each RanPark that adds noise has a record here. The real object stays as it was
 * constructed, so its state() is its seed, which a restart hands to reset() at a later timestep.
 *
 * LAMMPS inlines the destructor. So a record lasts until another RanPark is made at its address. */
#include <string.h>

#include "preload.h"

#define AS(mangled) __asm__(PARK_METHOD(mangled))

EXPORT void park_construct(void *self, void *lammps, int seed) AS("C1EPNS_6LAMMPSEi");
EXPORT void park_construct_base(void *self, void *lammps, int seed) AS("C2EPNS_6LAMMPSEi")
    __attribute__((alias(PARK_CONSTRUCTOR)));
EXPORT double park_uniform(void *self) AS("7uniformEv");
EXPORT double park_gaussian(void *self) AS("8gaussianEv");
EXPORT void park_reset(void *self, int seed) AS("5resetEi");
EXPORT void park_reset_at(void *self, int seed, double *coordinates) AS("5resetEiPd");

/* Monte Carlo moves draw rarely, and each burst of vector code lowers the clock of some CPUs for a
 * millisecond or two. So the bursts grow long, which makes them few. */
enum { FEWEST_WORDS = 256, MOST_WORDS = 8192 };

typedef struct {
    entry entry;
    enum {
        SERVED,
        OWN,    /* in replica 0 */
        UNUSED, /* since the last reset */
        BY_ATOM /* LAMMPS's own, from an atom's coordinates and `derived` */
    } how;
    int seed, derived;
    int64_t step;
    instance *owner;
    const caller *maker;
    ps_state state; /* after the words */
    uint32_t next, end;
    int has_normals; /* whether any has been asked for, so that each word has its normal */
    uint64_t words[MOST_WORDS];
    double normals[MOST_WORDS];
} park;

static table parks;

static void aim(park *p, int seed, int64_t step) {
    p->how = UNUSED, p->seed = seed, p->step = step;
}

/* Starting at the first draw spares the many that never draw, and tells us that this one does. */
static __attribute__((noinline)) void begin(park *p, int is_by_atom) {
    int64_t key[] = {p->seed, host.job ? p->step : 0, host.job, is_by_atom};
    report_first_draw(p->owner, p->maker, digest(0, key, sizeof key), 0);
    p->how = host.job ? SERVED : OWN;
    if (!host.job) return;
    report_timestep(p->owner, p->maker, p->seed, p->step);
    open_park_block(&p->state, (uint32_t)p->seed, p->step);
    p->next = p->end = p->has_normals = 0;
}

static __attribute__((noinline)) void make_normals(park *p) {
    memcpy(p->normals, p->words, p->end * sizeof *p->words);
    ps_active->gentle->convert(PS_NORMAL_F64, p->normals, p->end);
    p->has_normals = 1;
}

static __attribute__((noinline)) void refill(park *p) {
    p->next = 0, p->end = !p->end ? FEWEST_WORDS : p->end < MOST_WORDS ? 2 * p->end : MOST_WORDS;
    ps_active->gentle->fill(&p->state, PS_WORD, p->words, p->end);
    if (p->has_normals) make_normals(p);
}

static inline park *served(void *self) {
    park *p = find(&parks, self);
    if (p && __builtin_expect(p->how == UNUSED, 0)) begin(p, 0);
    if (!p || p->how != SERVED) return NULL;
    if (p->next == p->end) refill(p);
    return p;
}

void park_construct(void *self, void *lammps, int seed) {
    const void *address = __builtin_return_address(0);
    require_host(address);
    host.park.construct(self, lammps, seed); /* which refuses a bad seed */
    pthread_mutex_lock(&host.lock);
    instance *in = instance_of(lammps);
    const caller *by = caller_at(address);
    entry **bucket = bucket_of(&parks, self);
    park *p = find_in(bucket, self);
    if (host.mode != BY_REPLICA || by->kind == SET_UP || by->kind == INCIDENTAL) {
        if (p) assign(&p->entry, NULL);
        report_own(in, by);
    } else {
        if (!p && !(p = find_in(bucket, NULL))) p = chain(bucket, allocate(lammps, sizeof *p));
        p->owner = in, p->maker = by;
        aim(p, seed, keyed_step(in));
        assign(&p->entry, self);
        report_park(in, by);
    }
    pthread_mutex_unlock(&host.lock);
}

double park_uniform(void *self) {
    park *p = served(self);
    return p ? ps_uniform(p->words[p->next++]) : host.park.uniform(self);
}

double park_gaussian(void *self) {
    park *p = served(self);
    if (p && !p->has_normals) make_normals(p);
    return p ? p->normals[p->next++] : host.park.gaussian(self);
}

/* Only a restart calls this. Even partitions key it by their timestep, or they would replay. */
void park_reset(void *self, int seed) {
    park *p = find(&parks, self);
    host.park.reset(self, seed);
    if (!p) return;
    aim(p, seed, timestep(p->owner->lammps));
    report_restored(p->owner, p->maker);
}

void park_reset_at(void *self, int seed, double *coordinates) {
    park *p = find(&parks, self);
    if (p && (p->how != BY_ATOM || p->seed != seed)) {
        aim(p, seed, keyed_step(p->owner));
        begin(p, 1);
        p->derived = seed;
        ps_source source = {.left = PS_BLOCK_LENGTH, .state = p->state};
        if (p->how == SERVED) ps_source_integers(&source, &p->derived, 1, 4, 1, INT32_MAX - 2);
        p->how = BY_ATOM;
    }
    host.park.reset_at(self, p ? p->derived : seed, coordinates);
}
