#include "generators.h"

/* Partitions leave it out: those of temper, prd and neb must agree on some draws, although their
 * timesteps may differ. */
int64_t keyed_step(const instance *in) {
    return host.mode == BY_REPLICA && !in->has_partitions ? timestep(in->lammps) : 0;
}

void open_block(generator *g, uint32_t seed, int64_t step, uint32_t job, uint32_t rank) {
    ps_state state;
    if (step)
        ps_seed_numbers(&state, (uint64_t[]){seed, (uint64_t)step}, 2);
    else
        ps_seed(&state, seed);
    g->label = ps_block_label(&state, job, rank);
    ps_move_to_block(&state, job, rank);
    place(g, &state, 0, PS_BLOCK_LENGTH);
    g->phase = phase_of(rank);
}

ps_label open_park_block(ps_state *state, uint32_t seed, int64_t step) {
    ps_seed_numbers(state, (uint64_t[]){0, seed, (uint64_t)step}, 3);
    ps_label label = ps_block_label(state, host.job, 0);
    ps_move_to_block(state, host.job, 0);
    return label;
}
