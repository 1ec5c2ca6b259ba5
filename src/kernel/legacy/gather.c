/* Random access to items. An id is split into a group (the high bits) and a place in the group.
 * The table hops from group to group by the "far" polynomials, one per digit of the gap.
 * Inside a group, each draw is a 97-term dot product of a "near" polynomial with that table. */
#include <string.h>

#include "field.h"

enum { NEAR = 1 << PS_NEAR_BITS, FAR = 1 << PS_FAR_BITS };
/* Beyond this many adjacent words, jumping there and generating beats the dot products. */
enum { MOST_DOTTED = 32 };

/* Write count powers of *unit, from the 0th, and leave the next power in *unit. */
static void powers(ps_poly *out, size_t count, ps_poly *unit) {
    ps_poly power = {{1}};
    for (size_t i = 0; i < count; i++) {
        out[i] = power;
        ps_active->multiply(&power, &power, unit, 0);
    }
    *unit = power;
}

void ps_gather_tables(ps_poly *tables, const ps_poly *item) {
    ps_poly unit = *item;
    powers(tables, NEAR, &unit);
    for (size_t at = NEAR, base = NEAR; at < PS_GATHER_POLYS; at += base, base = FAR)
        powers(tables + at, base, &unit);
}

/* Take the lowest digit off a number of groups, and return its polynomial, or NULL for 0. */
static const ps_poly *next_digit(const ps_poly *tables, size_t *at, uint64_t *groups) {
    int bits = *at == NEAR ? PS_NEAR_BITS : PS_FAR_BITS;
    size_t digit = *groups & ((1u << bits) - 1), start = *at;
    *groups >>= bits, *at += 1u << bits;
    return digit ? tables + start + digit : NULL;
}

static void hop(uint32_t *table, const ps_poly *tables, uint64_t groups) {
    for (size_t at = NEAR; groups;) {
        const ps_poly *far = next_digit(tables, &at, &groups);
        if (far) ps_apply(table, far);
    }
}

/* Write `words` <= MOST_DOTTED words from the x that follow the table `near` leads to. */
static void dot_words(uint64_t *out, size_t words, const ps_poly *near, const uint32_t *ahead,
                      uint32_t c) {
    _Alignas(64) uint32_t y[3 * MOST_DOTTED];
    ps_active->correlate(y, near, ahead, 3 * words);
    for (size_t k = 0; k < 3 * words; k++) {
        c = c >= PS_CARRY_STEP ? c - PS_CARRY_STEP : c + (PS_CARRY_MODULUS - PS_CARRY_STEP);
        y[k] = (y[k] - c) & PS_MASK;
    }
    for (size_t k = 0; k < words; k++) out[k] = ps_mix(ps_join(y + 3 * k));
}

void ps_gather(uint64_t *out, const ps_state *origin, const ps_poly *tables, const int64_t *ids,
               size_t n, size_t width) {
    /* Dot products need the x after a table, so the walk is kept 97 steps ahead for them. */
    _Alignas(64) uint32_t ahead[PS_EXTENDED];
    ps_state walker = *origin;
    uint64_t group = 0, item_steps = 3 * (width % PS_CARRY_MODULUS);
    for (size_t i = 0, run; i < n; i += run, out += run * width) {
        uint64_t id = (uint64_t)ids[i];
        for (run = 1; i + run < n && (uint64_t)ids[i + run] == id + run;) run++;
        if (i + run < n) /* the near table is larger than the fast caches */
            for (size_t k = 0; k <= PS_LAG; k += 16)
                __builtin_prefetch(tables[ids[i + run] % NEAR].a + k);
        if (i == 0 || id / NEAR != group) {
            hop(walker.x, tables, id / NEAR - group);
            group = id / NEAR;
            ps_look_ahead(ahead, walker.x);
        }
        const ps_poly *near = tables + id % NEAR;
        walker.c = ps_carry_after(origin->c, id % PS_CARRY_MODULUS * item_steps);
        if (run * width <= MOST_DOTTED) {
            dot_words(out, run * width, near, ahead, walker.c);
        } else {
            ps_state start = walker;
            ps_apply(start.x, near);
            ps_active->fill(&start, PS_WORD, out, run * width);
        }
    }
}

void ps_item_jump(ps_poly *out, const ps_poly *tables, uint64_t id) {
    uint64_t groups = id / NEAR;
    for (size_t k = 0; k <= PS_LAG; k += 16) __builtin_prefetch(tables[NEAR + groups % NEAR].a + k);
    *out = tables[id % NEAR];
    for (size_t at = NEAR; groups;) {
        const ps_poly *far = next_digit(tables, &at, &groups);
        if (far) ps_active->multiply(out, out, far, 0);
    }
}

static inline void pick(uint64_t *out, const uint64_t *table, const int64_t *first,
                        const int64_t *second, int64_t low, size_t n, size_t width) {
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < width; k++) {
            uint64_t word = table[(size_t)(first[i] - low) * width + k];
            *out++ = second ? ps_mix(word + table[(size_t)(second[i] - low) * width + k]) : word;
        }
}

void ps_pick(uint64_t *out, const uint64_t *table, const int64_t *first, const int64_t *second,
             int64_t low, size_t n, size_t width) {
    if (width == 1) /* the usual widths get loops of their own */
        pick(out, table, first, second, low, n, 1);
    else if (width == 3)
        pick(out, table, first, second, low, n, 3);
    else
        pick(out, table, first, second, low, n, width);
}
