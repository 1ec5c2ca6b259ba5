/* Keeping up with LAMMPS's own object, by the number of draws between two of its states.
 * docs/mathematics.md derives that number. */
#include <string.h>

#include "generators.h"

static int64_t draws_by_carry(uint32_t from, uint32_t to) {
    enum { INVERSE_STEP = 3284976 };
    _Static_assert((int64_t)INVERSE_STEP * PS_CARRY_STEP % PS_CARRY_MODULUS == 1, "the inverse");
    return (int64_t)(from + PS_CARRY_MODULUS - to) * INVERSE_STEP % PS_CARRY_MODULUS;
}

/* A table as an element of the ring, to the power 2^97 - 1: each draw multiplies that by a fixed
 * element of order 2^23. */
static const uint8_t Q[13] = {1, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255};

static ps_poly even_part(const ps_state *state) {
    ps_poly element;
    for (int i = 0; i < PS_LAG; i++)
        element.a[i] = (state->x[96 - i] + (i < 64 ? state->x[63 - i] : 0)) & PS_MASK;
    ps_power(&element, &element, Q, sizeof Q);
    return element;
}

/* The draws from a to b modulo 2^23, if both lie on one cycle. */
static int64_t low_bits_of_distance(const ps_state *a, const ps_state *b) {
    ps_poly here = even_part(a), there = even_part(b), step;
    int64_t distance = 0;
    ps_power_of_t(&step, Q, sizeof Q);
    for (int bit = 0; bit < 23; bit++) {
        uint32_t differing = 0;
        for (int i = 0; i < PS_LAG; i++) differing |= here.a[i] ^ there.a[i];
        if (differing >> (bit + 1) & 1) {
            ps_active->multiply(&here, &here, &step, 0);
            distance |= INT64_C(1) << bit;
        }
        ps_active->multiply(&step, &step, &step, 0);
    }
    return distance;
}

/* Modulo 2^23 m, if both lie on one cycle. */
static int64_t draws_in_lap(const ps_state *from, const ps_state *to) {
    int64_t draws = draws_by_carry(from->c, to->c), low = low_bits_of_distance(from, to);
    for (int bit = 0; bit < 23; bit++)
        if ((draws ^ low) >> bit & 1) draws += (int64_t)PS_CARRY_MODULUS << bit;
    return draws;
}

static int leads_to(ps_state from, int64_t draws, const ps_state *to) {
    enum { CHUNK = 4096, MOST_STEPS = 16 * CHUNK }; /* beyond which a jump is faster */
    uint32_t unused[CHUNK];
    if (draws > MOST_STEPS) ps_move(&from, draws, 1), draws = 0;
    for (; draws > 0; draws -= CHUNK)
        ps_active->gentle->fill(&from, PS_DRAW_U32, unused, draws < CHUNK ? (size_t)draws : CHUNK);
    return !memcmp(&from, to, sizeof from);
}

/* Returns -1 unless fewer than 10^14 draws lead there. */
static int64_t draws_between(const ps_state *from, const ps_state *to) {
    int64_t draws = draws_by_carry(from->c, to->c);
    if (leads_to(*from, draws, to)) return draws;
    draws = draws_in_lap(from, to);
    return leads_to(*from, draws, to) ? draws : -1;
}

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
    if (draws < 0) stop(g->owner->lammps, "a method of RanMars left the sequence: " USE_SEEDS);
    g->own_carry = doubles[CARRY];
    if (host.state_length == LONG_STATE) set_spare(g, doubles[KEPT] != 0, doubles[KEPT + 1]);
    return draws;
}

void catch_up(generator *g) {
    ps_state state;
    int64_t draws = draws_of_object(g, (void *)g->entry.object, &state);
    if (draws) advance_to(g, &state, draws);
}
