/* Powers in the ring of jump polynomials, and their action on a table. */
#include <string.h>

#include "kernel.h"

static int bit_at(const uint8_t *exponent, size_t i) { return exponent[i / 8] >> (7 - i % 8) & 1; }

void ps_power(ps_poly *out, const ps_poly *base, const uint8_t *exponent, size_t length) {
    ps_poly power = {{1}};
    size_t i = 0;
    while (i < 8 * length && !bit_at(exponent, i)) i++;
    for (; i < 8 * length; i++) {
        ps_active->multiply(&power, &power, &power, 0);
        if (bit_at(exponent, i)) ps_active->multiply(&power, &power, base, 0);
    }
    *out = power;
}

void ps_power_of_t(ps_poly *out, const uint8_t *exponent, size_t length) {
    /* The leading bits cost nothing: below t^97 a power of t is a single term. */
    size_t i = 0, degree = 0;
    while (i < 8 * length && 2 * degree + bit_at(exponent, i) < PS_LAG)
        degree = 2 * degree + bit_at(exponent, i++);
    memset(out, 0, sizeof *out);
    out->a[degree] = 1;
    for (; i < 8 * length; i++) ps_active->multiply(out, out, out, bit_at(exponent, i));
}

void ps_apply(uint32_t *table, const ps_poly *p) {
    _Alignas(64) uint32_t extended[PS_EXTENDED], moved[112];
    ps_active->extend(extended, table);
    ps_active->correlate(moved, p, extended, PS_LAG);
    memcpy(table, moved, PS_LAG * sizeof *table);
}

static const uint8_t *big_endian(uint8_t bytes[8], uint64_t n) {
    for (int i = 0; i < 8; i++) bytes[i] = (uint8_t)(n >> (56 - 8 * i));
    return bytes;
}

void ps_move(ps_state *state, int64_t n, uint64_t times) {
    uint8_t bytes[8];
    uint64_t stride = n < 0 ? -(uint64_t)n : (uint64_t)n;
    ps_poly jump = {{[63] = 1, [96] = 1}}; /* 1 / t */
    if (!n || !times) return;
    if (n < 0)
        ps_power(&jump, &jump, big_endian(bytes, stride), 8);
    else
        ps_power_of_t(&jump, big_endian(bytes, stride), 8);
    if (times > 1) ps_power(&jump, &jump, big_endian(bytes, times), 8);
    ps_apply(state->x, &jump);
    uint64_t steps = stride % PS_CARRY_MODULUS * (times % PS_CARRY_MODULUS) % PS_CARRY_MODULUS;
    state->c = ps_carry_after(state->c, n < 0 ? PS_CARRY_MODULUS - steps : steps);
}

void ps_look_ahead(uint32_t *ahead, const uint32_t *table) {
    _Alignas(64) uint32_t behind[PS_EXTENDED];
    ps_active->extend(behind, table);
    ps_active->extend(ahead, behind + PS_LAG);
}
