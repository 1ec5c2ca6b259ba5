/* The real constructor still runs, so each RanMars stays a whole object. Those that we serve have
 * a generator beside them, and calls on any other go to LAMMPS's own methods.
 *
 * Under host.by_state all calls do. The object then has the generator's state, and the generator
 * catches up with it before anything depends on where it stands. */
#include <math.h>
#include <string.h>

#include "entry.h"

#define AS(mangled) __asm__(METHOD(mangled))

EXPORT void construct(void *self, void *lammps, int seed) AS("C1EPNS_6LAMMPSEi");
EXPORT void construct_base(void *self, void *lammps, int seed) AS("C2EPNS_6LAMMPSEi")
    __attribute__((alias(CONSTRUCTOR)));
EXPORT void destroy(void *self) AS("D1Ev");
EXPORT void destroy_base(void *self) AS("D2Ev") __attribute__((alias(METHOD("D1Ev"))));
EXPORT void destroy_and_free(void *self) AS("D0Ev");
EXPORT double next_uniform(void *self) AS("7uniformEv");
EXPORT double next_gaussian(void *self) AS("8gaussianEv");
EXPORT double next_scaled_gaussian(void *self, double mu, double sigma) AS("8gaussianEdd");
EXPORT double rayleigh(void *self, double sigma) AS("8rayleighEd");
EXPORT double besselexp(void *self, double theta, double alpha, double cp) AS("9besselexpEddd");
EXPORT void select_subset(void *self, int64_t wanted, int mine, int *marks, int *next)
    AS("13select_subsetEliPiS1_");
EXPORT void get_state(void *self, double *doubles) AS("9get_stateEPd");
EXPORT void set_state(void *self, double *doubles) AS("9set_stateEPd");

static table drawing, trailing; /* generators that draw for their objects, and that do not */

static table *all(void) { return host.by_state ? &trailing : &drawing; }

static inline generator *drawer_of(const void *self) { return find(&drawing, self); }

static generator *generator_of(const void *self) {
    generator *g = find(all(), self);
    if (g && host.by_state) catch_up(g);
    return g;
}

static void for_each(const instance *in, void (*act)(generator *)) {
    for (entry **bucket = all()->buckets; bucket < all()->buckets + BUCKETS; bucket++)
        for (entry *e = __atomic_load_n(bucket, __ATOMIC_ACQUIRE); e; e = e->chained)
            if (e->object && ((generator *)e)->owner == in) act((generator *)e);
}

void catch_up_all(instance *in) {
    if (host.by_state) for_each(in, catch_up);
}

static void send_if_by_state(generator *g) {
    if (host.by_state) send_state(g, (void *)g->entry.object);
}

/* The first draw may be refused, and an audit must have each draw before a kill. Otherwise it is
 * enough to look well within each lap. */
static void catch_up_if_needed(generator *g) {
    if (!g->has_drawn || ps_audit || g->owner->age % 1024 == 0) catch_up(g);
}

void on_timestep(instance *in) {
    if (host.by_state) for_each(in, catch_up_if_needed);
}

/* For a Stream in a Python driver, at its first draw. */
EXPORT int parstream_lammps_has_block(const uint64_t *start, uint64_t sequence) {
    return is_block_taken(start, sequence, 1);
}

static void on_first_draw(generator *g) {
    if (!g->is_restored && is_block_taken(g->label.origin, g->label.sequence, 0))
        refuse(
            g->owner,
            "%s is about to draw the numbers that a parstream.Stream of this run has drawn, since "
            "the two have one seed and the Stream's job is this replica: give one of them another "
            "seed. If that is meant, call parstream.allow_repeats(rng) first",
            g->maker->style);
    claim_start(g->owner, g->maker, ps_digest(0, &g->ahead, sizeof g->ahead), g->is_restored);
    g->label.how = g->is_restored ? PS_RESTORED : PS_SEEDED;
    if (ps_audit) ps_note_use(PS_PLAIN_FACT);
    label_recorder(&g->recorder, g->label, g->key, g->owner, g->maker,
                   draws_for_own_atoms(g->maker));
}

