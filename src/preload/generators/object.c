#include "generators.h"

void send_state(generator *g, void *object) {
    double doubles[LONG_STATE];
    ps_state state = state_of(g);
    to_doubles(doubles, g, &state);
    host.set_state(object, doubles);
    g->own_carry = doubles[CARRY];
}

int64_t draws_of_object(generator *g, void *object, ps_state *state) {
    double doubles[LONG_STATE];
    ps_state ours = state_of(g);
    host.get_state(object, doubles);
    int64_t draws = from_doubles(state, doubles) ? draws_between(&ours, state) : -1;
    if (draws < 0) stop(g->owner->lammps, "a method of RanMars left the sequence: " SEEDS_MEND);
    g->own_carry = doubles[CARRY];
    if (host.state_length == LONG_STATE) set_spare(g, doubles[KEPT] != 0, doubles[KEPT + 1]);
    return draws;
}

void catch_up(generator *g) {
    ps_state state;
    int64_t draws = draws_of_object(g, (void *)g->entry.object, &state);
    if (draws) advance_to(g, &state, draws);
}
