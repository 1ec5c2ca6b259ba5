#include "marks.h"

enum { SPACING = 11447, HIGH_BITS = PS_LAG - 64 };
#define HIGH_MASK ((UINT64_C(1) << HIGH_BITS) - 1)

static const ps_bits ONE = {1, 0}, T = {2, 0};
static const ps_bits PER_T = {UINT64_C(1) << 63, UINT64_C(1) << 32};
/* (2^97 - 1) / 11447, in hexadecimal digits */
static const uint8_t COFACTOR[] = {11, 7,  3, 4, 9, 3, 13, 14, 12, 15, 13,
                                   9,  11, 6, 8, 3, 1, 8,  14, 15, 9};

static inline ps_bits plus(ps_bits a, ps_bits b) {
    return (ps_bits){a.low ^ b.low, a.high ^ b.high};
}

/* a t^n, for n from 1 to 31. t^97 is t^64 + 1. */
static inline ps_bits shifted(ps_bits a, int n) {
    uint64_t high = a.high << n | a.low >> (64 - n), over = high >> HIGH_BITS;
    return (ps_bits){a.low << n ^ over, (high & HIGH_MASK) ^ over};
}

static inline unsigned digit_of(ps_bits a, int at) {
    return (at < 64 ? a.low >> at : a.high >> (at - 64)) & 15;
}

static ps_bits times(ps_bits a, ps_bits b) {
    ps_bits multiples[16] = {{0, 0}, a}, product = {0, 0};
    for (int i = 2; i < 16; i += 2)
        multiples[i] = shifted(multiples[i / 2], 1), multiples[i + 1] = plus(multiples[i], a);
    for (int at = 96; at >= 0; at -= 4)
        product = plus(shifted(product, 4), multiples[digit_of(b, at)]);
    return product;
}

/* Put a zero above each of 32 bits. */
static inline uint64_t spread(uint64_t x) {
    x = (x | x << 16) & 0x0000FFFF0000FFFFu, x = (x | x << 8) & 0x00FF00FF00FF00FFu;
    x = (x | x << 4) & 0x0F0F0F0F0F0F0F0Fu, x = (x | x << 2) & 0x3333333333333333u;
    return (x | x << 1) & 0x5555555555555555u;
}

/* a^(2^n). A square has the bits of a at the even powers, which then fold down from the top. */
static ps_bits squared(ps_bits a, int n) {
    while (n--) {
        uint64_t w0 = spread(a.low & UINT32_MAX), w1 = spread(a.low >> 32);
        uint64_t w2 = spread(a.high & UINT32_MAX), w3 = a.high >> 32;
        w2 ^= w3 << 31, w1 ^= w3 << 31; /* t^192 is t^159 + t^95 */
        uint64_t top = w2 >> HIGH_BITS; /* t^161 is t^128 + t^64 */
        w2 = (w2 & HIGH_MASK) ^ top, w1 ^= top;
        w1 ^= w2 << 31, w0 ^= w2 << 31; /* t^128 is t^95 + t^31 */
        top = w1 >> HIGH_BITS;
        a = (ps_bits){w0 ^ top, (w1 & HIGH_MASK) ^ top};
    }
    return a;
}

/* The element of order 11447 that belongs to a. */
static ps_bits root_of(ps_bits a) {
    ps_bits powers[16] = {ONE, a}, result = ONE;
    for (int i = 2; i < 16; i += 2)
        powers[i] = squared(powers[i / 2], 1), powers[i + 1] = times(powers[i], a);
    for (size_t i = 0; i < sizeof COFACTOR; i++)
        result = times(squared(result, 4), powers[COFACTOR[i]]);
    return result;
}

static uint64_t hash_of(ps_bits a, uint64_t salt) {
    return ps_mix(ps_mix(a.high + (salt << 60)) + a.low) | 1;
}

static size_t slot_of_root(const ps_roots *roots, uint64_t root) {
    size_t at = root / 2 % PS_ROOTS_ROOM;
    while (roots->slots[at].root && roots->slots[at].root != root) at = (at + 1) % PS_ROOTS_ROOM;
    return at;
}