static generator *new_generator(void *self, instance *in, caller *by) {
    entry **bucket = bucket_of(all(), self);
    generator *g = find_in(bucket, NULL);
    if (!g) g = chain(bucket, allocate(in->lammps, sizeof *g));
    g->owner = in, g->maker = by, g->on_first_draw = on_first_draw;
    g->reach = g->went_singly = g->is_restored = 0;
    g->made_at = in->age;
    set_spare(g, 0, 0);
    assign(&g->entry, self);
    return g;
}

static double own_carry(void *self) {
    double doubles[LONG_STATE];
    host.get_state(self, doubles);
    return doubles[CARRY];
}

/* Whether this rank needs a block of its own because a lower one has the same seed, although the
 * style draws for each rank's own atoms. Collective for CHANCE_SEEDS. */
static int has_seed_of_lower_rank(instance *in, const caller *by, int seed) {
    if (in->size == 1 || (by->kind != ONE_SEED && by->kind != CHANCE_SEEDS)) return 0;
    ranks all = partition_of(in->lammps);
    int alike, lower = by->kind == ONE_SEED ? in->rank : compare_ranks(all, &seed, 1, &alike);
    if (!host.is_stock) return lower != 0;
    if (by->kind == ONE_SEED || !ranks_agree(all, lower > 0)) report_shared_seed(in, by);
    return 0;
}

static int is_by_rank(const caller *by) { return by->kind == BY_RANK || by->kind == ONE_SEED; }

static void serve(void *self, instance *in, caller *by, int argument, int must_part) {
    generator *g = new_generator(self, in, by);
    int adds_rank = by->kind == BY_RANK && !host.is_stock && argument > in->rank;
    int seed = adds_rank ? argument - in->rank : argument;
    if (!strncmp(by->style, "pair ", 5)) in->pair = by;
    open_block(g, new_key(in, by, seed, 0), adds_rank || must_part ? (uint32_t)in->rank : 0);
    report_served(in, by), report_mars(in, by, g->key, is_by_rank(by));
    g->own_carry = own_carry(self);
    send_if_by_state(g);
    start_tally(in, by, seed, g, 1);
}

caller *prepare_caller(instance *in, const void *address) {
    pthread_mutex_lock(&host.lock);
    caller *by = caller_at(address);
    pthread_mutex_unlock(&host.lock); /* so that no thread waits for other ranks */
    if (by->spans_partitions && in->has_partitions && !host.is_stock)
        in->past.common = common_history(in), in->will_meet = 1;
    return by;
}

void construct(void *self, void *lammps, int seed) {
    const void *address = __builtin_return_address(0);
    require_host(address);
    host.construct(self, lammps, seed); /* which refuses a bad seed */
    instance *in = instance_of(lammps);
    caller *by = prepare_caller(in, address);
    int must_part = has_seed_of_lower_rank(in, by, seed);
    pthread_mutex_lock(&host.lock);
    if (by->kind <= UNKNOWN)
        serve(self, in, by, seed, must_part);
    else
        report_own(in, by);
    pthread_mutex_unlock(&host.lock);
}

static void renew(generator *g) {
    if (g->is_restored || !update_key(&g->key, g->owner, g->maker)) return;
    open_block(g, g->key, g->block), set_spare(g, 0, 0), send_if_by_state(g);
    report_mars(g->owner, g->maker, g->key, is_by_rank(g->maker));
}

static void renew_if_fresh(generator *g) {
    if (g->made_at == g->owner->age) renew(g);
}

void renew_ranmars(instance *in, int all) {
    catch_up_all(in);
    pthread_mutex_lock(&host.lock);
    for_each(in, all ? renew : renew_if_fresh);
    pthread_mutex_unlock(&host.lock);
}

static void release_key_of(generator *g) { release_key(&g->key); }

/* LAMMPS does not end all of its generators. */
void release_keys(instance *in) { for_each(in, release_key_of); }

static void release(void *self) {
    generator *g = generator_of(self);
    if (!g) return;
    if (own_carry(self) != g->own_carry)
        stop(g->owner->lammps, "part of this run drew stock numbers, through code that has RanMars "
                               "inlined: set PARSTREAM_LAMMPS_BY_STATE=1, and run it again");
    pthread_mutex_lock(&host.lock);
    release_key(&g->key), end_tally(g);
    assign(&g->entry, NULL);
    pthread_mutex_unlock(&host.lock);
}

