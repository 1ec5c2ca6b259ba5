#include "algorithms.h"

#include <string.h>

/* A search for a state that is not ahead ends after a few seconds. */
#define MOST_TWISTS (INT64_C(1) << 25)
#define MOST_STEPS (UINT64_C(1) << 52)
#define PCG_FACTOR ((ps_wide)0x2360ED051FC65DA4u << 64 | 0x4385DF649FCCF645u)
#define DXSM_FACTOR UINT64_C(0xDA942042E4DD58B5)

static ps_wide wide_at(const char *bytes) {
    ps_wide value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

static uint64_t word_at(const void *bytes) {
    uint64_t value;
    memcpy(&value, bytes, sizeof value);
    return value;
}

int ps_index_of(const ps_reader *reader) {
    int index;
    memcpy(&index, reader->other, sizeof index);
    return reader->algorithm == PS_TORCH_TWISTER ? PS_TWISTER_WORDS + 1 - index : index;
}

/* A jump of 2^k steps leaves the low k bits of such a state alone, and flips the next. So the
 * distance comes bit by bit, and a short one soon. */
static ps_wide pcg_steps(const ps_reader *reader, ps_wide from, ps_wide to) {
    ps_wide factor = reader->algorithm == PS_PCG64 ? PCG_FACTOR : DXSM_FACTOR;
    ps_wide increment = wide_at(reader->other), steps = 0;
    for (ps_wide bit = 1; bit && from != to; bit <<= 1) {
        if ((from ^ to) & bit) from = from * factor + increment, steps |= bit;
        increment *= factor + 1, factor *= factor;
    }
    return steps;
}

static ps_location at(uint64_t sequence, ps_wide units, int shift, uint64_t more) {
    ps_wide low = (units << shift) + more;
    uint64_t high = (uint64_t)(units >> (128 - shift)) + (low < more);
    return (ps_location){sequence | 1, {(uint64_t)low, (uint64_t)(low >> 64), high}};
}

ps_location ps_locate(const ps_reader *reader) {
    const char *words = reader->words;
    uint64_t name = ps_mix(reader->algorithm + 1);
    switch (reader->algorithm) {
    case PS_PCG64:
    case PS_PCG64_DXSM:
        return at(ps_digest(name, reader->other, 16), pcg_steps(reader, 0, wide_at(words)), 1, 0);
    case PS_PHILOX:
        name = ps_digest(ps_digest(name, reader->key, 16), words + 16, 16);
        return at(name, wide_at(words), 3, 2 * (uint64_t)ps_index_of(reader));
    case PS_COUNTED: return *(const ps_location *)(const void *)reader->key;
    case PS_SFC64: return at(ps_digest(name, words, 32), 0, 1, 0);
    default: return at(ps_digest(name, words, 4 * PS_TWISTER_WORDS), 0, 1, ps_index_of(reader));
    }
}

/* What a reading keeps: a count or a state, or for a twister its first two words. */
static ps_wide mark_of(const ps_reader *reader) {
    switch (reader->algorithm) {
    case PS_PCG64:
    case PS_PCG64_DXSM: return wide_at(reader->words);
    case PS_PHILOX: return 4 * wide_at(reader->words) + ps_index_of(reader);
    case PS_COUNTED: return word_at(reader->other);
    case PS_SFC64: return word_at(reader->words + 24);
    default: return word_at(reader->words);
    }
}

void ps_read_anew(ps_reader *reader) {
    reader->seen = mark_of(reader);
    if (reader->algorithm <= PS_TORCH_TWISTER) reader->seen_index = ps_index_of(reader);
    if (reader->copy) memcpy(reader->copy, reader->words, ps_copied_bytes(reader->algorithm));
}

int ps_has_moved(const ps_reader *reader) {
    return reader->seen != mark_of(reader) ||
           (reader->algorithm <= PS_TORCH_TWISTER && reader->seen_index != ps_index_of(reader));
}

/* A twister does not count its twists. So a copy is twisted until it begins alike. */
static int64_t twister_draws(ps_reader *reader) {
    uint64_t beginning = word_at(reader->words);
    int64_t twists = 0;
    if (beginning != (uint64_t)reader->seen) {
        for (; word_at(reader->copy) != beginning; ps_active->twist(reader->copy))
            if (twists++ == MOST_TWISTS) return PS_LOST;
        reader->seen = beginning;
    }
    int before = reader->seen_index;
    int64_t draws = twists * PS_TWISTER_WORDS + (reader->seen_index = ps_index_of(reader)) - before;
    return draws < 0 ? PS_LOST : draws;
}

int64_t ps_read_on(ps_reader *reader) {
    if (reader->algorithm <= PS_TORCH_TWISTER) return twister_draws(reader);
    ps_wide before = reader->seen;
    ps_read_anew(reader);
    ps_wide steps = reader->algorithm < PS_PHILOX ? pcg_steps(reader, before, reader->seen)
                                                  : reader->seen - before;
    if (reader->algorithm == PS_COUNTED) return (int64_t)steps;
    return steps < MOST_STEPS ? 2 * (int64_t)steps : PS_LOST;
}
