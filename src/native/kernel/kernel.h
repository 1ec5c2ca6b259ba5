/* The RANMAR kernel. It holds numbers only: no system calls, no allocation, and no global state
 * but the chosen path. */
#ifndef PARSTREAM_KERNEL_H
#define PARSTREAM_KERNEL_H

#include <stddef.h>
#include <stdint.h>

#include "parstream_philox.h"

#define PS_LAG 97
#define PS_MASK 0xFFFFFFu
#define PS_CARRY_MODULUS 16777213u
#define PS_CARRY_STEP 7654321u
#define PS_FIRST_CARRY 362436u

/* Of LAMMPS: the doubles in a stored RanMars, and what RanPark multiplies its state by. */
#define PS_MARS_DOUBLES 103
#define PS_PARK_MULTIPLIER 16807

/* A position in the sequence: the last 97 x, oldest first, each below 2^24, and the last c. */
typedef struct {
    uint32_t x[PS_LAG];
    uint32_t c;
} ps_state;

/* An element of (Z/2^24)[t] / (t^97 + t^64 - 1), lowest power first. */
typedef struct {
    uint32_t a[PS_LAG];
} ps_poly;

/* What to make. The DRAW kinds take one draw per value, the others three. */
typedef enum {
    PS_DRAW_U32,
    PS_DRAW_F32,
    PS_DRAW_F64,
    PS_WORD,
    PS_UNIFORM_F32,
    PS_UNIFORM_F64,
    PS_NORMAL_F32,
    PS_NORMAL_F64
} ps_kind;

static inline unsigned ps_draws_per_value(ps_kind kind) { return kind < PS_WORD ? 1 : 3; }

static inline size_t ps_value_bytes(ps_kind kind) {
    return kind <= PS_DRAW_F32 || kind == PS_UNIFORM_F32 || kind == PS_NORMAL_F32 ? 4 : 8;
}

/* The SplitMix64 finaliser. */
#define PS_MIX_FACTOR_1 0xBF58476D1CE4E5B9u
#define PS_MIX_FACTOR_2 0x94D049BB133111EBu

static inline uint64_t ps_mix(uint64_t z) {
    z = (z ^ z >> 30) * PS_MIX_FACTOR_1;
    z = (z ^ z >> 27) * PS_MIX_FACTOR_2;
    return z ^ z >> 31;
}

/* A hash of some bytes, which goes on from `start`. Journals store these, so it must not change. */
static inline uint64_t ps_digest(uint64_t start, const void *data, size_t bytes) {
    for (size_t at = 0; at < bytes; at += 8) {
        uint64_t word = 0;
        __builtin_memcpy(&word, (const char *)data + at, bytes - at < 8 ? bytes - at : 8);
        start = ps_mix(start + word + 0x9E3779B97F4A7C15u);
    }
    return start;
}

/* A quick hash of an id, or with `higher` of a pair, by which an audit picks its samples. It is
 * different for each value of start + id * factor. Journals store these too. */
static inline uint64_t ps_id_hash(uint64_t id, uint64_t higher, uint64_t start, uint64_t factor) {
    uint64_t x = start + id * factor + higher * 0xD1342543DE82EF95u;
    return (x ^ x >> 32) * 0x94D049BB133111EBu;
}

/* The top 64 of the 72 bits of three draws, each below 2^24. Mixing them makes a word. */
static inline uint64_t ps_join(const uint32_t *y) {
    return (uint64_t)y[0] << 40 | (uint64_t)y[1] << 16 | y[2] >> 8;
}

static inline double ps_uniform(uint64_t word) { return (double)(int64_t)(word >> 11) * 0x1p-53; }

/* c after any number of steps. */
static inline uint32_t ps_carry_after(uint32_t c, uint64_t steps) {
    uint64_t drop = steps % PS_CARRY_MODULUS * PS_CARRY_STEP % PS_CARRY_MODULUS;
    return (uint32_t)((c + PS_CARRY_MODULUS - drop) % PS_CARRY_MODULUS);
}

/* The Philox counters (first[i], second[i] or else 0, step, last). */
typedef struct {
    const uint64_t *first, *second;
    uint64_t step, last;
    int is_sorted;         /* whether the lower of first[i] and second[i] is to come first */
    const uint64_t *steps; /* unless NULL, steps[i] takes the place of `step` */
} ps_counters;

