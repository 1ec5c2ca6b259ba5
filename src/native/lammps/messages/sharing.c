/* A style that we do not know keeps whatever seeds it passes, since its ranks may be meant to draw
 * alike. If they share a seed but draw unequal amounts, they more likely draw for their own atoms,
 * and so repeat each other. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "messages.h"

/* Comparing takes a collective call, which a long loop of short runs must not pay for each time. */
enum { FIRST_RUNS = 16, STEPS_BETWEEN = 100 };

tally *start_tally(instance *in, const caller *by, int seed, void *record, int is_mars) {
    if (by->kind != UNKNOWN || in->size == 1) return NULL;
    tally **link = &in->tallies;
    while (*link && (*link)->maker != by) link = &(*link)->next;
    if (!*link) *link = allocate(in->lammps, sizeof **link);
    **link = (tally){(*link)->next, by, record, is_mars, seed, 0};
    return *link;
}

static int64_t draws_of(const tally *t) {
    generator *g = t->is_mars ? t->record : NULL;
    return !g ? t->draws : g->is_restored ? 0 : position_of(g); /* a stored state has no seed */
}

void end_tally(generator *g) {
    for (tally *t = g->owner->tallies; t; t = t->next)
        if (t->record == g) t->draws = draws_of(t), t->record = NULL;
}

/* Collective. Ranks that have not drawn repeat nothing, as when only rank 0 does. */
static int is_unequal(instance *in, const tally *t) {
    int values[3] = {0}, alike[3];
    if (t && draws_of(t)) {
        values[0] = t->seed;
        values[1] = (int)(ps_digest(0, t->maker->style, strlen(t->maker->style)) & INT_MAX);
        values[2] = (int)(draws_of(t) & INT_MAX);
    }
    int is_here =
        compare_ranks(partition_of(in->lammps), values, 3, alike) >= 0 && alike[2] < alike[1];
    return ranks_agree(partition_of(in->lammps), is_here) == 0 || is_here;
}

void compare_tallies(instance *in) {
    int64_t step = timestep(in->lammps);
    int is_due = in->runs < FIRST_RUNS || !(in->runs & (in->runs - 1)) ||
                 llabs(step - in->compared_at) >= STEPS_BETWEEN;
    if (in->size == 1 || !is_due) return;
    in->compared_at = step;
    /* Ranks make their generators in the same order, though some may have made fewer. */
    for (const tally *t = in->tallies;; t = t ? t->next : NULL) {
        int agree = ranks_agree(partition_of(in->lammps), t != NULL);
        if (agree < 0 || (agree && !t)) return;
        if (is_unequal(in, t)) report_unequal(in, t ? t->maker->style : "a style");
    }
}

void clear_tallies(instance *in) {
    for (tally *t = in->tallies; t; t = t->next) t->draws = 0;
}

void free_tallies(instance *in) {
    for (tally *t; (t = in->tallies); free(t)) in->tallies = t->next;
}
