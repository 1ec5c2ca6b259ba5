/* Each RanPark that adds noise has a record here. The real object stays as it was constructed, so
 * its state() is its seed, which a restart hands to reset() at a later timestep. Under --stock it
 * has one only to count LAMMPS's own draws, for an audit or a tally.
 *
 * LAMMPS inlines the destructor. So a record lasts until another RanPark is made at its address. */
#include <string.h>

#include "entry.h"

#define AS(mangled) __asm__(PARK_METHOD(mangled))

EXPORT void park_construct(void *self, void *lammps, int seed) AS("C1EPNS_6LAMMPSEi");
EXPORT void park_construct_base(void *self, void *lammps, int seed) AS("C2EPNS_6LAMMPSEi")
    __attribute__((alias(PARK_CONSTRUCTOR)));
EXPORT double park_uniform(void *self) AS("7uniformEv");
EXPORT double park_gaussian(void *self) AS("8gaussianEv");
EXPORT void park_reset(void *self, int seed) AS("5resetEi");
EXPORT void park_reset_rank(void *self, int seed, int rank) AS("10reset_rankEii");
EXPORT void park_reset_at(void *self, int seed, double *coordinates) AS("5resetEiPd");

/* Monte Carlo moves draw rarely, and each burst of vector code lowers the clock of some CPUs for a
 * millisecond or two. So the bursts grow long, which makes them few. */
enum { FEWEST_WORDS = 256, MOST_WORDS = 8192 };
enum { OWN_SEQUENCE = 1 }; /* the journal's name for the one cycle of LAMMPS's RanPark */

typedef struct {
    entry entry;
    enum {
        SERVED,
        OWN,    /* under --stock */
        UNUSED, /* since the last reset */
        BY_ATOM /* LAMMPS's own, from an atom's coordinates and `derived` */
    } how;
    key key;
    int derived, is_restored, is_second, is_claimed;
    int discards;     /* how many of its next values LAMMPS will throw away */
    uint64_t made_at; /* the `age` of its instance */
    instance *owner;
    caller *maker;
    tally *tally;
    ps_state state; /* after the words */
    uint32_t next, end;
    int64_t
        position; /* of the end of the words; if not served, the draws that the recorder has had */
    int64_t own_state; /* after those draws */
    ps_recorder recorder;
    int has_normals; /* whether any has been asked for, so that each word has its normal */
    uint64_t words[MOST_WORDS];
    double normals[MOST_WORDS];
} park;

static table parks;
/* The one that was made last. fix gcmc and a few others make two in a row from one seed. */
static const park *latest;

/* This needs host.lock held. */
static void aim(park *p, int seed, int is_restored) {
    p->how = UNUSED, p->is_restored = is_restored, p->discards = 0;
    p->key = new_key(p->owner, p->maker, seed, is_restored), p->made_at = p->owner->age;
    release_key(&p->key); /* since nothing tells us when it ends */
}

static void claim(park *p) {
    uint64_t start[] = {p->key.seed, (uint64_t)p->key.step, variant_of(p->key), host.replica,
                        p->how == BY_ATOM};
    p->is_claimed = 1;
    report_new_noise(p->owner, p->maker, p->key);
    claim_start(p->owner, p->maker, ps_digest(0, start, sizeof start), p->is_restored);
}

/* Start a RanPark at its first draw, and not when it is made, because many never draw. */
static __attribute__((noinline)) void begin(park *p, int is_by_atom) {
    ps_label label = {.sequence = OWN_SEQUENCE, .origin = {p->key.seed}, .generator = PS_RANPARK};
    p->how = host.is_stock ? OWN : SERVED;
    p->position = p->next = p->end = p->has_normals = p->is_claimed = 0;
    p->own_state = p->key.seed;
    if (p->how == SERVED) label = open_park_block(&p->state, p->key);
    label.how = p->is_restored ? PS_RESTORED : PS_SEEDED;
    label.flags |= p->is_second ? PS_SECOND : 0;
    if (!is_by_atom && p->how == SERVED && ps_audit) ps_note_use(PS_WORDS_FACT);
    if (!is_by_atom) label_recorder(&p->recorder, label, p->key, p->owner, p->maker, 0);
}

/* Journal draws that are not served, from a sequence that has no states of ours. */
static void note_own(park *p, int64_t draws) {
    if (p->discards)
        p->discards--;
    else if (!ps_recorder_extend(&p->recorder, draws))
        ps_recorder_open(&p->recorder, p->position, draws, NULL, 0);
    p->position += draws;
}

/* Pass on a value of LAMMPS's own, and count the steps that its state has made for it. */
static double counted(park *p, void *self, double value) {
    enum { MOST_STEPS = 1000 };
    if (!PS_IS_AUDITED || !p || p->how != OWN || !host.park.state) return value;
    int steps = 0, now = host.park.state(self);
    for (; p->own_state != now && steps < MOST_STEPS; steps++)
        p->own_state = p->own_state * PS_PARK_MULTIPLIER % INT32_MAX;
    note_own(p, steps);
    return value;
}

static __attribute__((noinline)) void make_normals(park *p) {
    memcpy(p->normals, p->words, p->end * sizeof *p->words);
    ps_active->gentle->convert(PS_NORMAL_F64, p->normals, p->end);
    p->has_normals = 1;
}

static __attribute__((noinline)) void refill(park *p) {
    if (!p->end && p->discards) { /* these get a burst of their own, so that they repeat nothing */
        p->end = (uint32_t)p->discards;
    } else {
        if (!p->is_claimed) claim(p);
        p->end = p->end < FEWEST_WORDS ? FEWEST_WORDS
                 : p->end < MOST_WORDS ? 2 * p->end
                                       : MOST_WORDS;
    }
    p->next = 0;
    ps_active->gentle->fill(&p->state, PS_WORD, p->words, p->end);
    p->position += 3 * p->end;
    if (p->has_normals) make_normals(p);
}

