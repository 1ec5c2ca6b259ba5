#include <string.h>

#include "generators.h"

static uint32_t highest_bit(uint64_t bits) { return 63 - (uint32_t)__builtin_clzll(bits); }

/* Use up the draws of the Gaussians that were read, and forget the pairs that were not begun. */
static void settle(generator *g) {
    if (g->end || !g->filled) return;
    for (; g->end_gaussian >= g->next_gaussian + 2; g->end_gaussian -= 2)
        g->accepted ^= UINT64_C(1) << highest_bit(g->accepted);
    g->next += 2 * (highest_bit(g->accepted) + 1), g->end = g->filled;
}

void start_at(generator *g, const ps_state *state, int64_t position) {
    settle(g);
    g->behind = g->ahead = *state, g->position = position;
    g->next = g->end = g->filled = 0;
    g->has_drawn = 0;
    g->label = (ps_label){0}; /* so that the journal counts its sequence from that state */
}

void open_block(generator *g, key k, uint32_t rank) {
    ps_state state;
    ps_label label = open_mars_block(&state, k, rank);
    start_at(g, &state, 0);
    g->label = label, g->key = k, g->block = rank;
    g->phase = (uint32_t)((2 * PS_LAG - 1 - PS_BLOCK_LENGTH % PS_LAG * rank % PS_LAG) % PS_LAG);
}

int64_t position_of(generator *g) {
    settle(g);
    return g->position - (g->end - g->next);
}

ps_state state_of(generator *g) {
    uint32_t unused[BUFFERED];
    ps_state state = g->behind;
    settle(g);
    ps_active->gentle->fill(&state, PS_DRAW_U32, unused, g->next);
    return state;
}

int has_spare(generator *g) {
    settle(g);
    return g->next_gaussian < g->end_gaussian;
}

void set_spare(generator *g, int is_kept, double value) {
    settle(g);
    g->gaussians[1] = value;
    g->next_gaussian = is_kept ? 1 : 2, g->end_gaussian = 2;
}

/* Journal draws of the buffer, which end before the one with the index `end`. */
static void note(generator *g, uint32_t end, uint32_t draws) {
    if (!ps_audit || ps_recorder_extend(&g->recorder, draws)) return;
    int64_t first = g->position - g->filled;
    ps_recorder_open(&g->recorder, first + end - draws, draws, &g->behind, first);
}

/* Before it draws. No run lives to reach the end of a block. */
static void prepare(generator *g) {
    if (!g->has_drawn && g->on_first_draw) g->on_first_draw(g);
    g->has_drawn = 1;
}

void advance_to(generator *g, const ps_state *state, int64_t draws) {
    prepare(g);
    if (ps_audit && !ps_recorder_extend(&g->recorder, draws))
        ps_recorder_open(&g->recorder, g->position, draws, &g->ahead, g->position);
    g->behind = g->ahead = *state, g->position += draws;
}

static void refill(generator *g) {
    prepare(g);
    g->behind = g->ahead;
    g->filled = g->end = BUFFERED;
    ps_active->gentle->fill(&g->ahead, PS_DRAW_F64, g->draws, g->end);
    g->position += g->end, g->next = 0;
}

double unbuffered_uniform(generator *g) {
    settle(g);
    if (g->next >= g->end) refill(g);
    note(g, ++g->next, 1);
    return g->draws[g->next - 1];
}

/* The first Gaussian of a pair takes its two draws, and those of the pairs rejected before it. */
static inline double buffered_gaussian(generator *g) {
    if (ps_audit && g->next_gaussian % 2 == 0) {
        uint32_t end = 2 * ((uint32_t)__builtin_ctzll(g->unnoted) + 1);
        note(g, g->next + end, end - g->noted);
        g->unnoted &= g->unnoted - 1, g->noted = end;
    }
    return g->gaussians[g->next_gaussian++];
}

static __attribute__((noinline)) double new_gaussians(generator *g) {
    /* Work further ahead for as long as no other call comes in between and spoils it. */
    if (!g->end)
        g->reach = g->reach < MOST_PAIRS / 2 ? 2 * g->reach + 1 : MOST_PAIRS;
    else if (!g->went_singly)
        g->reach = 1;
    settle(g);
    uint32_t left = (g->end - g->next) / 2, tries = left < g->reach ? left : g->reach;
    uint32_t pairs = (uint32_t)polar(g->gaussians, &g->accepted, g->draws + g->next, tries,
                                     ps_active != &ps_baseline);
    g->went_singly = !pairs;
    if (pairs) {
        g->end = g->next_gaussian = 0, g->end_gaussian = 2 * pairs;
        g->unnoted = g->accepted, g->noted = 0;
        return buffered_gaussian(g);
    }
    double pair[2]; /* all were rejected, or the buffer ends */
    do pair[0] = uniform(g), pair[1] = uniform(g);
    while (!polar(g->gaussians, &g->accepted, pair, 1, 0));
    set_spare(g, 1, g->gaussians[1]);
    return g->gaussians[0];
}

double unbuffered_gaussian(generator *g) {
    return g->next_gaussian < g->end_gaussian ? buffered_gaussian(g) : new_gaussians(g);
}

/* Where word k of the table, oldest first, lies in LAMMPS's ring, whose indices count down. */
static int index_of(int oldest, int k) { return (oldest - 1 - k + 2 * PS_LAG) % PS_LAG + 1; }

void to_doubles(double *doubles, generator *g, const ps_state *state) {
    int oldest = (int)((g->phase + PS_LAG - position_of(g) % PS_LAG) % PS_LAG);
    doubles[0] = host.marker;
    for (int k = 0; k < PS_LAG; k++) doubles[index_of(oldest, k)] = state->x[k] * 0x1p-24;
    doubles[OLDEST] = index_of(oldest, 0), doubles[OLDEST + 1] = index_of(oldest, 64);
    doubles[CARRY] = state->c * 0x1p-24;
    doubles[CARRY + 1] = PS_CARRY_STEP * 0x1p-24, doubles[CARRY + 2] = PS_CARRY_MODULUS * 0x1p-24;
    if (host.state_length == SHORT_STATE) return;
    doubles[KEPT] = has_spare(g);
    doubles[KEPT + 1] = has_spare(g) ? g->gaussians[g->next_gaussian] : 0;
}

static int to_word(uint32_t *word, double value, uint32_t modulus) {
    if (!(value >= 0 && value * 0x1p24 < modulus)) return 0;
    *word = (uint32_t)(value * 0x1p24);
    return *word * 0x1p-24 == value;
}

int from_doubles(ps_state *state, const double *doubles) {
    int valid = doubles[OLDEST] >= 1 && doubles[OLDEST] <= PS_LAG;
    for (int k = 0; valid && k < PS_LAG; k++)
        valid = to_word(state->x + k, doubles[index_of((int)doubles[OLDEST], k)], PS_MASK + 1);
    return valid && to_word(&state->c, doubles[CARRY], PS_CARRY_MODULUS);
}