void ps_find_roots(ps_roots *roots) {
    ps_bits root = ONE, back = ONE, step = root_of(T);
    roots->spacing = ONE;
    for (int i = 0; i < SPACING; i++) {
        size_t at = slot_of_root(roots, hash_of(root, 0));
        roots->slots[at].root = hash_of(root, 0), roots->slots[at].back = back;
        root = times(root, step), back = times(back, PER_T);
        roots->spacing = shifted(roots->spacing, 1);
    }
}

static ps_bits plane_of(const uint32_t *coefficients, int bit) {
    ps_bits plane = {0, 0};
    for (int i = 0; i < 64; i++) plane.low |= (uint64_t)(coefficients[i] >> bit & 1) << i;
    for (int i = 64; i < PS_LAG; i++)
        plane.high |= (uint64_t)(coefficients[i] >> bit & 1) << (i - 64);
    return plane;
}

/* Write an element of the ring as r^2 (1 + 2 v) modulo 4, and return v. */
static ps_bits second_part(const uint32_t *element) {
    ps_bits low = plane_of(element, 0), power = low; /* low^(2^n - 1), until n is 96 */
    power = times(squared(times(squared(power, 1), low), 1), low);
    for (int n = 3; n < 96; n *= 2) power = times(squared(power, n), power);
    ps_bits root = times(power, low), inverse = squared(power, 1);
    ps_poly rest;
    for (int i = 0; i < PS_LAG; i++) rest.a[i] = digit_of(root, i) & 1;
    ps_active->multiply(&rest, &rest, &rest, 0);
    for (int i = 0; i < PS_LAG; i++) rest.a[i] = element[i] - rest.a[i];
    return times(plane_of(rest.a, 1), inverse);
}

static void find_marks(const ps_roots *roots, const uint32_t *table, ps_bits step_of_v,
                       uint64_t *marks, int wanted) {
    uint32_t element[PS_LAG];
    for (int i = 0; i < PS_LAG; i++) element[i] = table[96 - i] + (i < 64 ? table[63 - i] : 0);
    ps_bits v = second_part(element);
    uint64_t now = hash_of(v, 1), next = hash_of(plus(v, step_of_v), 1);
    marks[0] = now < next ? now : next;
    if (wanted == 1) return;
    ps_bits low = shifted(plane_of(element, 0), 1); /* after the draw that LAMMPS throws away */
    size_t at = slot_of_root(roots, hash_of(root_of(low), 0));
    ps_bits anchor = times(low, roots->slots[at].back);
    marks[1] = hash_of(anchor, 0), marks[2] = hash_of(times(anchor, roots->spacing), 0);
}

int ps_mark_seeds(const ps_roots *roots, uint64_t *set, int bits, uint32_t first, uint32_t count,
                  uint32_t second, uint32_t *scratch) {
    const ps_bits step_of_v = second_part((const uint32_t[PS_LAG]){0, 1});
    uint32_t table[PS_LAG], *added = scratch, last = (UINT32_C(1) << bits) - 1;
    ps_seed_products products = {0};
    for (uint32_t done = 0; done < (second ? 2 * count : count); done++) {
        uint64_t marks[PS_MARKS];
        int wanted = done < count ? PS_MARKS : 1;
        ps_seed_low_bits(table, done < count ? first + done : second + (done - count), &products);
        find_marks(roots, table, step_of_v, marks, wanted);
        for (int i = 0; i < wanted; i++) __builtin_prefetch(set + (marks[i] >> (64 - bits)));
        for (int i = 0; i < wanted; i++) {
            uint32_t at = (uint32_t)(marks[i] >> (64 - bits));
            while (set[at] && set[at] != marks[i]) at = (at + 1) & last;
            if (set[at]) {
                while (added > scratch) set[*--added] = 0;
                return 0;
            }
            set[ *added++ = at] = marks[i];
        }
    }
    return 1;
}
