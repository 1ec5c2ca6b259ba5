/* A generator's sequence depends on its seed and on the timestep at which it is made. Where those
 * two come again although the noise must be new, a third number is added: a digest of the stored
 * states that the system has read, and of how often it has used the rest before. */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "generators.h"

/* How one style has used one seed, timestep and stored state. */
typedef struct use {
    uint64_t digest;
    uint64_t age;     /* of the instance, at the last time */
    uint32_t again;   /* of the last key */
    uint32_t holders; /* the generators for own atoms that have it now */
} use;

static int compare_uses(const void *a, const void *b) {
    uint64_t x = ((const use *)a)->digest, y = ((const use *)b)->digest;
    return (x > y) - (x < y);
}

/* All ranks must count alike for a generator that they have in common. A style may also make one
 * with a seed per rank, which can equal that seed on some ranks. So such styles count by the place
 * that makes the generator. */
static use *use_of(instance *in, const caller *by, key k) {
    uint64_t numbers[] = {k.seed, (uint64_t)k.step, k.stored,
                          draws_for_own_atoms(by) ? 0 : (uintptr_t)by->address};
    uint64_t style = ps_digest(0, by->style, strlen(by->style));
    use *fresh = allocate(in->lammps, sizeof *fresh);
    *fresh = (use){.digest = ps_digest(style, numbers, sizeof numbers), .age = in->age};
    use **found = tsearch(fresh, &in->past.uses, compare_uses);
    if (!found) stop(in->lammps, "out of memory");
    if (*found != fresh) free(fresh);
    return *found;
}

static int keeps_equal(const instance *in, const caller *by) {
    return host.is_stock || named(in, by)->is_allowed;
}

/* Partitions may have made unequal numbers of steps, so only a timestep that was set counts there.
 *
 * fix alchemy needs equal velocities in two partitions that read different files, and is defined
 * after they are drawn. Its files have the positions in common. */
static key present_key(instance *in, const caller *by, uint32_t seed) {
    const history *past = &in->past;
    key k = {.seed = seed};
    if (host.is_stock) return k;
    if (!in->has_partitions) k.step = timestep(in->lammps);
    if (keeps_equal(in, by)) return k;
    if (!in->has_partitions)
        k.stored = past->is_told_by_step ? 0 : past->stored;
    else if (by->spans_partitions)
        k.stored = past->common;
    else
        k.step = past->set_step, k.stored = by->is_velocity ? past->stored_positions : past->stored;
    return k;
}

static void hold(key *k, use *u, instance *in, const caller *by) {
    u->age = in->age;
    if (k->again > u->again) u->again = k->again;
    if (k->step > in->past.highest_step) in->past.highest_step = k->step;
    if (draws_for_own_atoms(by)) k->use = u, u->holders++;
}

key new_key(instance *in, const caller *by, int seed, int is_restored) {
    key k = present_key(in, by, (uint32_t)seed);
    if (is_restored && keeps_equal(in, by)) k.step = timestep(in->lammps); /* even in partitions */
    if (keeps_equal(in, by) || in->is_discarding) return k;
    use *u = use_of(in, by, k);
    /* With no timestep in between, the same numbers again go to other atoms or replace the first.
     */
    k.is_beside = u->holders > 0;
    k.again = u->again + (u->age != in->age || k.is_beside);
    hold(&k, u, in, by);
    return k;
}

int update_key(key *k, instance *in, const caller *by) {
    key now = present_key(in, by, k->seed);
    if (now.stored == k->stored) return 0;
    release_key(k);
    k->step = now.step, k->stored = now.stored;
    hold(k, use_of(in, by, *k), in, by);
    return 1;
}

void release_key(key *k) {
    if (k->use) k->use->holders--;
    k->use = NULL;
}

void forget_history(instance *in) {
    tdestroy(in->past.uses, free);
    in->past = (history){0};
}

/* Its top bit makes it two words of a seed, so that no longer timestep looks the same. */
uint64_t variant_of(key k) {
    uint64_t parts[] = {k.stored, k.again};
    return k.stored || k.again ? ps_digest(0, parts, sizeof parts) | UINT64_C(1) << 63 : 0;
}

uint64_t common_history(instance *in) {
    uint64_t parts[] = {in->past.stored, (uint64_t)in->past.set_step, (uint64_t)in->universe_rank};
    int speaks = in->rank == 0 && (parts[0] || parts[1]);
    return combine_ranks(in->universe, speaks ? ps_digest(0, parts, sizeof parts) : 0);
}

static ps_label move_to_block(ps_state *state, uint32_t rank) {
    ps_label label = ps_block_label(state, host.replica, rank);
    ps_move_to_block(state, host.replica, rank);
    return label;
}

ps_label open_mars_block(ps_state *state, key k, uint32_t rank) {
    uint64_t numbers[] = {k.seed, (uint64_t)k.step, variant_of(k)};
    if (numbers[1] || numbers[2])
        ps_seed_numbers(state, numbers, numbers[2] ? 3 : 2);
    else
        ps_seed(state, k.seed);
    return move_to_block(state, rank);
}

ps_label open_park_block(ps_state *state, key k) {
    uint64_t numbers[] = {0, k.seed, (uint64_t)k.step, variant_of(k)};
    ps_seed_numbers(state, numbers, numbers[3] ? 4 : 3);
    return move_to_block(state, 0);
}