void destroy(void *self) { release(self), host.destroy(self); }

void destroy_and_free(void *self) { release(self), host.destroy_and_free(self); }

double next_uniform(void *self) {
    generator *g = drawer_of(self);
    return g ? uniform(g) : OWN(next_uniform, METHOD("7uniformEv"))(self);
}

double next_gaussian(void *self) {
    generator *g = drawer_of(self);
    return g ? gaussian(g) : OWN(next_gaussian, METHOD("8gaussianEv"))(self);
}

double next_scaled_gaussian(void *self, double mu, double sigma) {
    generator *g = drawer_of(self);
    if (!g) return OWN(next_scaled_gaussian, METHOD("8gaussianEdd"))(self, mu, sigma);
    return host.fuses ? fma(sigma, gaussian(g), mu) : mu + sigma * gaussian(g);
}

/* The rarer methods are LAMMPS's own, run on our state. So they are exact whatever its compiler
 * did, and whether or not they call uniform() through us. */
typedef struct {
    generator *g;
    void *self;
} handover;

static handover lend(void *self) {
    generator *g = drawer_of(self);
    if (!g) return (handover){0};
    send_state(g, self);
    /* While LAMMPS's method runs, its calls of uniform() must not find this record, and no new
     * RanMars may take it. Filing it under its own address does both. */
    assign(&g->entry, g);
    return (handover){g, self};
}

/* Use up as many draws as the method took. This also runs if it throws. */
static void take_back(const handover *lent) {
    generator *g = lent->g;
    ps_state unused;
    if (!g) return;
    for (int64_t n = draws_of_object(g, lent->self, &unused); n--;) uniform(g);
    assign(&g->entry, lent->self);
}

#define ON_OUR_STATE(self) handover lent __attribute__((cleanup(take_back), unused)) = lend(self)

double rayleigh(void *self, double sigma) {
    ON_OUR_STATE(self);
    return OWN(rayleigh, METHOD("8rayleighEd"))(self, sigma);
}

double besselexp(void *self, double theta, double alpha, double cp) {
    ON_OUR_STATE(self);
    return OWN(besselexp, METHOD("9besselexpEddd"))(self, theta, alpha, cp);
}

void select_subset(void *self, int64_t wanted, int mine, int *marks, int *next) {
    ON_OUR_STATE(self);
    OWN(select_subset, METHOD("13select_subsetEliPiS1_"))(self, wanted, mine, marks, next);
}

/* A state is stored as that of replica 0, so a restart file serves any, and stock LAMMPS too. */
void get_state(void *self, double *doubles) {
    generator *g = generator_of(self);
    if (!g) {
        host.get_state(self, doubles);
        return;
    }
    ps_state state = state_of(g);
    if (g->has_drawn) ps_note_save(&g->recorder, position_of(g));
    ps_move(&state, -PS_BLOCK_LENGTH, (uint64_t)host.replica * PS_SLOTS);
    to_doubles(doubles, g, &state);
}

void set_state(void *self, double *given) {
    generator *g = generator_of(self);
    host.set_state(self, given); /* which knows the layouts of older versions */
    if (!g) return;
    double doubles[LONG_STATE];
    ps_state state;
    host.get_state(self, doubles);
    if (!from_doubles(&state, doubles))
        stop(g->owner->lammps, "a restart file holds a damaged RanMars state: use an intact copy");
    ps_move(&state, PS_BLOCK_LENGTH, (uint64_t)host.replica * PS_SLOTS);
    pthread_mutex_lock(&host.lock);
    start_at(g, &state, 0);
    g->is_restored = 1, release_key(&g->key);
    report_restored(g->owner, g->maker);
    pthread_mutex_unlock(&host.lock);
    g->phase = (uint32_t)doubles[OLDEST] % PS_LAG;
    g->own_carry = doubles[CARRY];
    if (host.state_length == LONG_STATE) set_spare(g, doubles[KEPT] != 0, doubles[KEPT + 1]);
    send_if_by_state(g);
}