/* Tell whether the next value is ours, and if so see that it is there. */
static inline int serves(park *p) {
    if (p && __builtin_expect(p->tally != NULL, 0)) p->tally->draws += p->tally->record == p;
    if (p && __builtin_expect(p->how == UNUSED, 0)) begin(p, 0);
    if (!p || p->how != SERVED) return 0;
    if (p->next == p->end) refill(p);
    if (PS_IS_AUDITED && p->discards)
        p->discards--;
    else if (PS_IS_AUDITED && !ps_recorder_extend(&p->recorder, 3))
        ps_recorder_open(&p->recorder, p->position - 3 * (p->end - p->next), 3, &p->state,
                         p->position);
    return 1;
}

void park_construct(void *self, void *lammps, int seed) {
    const void *address = __builtin_return_address(0);
    require_host(address);
    host.park.construct(self, lammps, seed); /* which refuses a bad seed */
    instance *in = instance_of(lammps);
    caller *by = prepare_caller(in, address);
    pthread_mutex_lock(&host.lock);
    entry **bucket = bucket_of(&parks, self);
    park *p = find_in(bucket, self);
    int is_noise = by->kind != SET_UP && by->kind != INCIDENTAL;
    report_own(in, by);
    if (!is_noise || (host.is_stock && !ps_audit && by->kind != UNKNOWN)) {
        if (p) assign(&p->entry, NULL);
    } else {
        if (!p && !(p = find_in(bucket, NULL))) p = chain(bucket, allocate(lammps, sizeof *p));
        p->is_second = latest && latest->maker != by && latest->key.seed == (uint32_t)seed &&
                       !strcmp(latest->maker->style, by->style) && !strncmp(by->style, "fix ", 4);
        p->owner = in, p->maker = by, latest = p;
        p->tally = start_tally(in, by, seed, p, 0);
        aim(p, seed, 0);
        if (!host.is_stock) report_served(in, by), report_park(in, by, p->key);
        if (by->is_velocity && !in->is_discarding)
            in->past.velocity_key = p->key.stored + (uint64_t)p->key.step;
        p->discards = by->discards;
        assign(&p->entry, self);
    }
    pthread_mutex_unlock(&host.lock);
}

double park_uniform(void *self) {
    park *p = find(&parks, self);
    return serves(p) ? ps_uniform(p->words[p->next++]) : counted(p, self, host.park.uniform(self));
}

double park_gaussian(void *self) {
    park *p = find(&parks, self);
    if (!serves(p)) return counted(p, self, host.park.gaussian(self));
    if (!p->has_normals) make_normals(p);
    return p->normals[p->next++];
}

static void reseed(park *p, int seed, int is_restored) {
    pthread_mutex_lock(&host.lock);
    aim(p, seed, is_restored);
    pthread_mutex_unlock(&host.lock);
    if (p->tally && p->tally->record == p) p->tally->seed = seed, p->tally->draws = 0;
}

/* Only read_restart calls this. */
void park_reset(void *self, int seed) {
    park *p = find(&parks, self);
    host.park.reset(self, seed);
    if (p) reseed(p, seed, 1), report_restored(p->owner, p->maker);
}

/* Recent versions have this, to give each rank a seed of its own. */
void park_reset_rank(void *self, int seed, int rank) {
    park *p = find(&parks, self);
    OWN(park_reset_rank, PARK_METHOD("10reset_rankEii"))(self, seed, rank);
    if (p) reseed(p, host.park.state(self), 0), p->is_second = 0;
}

/* The record of a `velocity` outlives its object, and would only be counted as another use. */
void renew_ranparks(instance *in, int all) {
    pthread_mutex_lock(&host.lock);
    for (entry **bucket = parks.buckets; bucket < parks.buckets + BUCKETS; bucket++)
        for (park *p = (park *)*bucket; p; p = (park *)p->entry.chained)
            if (p->entry.object && p->owner == in && !p->maker->is_velocity &&
                (all || p->made_at == in->age) && update_key(&p->key, in, p->maker))
                p->how = UNUSED, p->discards = 0, release_key(&p->key);
    pthread_mutex_unlock(&host.lock);
}

void park_reset_at(void *self, int seed, double *coordinates) {
    park *p = find(&parks, self);
    if (p && (p->how != BY_ATOM || p->key.seed != (uint32_t)seed)) {
        reseed(p, seed, 0);
        begin(p, 1);
        p->derived = seed, p->tally = NULL; /* each atom has a seed of its own */
        ps_source source = {.left = PS_BLOCK_LENGTH, .state = p->state, .recorder.is_muted = 1};
        if (p->how == SERVED) ps_source_integers(&source, &p->derived, 1, 4, 1, INT32_MAX - 2);
        p->how = BY_ATOM;
        claim(p);
        /* The audit takes the atoms of one seed for a sequence, with a draw for each. */
        ps_label label = {.sequence = ps_digest(OWN_SEQUENCE, &p->derived, sizeof p->derived),
                          .generator = PS_BY_ATOM};
        label_recorder(&p->recorder, label, p->key, p->owner, p->maker, 0);
    }
    if (p && PS_IS_AUDITED) {
        note_own(p, 1);
        /* Two such sequences surely have the same numbers if they begin with the same atom. */
        uint64_t *first_atom = ps_recorder_place(&p->recorder);
        if (first_atom && !*first_atom) *first_atom = ps_digest(0, coordinates, 3 * sizeof(double));
    }
    host.park.reset_at(self, p ? p->derived : seed, coordinates);
}