/* The inner loops of one instruction set. Every path gives the same bits. */
typedef struct ps_path {
    const char *name;
    /* The path for work done in between scalar code. AVX-512 multiplication lowers the clock of
     * some CPUs for a while, which would cost that code more than the wide vectors save. */
    const struct ps_path *gentle;
    /* Write n values and move the state past them. out is aligned for its element type. */
    void (*fill)(ps_state *state, ps_kind kind, void *out, size_t n);
    /* Turn n words into PS_UNIFORM_F64 or PS_NORMAL_F64 values, in place. */
    void (*convert)(ps_kind kind, void *words, size_t n);
    /* Write the normals of n words. out may be the words themselves. */
    void (*normals)(void *out, const void *words, size_t n);
    /* The same for the first n of four words, which need not go through memory. */
    void (*few_normals)(double *out, size_t n, uint64_t a, uint64_t b, uint64_t c, uint64_t d);
    /* The normal of one word, and its exponential by the inverse CDF. */
    double (*normal_of)(uint64_t word), (*exponential_of)(uint64_t word);
    /* Turn n words into PS_UNIFORM_F32 or PS_NORMAL_F32 values. This spoils the words. */
    void (*floats)(float *out, ps_kind kind, uint64_t *words, size_t n);
    /* out = a b t^shift, for shift 0 or 1. Any two may alias; a == b is faster. */
    void (*multiply)(ps_poly *out, const ps_poly *a, const ps_poly *b, int shift);
    /* Write the table and the 127 x that follow it, not reduced mod 2^24. */
    void (*extend)(uint32_t *extended, const uint32_t *table);
    /* out[k] = sum of p[i] x[i + k] mod 2^24 for k < n <= 112, with n rounded up to 16 at most. */
    void (*correlate)(uint32_t *out, const ps_poly *p, const uint32_t *x, size_t n);
    /* values = values * scale + shift, rounded twice. */
    void (*scale)(double *values, size_t n, double shift, double scale);
    /* values = factor * sqrt(2 values), which makes exponentials Rayleigh's. */
    void (*roots)(double *values, size_t n, double factor);
    /* Turn words into low + their integers below range <= 2^32, by Lemire's method on their top
     * halves. Returns the number of words that it did not reject. */
    size_t (*bound)(uint64_t *out, const uint64_t *words, size_t n, uint64_t low, uint64_t range);
    /* The same for integers of 8 or 16 bits, which the top halves are cut into, lowest first. With
     * `bits` 1, each bit gives a byte. */
    size_t (*bound_small)(void *out, const uint64_t *words, size_t n, int bits, uint32_t low,
                          uint32_t range);
    /* Return the OR of all of `first`, or with `second` whether the two are equal anywhere. */
    uint64_t (*screen)(const uint64_t *first, const uint64_t *second, size_t n);
    /* Return the smallest ps_id_hash of n ids or pairs. */
    uint64_t (*least_hash)(const uint64_t *first, const uint64_t *second, size_t n, uint64_t start,
                           uint64_t factor);
    /* Write the first `words` <= 4 words of each of n counters, in rows that lie `width` apart. */
    void (*philox)(uint64_t *out, size_t width, size_t words, const uint64_t key[2],
                   const ps_counters *counters, size_t n);
    /* Make exponentials from n words, with room for n. Returns their number. It leaves a last word
     * that might need another, so *used is n - 1 or n. */
    size_t (*exponentials)(double *out, const uint64_t *words, size_t n, size_t *used);
    /* Replace the words of a Mersenne Twister by its next ones. PS_TWISTER_ROOM must fit there. */
    void (*twist)(uint32_t *words);
} ps_path;

#define PS_EXTENDED 224
enum { PS_TWISTER_WORDS = 624, PS_TWISTER_ROOM = 640 };

/* dispatch.c */
extern const ps_path ps_baseline, ps_avx2, ps_avx512, ps_neon, *ps_active;
/* The index-th path this CPU can run, fastest first; NULL past the last. */
const ps_path *ps_available(size_t index);
/* The path of a name, or for NULL or a blank one the fastest; NULL if this CPU has no such. */
const ps_path *ps_path_named(const char *name);
#define PS_PATH_VARIABLE "PARSTREAM_ISA" /* where the environment gives that name */

/* check.c: whether the chosen path makes the released numbers. It takes about 0.1 ms. */
int ps_gives_known_answers(void);
#define PS_WRONG_ANSWERS                                                                           \
    "parstream fails its check of known answers, so its numbers would be wrong: leave the "        \
    "rounding mode at nearest, build it without fast-math flags, or try PARSTREAM_ISA=baseline"

/* seed.c, for 1 <= seed <= PS_LAST_SEED: the table before the discarded draw; the state after it.
 */
#define PS_LAST_SEED 900000000
void ps_seed_table(uint32_t *table, uint32_t seed);
void ps_seed(ps_state *state, uint32_t seed);
/* The two lowest bits of that table. Runs of 169 seeds share most of the work, which is kept in
 * `products`. That is zeros at first. */
typedef struct {
    uint32_t run;
    uint8_t last_two[PS_LAG][2];
} ps_seed_products;
void ps_seed_low_bits(uint32_t *table, uint32_t seed, ps_seed_products *products);

/* entropy.c: write the n words of numpy.random.SeedSequence(words).generate_state(n). */
void ps_hash_words(uint32_t *out, size_t n, const uint32_t *words, size_t count);
/* The state at position 0 of a seed that is a list of n numbers. */
#define PS_MOST_NUMBERS 4
void ps_seed_numbers(ps_state *state, const uint64_t *numbers, size_t n);

/* ring.c: exponents are unsigned and big-endian, of any length. */
void ps_power(ps_poly *out, const ps_poly *base, const uint8_t *exponent, size_t length);
void ps_power_of_t(ps_poly *out, const uint8_t *exponent, size_t length);
/* Replace the table by the one that p leads to. */
void ps_apply(uint32_t *table, const ps_poly *p);
/* Move a state by `times` strides of n draws, backwards if n is negative. */
void ps_move(ps_state *state, int64_t n, uint64_t times);

/* Write the 224 x that follow a table. */
void ps_look_ahead(uint32_t *ahead, const uint32_t *table);

#endif
