/* James's seeding: 2328 bits from a three-term product mod 179 and a congruence mod 169. */
#include "kernel.h"

typedef struct {
    uint32_t i, j, k, l;
} seeder;

static seeder seeder_of(uint32_t seed) {
    uint32_t high = (seed - 1) / 30082, low = (seed - 1) % 30082;
    return (seeder){high / 177 % 177 + 2, high % 177 + 2, low / 169 % 178 + 1, low % 169};
}

static inline uint32_t next_product(seeder *s) {
    uint32_t product = s->i * s->j * s->k % 179;
    s->i = s->j, s->j = s->k;
    return s->k = product;
}

static inline uint32_t after(uint32_t l) { return (53 * l + 1) % 169; }

static inline uint32_t bit_of(uint32_t l, uint32_t product) { return l * product >> 5 & 1; }

void ps_seed_table(uint32_t *table, uint32_t seed) {
    seeder s = seeder_of(seed);
    for (int age = 0; age < PS_LAG; age++) {
        uint32_t word = 0;
        for (int bit = 0; bit < 24; bit++)
            word = word << 1 | bit_of(s.l = after(s.l), next_product(&s));
        table[PS_LAG - 1 - age] = word;
    }
}

void ps_seed_low_bits(uint32_t *table, uint32_t seed, ps_seed_products *products) {
    seeder s = seeder_of(seed);
    if (products->run != seed - s.l) {
        products->run = seed - s.l;
        for (int age = 0; age < PS_LAG; age++)
            for (int bit = 0; bit < 24; bit++)
                products->last_two[age][bit % 2] = (uint8_t)next_product(&s);
    }
    /* 53 is 1 + 52, and 52^2 is a multiple of 169. So n steps have a closed form. */
    for (uint32_t age = 0; age < PS_LAG; age++) {
        uint32_t n = 24 * age + 23, l = ((1 + 52 * n) * s.l + n + 26 * n * (n - 1)) % 169;
        const uint8_t *two = products->last_two[age];
        table[PS_LAG - 1 - age] = bit_of(l, two[0]) << 1 | bit_of(after(l), two[1]);
    }
}

void ps_seed(ps_state *state, uint32_t seed) {
    ps_seed_table(state->x, seed);
    state->c = PS_FIRST_CARRY;
    ps_move(state, 1, 1);
}
