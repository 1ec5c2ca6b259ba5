/* Styles whose noise comes from neither a RanMars nor a RanPark. Every fix and pair style passes
 * through the constructor of its base class, and has the name of its own class by the next run. */
#include <stdio.h>
#include <string.h>

#include "entry.h"

#define MAKE_FIX MANGLED("3FixC2EPNS_6LAMMPSEiPPc")
#define MAKE_PAIR MANGLED("4PairC2EPNS_6LAMMPSE")

typedef struct {
    entry entry;
    void *lammps;
    int has_shuffle_seed;
} style;

static table unchecked;

static style *remember(void *self, void *lammps) {
    entry **bucket = bucket_of(&unchecked, self);
    pthread_mutex_lock(&host.lock);
    style *s = find_in(bucket, NULL);
    if (!s) s = chain(bucket, allocate(lammps, sizeof *s));
    s->lammps = lammps, s->has_shuffle_seed = 0;
    assign(&s->entry, self);
    pthread_mutex_unlock(&host.lock);
    return s;
}

static void forget(void *self) {
    style *s = find(&unchecked, self);
    if (s) assign(&s->entry, NULL);
}

EXPORT void on_fix(void *self, void *lammps, int count, char **words) __asm__(MAKE_FIX);
void on_fix(void *self, void *lammps, int count, char **words) {
    OWN(on_fix, MAKE_FIX)(self, lammps, count, words);
    style *s = remember(self, lammps);
    /* Without that keyword its shuffles take their seeds from the system, and differ in every run.
     */
    for (int i = 3; i + 1 < count && !strcmp(words[2], "bond/react"); i++)
        s->has_shuffle_seed |= !strcmp(words[i], "shuffle_seed") && strcmp(words[i + 1], "0");
}

EXPORT void on_pair(void *self, void *lammps) __asm__(MAKE_PAIR);
void on_pair(void *self, void *lammps) {
    OWN(on_pair, MAKE_PAIR)(self, lammps), remember(self, lammps);
}

HOOK(on_unfix, "3FixD2Ev") { forget(self), own(self, argument); }

HOOK(on_end_of_pair, "4PairD2Ev") { forget(self), own(self, argument); }

/* C++ keeps the type of an object just before its virtual methods, with the name as its second
 * word. */
static const char *type_of(const void *object) { return (*(const char ****)object)[-1][1]; }

static int cut_ending(char *text, const char *ending) {
    size_t kept = strlen(text) - strlen(ending);
    if (strlen(text) <= strlen(ending) || strcmp(text + kept, ending)) return 0;
    text[kept] = 0;
    return 1;
}

static int has_generator(const caller *c) {
    pthread_mutex_lock(&host.lock);
    int has = has_made_generator(c->style);
    pthread_mutex_unlock(&host.lock);
    return has;
}

static void check_style(instance *in, const void *object, int has_shuffle_seed) {
    caller c;
    char class[sizeof c.style], name[sizeof c.style + 8];
    class_in(type_of(object), class, sizeof class);
    const char *suffix = cut_ending(class, "Kokkos") ? "/kk"
                         : cut_ending(class, "GPU")  ? "/gpu"
                                                     : "";
    look_up_class(&c, class);
    snprintf(name, sizeof name, "%s%s", c.style, suffix);
    int is_intel =
        !strcmp(class, "PairDPDIntel"); /* which draws from MKL, if it was built with it */
    if (c.kind == OUT_OF_REACH || has_shuffle_seed ||
        (*suffix && draws_for_own_atoms(&c) && has_generator(&c)) || /* which it leaves unused */
        (c.kind == CHANCE_SEEDS && !has_generator(&c)) ||            /* built with USE_ZEST */
        (is_intel && file_mentions(host.construct, "vslNewStream"))) {
        if (*suffix) retract(in, c.style);
        if (!strcmp(class, "FixShardlow")) /* which takes over their noise */
            retract(in, "pair dpd/fdt"), retract(in, "pair dpd/fdt/energy");
        refuse_own_generator(in, name);
    } else if (c.kind == PERHAPS_OUT_OF_REACH || is_intel) {
        report_outside_noise(in, name);
    }
}

void check_styles(instance *in) {
    for (entry **bucket = unchecked.buckets; bucket < unchecked.buckets + BUCKETS; bucket++)
        for (entry *e = __atomic_load_n(bucket, __ATOMIC_ACQUIRE); e; e = e->chained) {
            const void *object = __atomic_load_n(&e->object, __ATOMIC_ACQUIRE);
            if (!object || ((style *)e)->lammps != in->lammps) continue;
            if (!host.is_stock) check_style(in, object, ((style *)e)->has_shuffle_seed);
            assign(e, NULL);
        }
}
