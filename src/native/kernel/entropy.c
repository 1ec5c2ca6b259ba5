/* Seeds other than LAMMPS's: the table that Python fills from numpy.random.SeedSequence(numbers).
 */
#include "kernel.h"

enum { POOL = 4 };

/* A hash whose multiplier moves on at each use. */
typedef struct {
    uint32_t multiplier, step;
} hasher;

static uint32_t hashed(hasher *h, uint32_t value) {
    value ^= h->multiplier;
    value *= h->multiplier *= h->step;
    return value ^ value >> 16;
}

static void stir(uint32_t *into, uint32_t value) {
    uint32_t result = 0xCA01F9DDu * *into - 0x4973F715u * value;
    *into = result ^ result >> 16;
}

void ps_hash_words(uint32_t *out, size_t n, const uint32_t *words, size_t count) {
    uint32_t pool[POOL];
    hasher in = {0x43B0D7E5u, 0x931E8875u}, onward = {0x8B51F9DDu, 0x58F38DEDu};
    for (size_t i = 0; i < POOL; i++) pool[i] = hashed(&in, i < count ? words[i] : 0);
    for (size_t from = 0; from < POOL || from < count; from++)
        for (size_t to = 0; to < POOL; to++)
            if (to != from) stir(pool + to, hashed(&in, from < POOL ? pool[from] : words[from]));
    for (size_t i = 0; i < n; i++) out[i] = hashed(&onward, pool[i % POOL]);
}

void ps_seed_numbers(ps_state *state, const uint64_t *numbers, size_t n) {
    uint32_t words[2 * PS_MOST_NUMBERS] = {0};
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        words[count++] = (uint32_t)numbers[i];
        if (numbers[i] >> 32) words[count++] = (uint32_t)(numbers[i] >> 32);
    }
    ps_hash_words(state->x, PS_LAG, words, count);
    for (size_t i = 0; i < PS_LAG; i++) state->x[i] &= PS_MASK;
    state->x[0] |= 1;
    state->c = PS_FIRST_CARRY;
    ps_move(state, 1, 1);
}
