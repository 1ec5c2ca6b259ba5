/* James's seeding: 2328 bits from a three-term product mod 179 and a congruence mod 169. */
#include "kernel.h"

void ps_seed_table(uint32_t *table, uint32_t seed) {
    uint32_t high = (seed - 1) / 30082, low = (seed - 1) % 30082;
    uint32_t i = high / 177 % 177 + 2, j = high % 177 + 2, k = low / 169 % 178 + 1, l = low % 169;
    for (int age = 0; age < PS_LAG; age++) {
        uint32_t word = 0;
        for (int bit = 0; bit < 24; bit++) {
            uint32_t product = i * j * k % 179;
            i = j, j = k, k = product;
            l = (53 * l + 1) % 169;
            word = word << 1 | (l * k >> 5 & 1);
        }
        table[PS_LAG - 1 - age] = word;
    }
}

void ps_seed(ps_state *state, uint32_t seed) {
    ps_seed_table(state->x, seed);
    state->c = PS_FIRST_CARRY;
    ps_move(state, 1, 1);
}
