#include "source.h"

#include <math.h>
#include <string.h>

/* Normals are made this many at a time, so that a rare one among other values wastes little. */
enum { NORMALS_AT_ONCE = 128 };
/* Up to this many values come from the cache, which saves starting the vector loop for each call.
 */
enum { MOST_FROM_CACHE = 32 };

void ps_source_settle(ps_source *source) {
    uint32_t used = 3 * source->next_word + source->next_draw;
    if (used >= PS_CACHED_DRAWS)
        source->state = source->ahead;
    else if (used)
        ps_active->gentle->fill(&source->state, PS_DRAW_U32, source->cache.draws, used);
    source->left -= used;
    source->next_word = source->end_word = source->next_draw = source->end_draw = 0;
    source->end_normal = 0;
}

void ps_source_rewind(ps_source *source, int64_t left) {
    ps_source_settle(source);
    ps_move(&source->state, source->left - left, 1);
    source->left = left;
    ps_trail_take_back(&source->trail, -left);
}

/* Journal the draws that were just taken, unless they lie past the limit. */
static inline void note(ps_source *source, int64_t draws) {
    int64_t left = ps_source_left(source);
    if (ps_audit && left >= 0 && !ps_trail_extend(&source->trail, draws))
        ps_trail_open(&source->trail, -left - draws, draws, &source->state, -source->left);
}

static void refill(ps_source *source, ps_kind kind, size_t n) {
    ps_source_settle(source);
    source->ahead = source->state;
    ps_active->gentle->fill(&source->ahead, kind, &source->cache, n);
}

uint32_t ps_source_uncached_draw(ps_source *source) {
    if (source->next_draw >= source->end_draw) {
        refill(source, PS_DRAW_U32, PS_CACHED_DRAWS);
        source->end_draw = PS_CACHED_DRAWS;
    }
    uint32_t draw = source->cache.draws[source->next_draw++];
    note(source, 1);
    return draw;
}

static uint64_t take_word(ps_source *source) {
    if (source->next_word < source->end_word) return source->cache.words[source->next_word++];
    /* Calls that alternate between draws and words would otherwise refill the cache each time. */
    if (source->next_draw + 3 <= source->end_draw && ps_source_left(source) >= 3) {
        source->next_draw += 3;
        return ps_mix(ps_join(source->cache.draws + source->next_draw - 3));
    }
    refill(source, PS_WORD, PS_CACHED_WORDS);
    source->end_word = PS_CACHED_WORDS;
    for (int64_t i = source->left > 0 ? source->left / 3 : 0; i < PS_CACHED_WORDS; i++)
        source->cache.words[i] = ps_mix(source->cache.words[i] + 0x9E3779B97F4A7C15u);
    return source->cache.words[source->next_word++];
}

uint64_t ps_source_uncached_word(ps_source *source) {
    uint64_t word = take_word(source);
    note(source, 3);
    return word;
}

double ps_source_uncached_normal(ps_source *source) {
    uint64_t word = ps_source_uncached_word(source);
    uint32_t at = 0, count = 1;
    const uint64_t *words = &word;
    if (source->end_word) {
        at = source->next_word - 1;
        count = source->end_word - at < NORMALS_AT_ONCE ? source->end_word - at : NORMALS_AT_ONCE;
        words = source->cache.words + at;
        source->end_normal = at + count;
    }
    memcpy(source->normals + at, words, count * sizeof *words);
    ps_active->gentle->convert(PS_NORMAL_F64, source->normals + at, count);
    return source->normals[at];
}

void ps_source_fill(ps_source *source, ps_kind kind, void *out, size_t n) {
    double *values = out;
    if (n <= MOST_FROM_CACHE && kind == PS_UNIFORM_F64) {
        for (size_t i = 0; i < n; i++) values[i] = ps_uniform(ps_source_word(source));
    } else if (n <= MOST_FROM_CACHE && kind == PS_NORMAL_F64) {
        for (size_t i = 0; i < n; i++) values[i] = ps_source_normal(source);
    } else if (n <= MOST_FROM_CACHE && kind == PS_DRAW_F64) {
        for (size_t i = 0; i < n; i++) values[i] = ps_source_draw(source) * 0x1p-24;
    } else {
        ps_source_settle(source);
        ps_active->fill(&source->state, kind, out, n);
        source->left -= (int64_t)(n * ps_draws_per_value(kind));
        note(source, (int64_t)(n * ps_draws_per_value(kind)));
    }
}

void ps_source_fill_scaled(ps_source *source, ps_kind kind, double *out, size_t n, double shift,
                           double scale) {
    enum { AT_ONCE = 1024 }; /* to scale them while they are in the first-level cache */
    const ps_path *path = n > MOST_FROM_CACHE ? ps_active : &ps_baseline;
    for (size_t count; n; n -= count, out += count) {
        count = n < AT_ONCE ? n : AT_ONCE;
        ps_source_fill(source, kind, out, count);
        path->scale(out, count, shift, scale);
    }
}

/* Lemire's method: on the top half of a word if the range fits there, and else on all of it. */
static inline int to_integer(uint64_t *value, uint64_t word, uint64_t span) {
    uint64_t range = span + 1;
    if (span >> 32 == 0) {
        uint64_t product = (word >> 32) * range, rest = product & 0xFFFFFFFFu;
        *value = product >> 32;
        return rest >= range || rest >= (0x100000000u - range) % range;
    }
    uint64_t rest = parstream_product_(word, range, value);
    if (!range) *value = word;
    return rest >= range || rest >= -range % range;
}

static inline void put_integer(void *out, size_t i, size_t bytes, uint64_t value) {
    if (bytes == 8)
        ((uint64_t *)out)[i] = value;
    else
        ((uint32_t *)out)[i] = (uint32_t)value;
}

void ps_source_integers(ps_source *source, void *out, size_t n, size_t bytes, uint64_t low,
                        uint64_t span) {
    enum { AT_ONCE = 1024 };
    size_t done = 0;
    while (span && span >> 32 == 0 && n - done > MOST_FROM_CACHE) {
        /* Each integer takes at least one word, so this never takes too many. */
        _Alignas(64) uint64_t words[AT_ONCE], wide[AT_ONCE];
        size_t count = n - done < AT_ONCE ? n - done : AT_ONCE;
        ps_source_fill(source, PS_WORD, words, count);
        count = ps_active->bound(bytes == 8 ? (uint64_t *)out + done : wide, words, count, low,
                                 span + 1);
        for (size_t i = 0; bytes == 4 && i < count; i++) put_integer(out, done + i, 4, wide[i]);
        done += count;
    }
    for (; done < n; done++) {
        uint64_t value = 0;
        while (span && !to_integer(&value, ps_source_word(source), span)) continue;
        put_integer(out, done, bytes, low + value);
    }
}

void ps_source_polar(ps_source *source, double pair[2]) {
    double first, second, square;
    do {
        first = ps_source_draw(source) * 0x1p-23 - 1;
        second = ps_source_draw(source) * 0x1p-23 - 1;
        square = first * first + second * second;
    } while (square >= 1 || square == 0);
    double stretch = sqrt(-2 * log(square) / square);
    pair[0] = second * stretch;
    pair[1] = first * stretch;
}
