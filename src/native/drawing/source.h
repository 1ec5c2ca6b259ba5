/* A state with a limit and a cache, so that single values come at the speed of the vector path. */
#ifndef PARSTREAM_SOURCE_H
#define PARSTREAM_SOURCE_H

#include "drawing/events.h"
#include "kernel/kernel.h"

enum { PS_CACHED_WORDS = 256, PS_CACHED_DRAWS = 3 * PS_CACHED_WORDS };
/* Up to this many values come from the cache, which saves starting the vector loop for each call.
 */
enum { MOST_FROM_CACHE = 32 };

/* A rejection has a chance of at most a half, so with this many draws to spare none runs out. */
enum { PS_SPARE_DRAWS = 3000, PS_DRAWS_PER_TRY = 12 };

/* All zeros is an empty cache. It holds either words or draws, and ends at the limit if that comes
 * first. parstream.h and the Numba adapter read it inline, so its layout is fixed. */
typedef struct {
    uint32_t next_word, end_word, next_draw, end_draw;
    uint32_t end_normal; /* the words from next_word up to here have their normals */
    int64_t left;        /* draws from `state` to the limit; negative once it has been passed */
    ps_state state;      /* where the cache starts */
    ps_state ahead;      /* where it ends */
    union {
        uint64_t words[PS_CACHED_WORDS];
        uint32_t draws[PS_CACHED_DRAWS];
    } cache;
    double normals[PS_CACHED_WORDS];
    ps_recorder recorder; /* for an audit; it counts positions from the limit */
} ps_source;

/* Empty the cache, making `state` and `left` current. Required before using either. */
void ps_source_settle(ps_source *source);
/* Give it a state, without reading what it holds, which may be half written. */
void ps_source_put(ps_source *source, const ps_state *state, int64_t left);
/* Step back to where `left` draws were left. */
void ps_source_rewind(ps_source *source, int64_t left);
/* Shorten the cache, so that code which reads it inline comes back at `floor` draws left. */
void ps_source_trim(ps_source *source, int64_t floor);
/* Write n values. The caller has checked that they lie inside the limit. */
void ps_source_fill(ps_source *source, ps_kind kind, void *out, size_t n);
/* The same for PS_UNIFORM_F64 or PS_NORMAL_F64, as values * scale + shift. */
void ps_source_fill_scaled(ps_source *source, ps_kind kind, double *out, size_t n, double shift,
                           double scale);
/* Write n integers from low to low + span, of 4 or 8 bytes, as NumPy's integers() would. They take
 * a word each and one more for each rejection, for which the caller has left ample room. */
void ps_source_integers(ps_source *source, void *out, size_t n, size_t bytes, uint64_t low,
                        uint64_t span);
/* The same below each of n bounds, which are at least 1. */
void ps_source_integers_below(ps_source *source, int64_t *out, const int64_t *bounds, size_t n);
/* The same for integers of 1 or 2 bytes, or with `bits` 1 for bools. The top half of a word gives
 * several, from its lowest bits up. */
void ps_source_small_integers(ps_source *source, void *out, size_t n, int bits, uint32_t low,
                              uint32_t span);
/* Write n exponentials of mean `scale` as NumPy would, with the same demand for room. */
void ps_source_exponentials(ps_source *source, double *out, size_t n, double scale);
double ps_source_exponential(ps_source *source);
/* Write n Poisson counts for 0 < mean < 10 as NumPy would, which take a word more than they count.
 */
void ps_source_poisson(ps_source *source, int64_t *out, size_t n, double mean);
/* Shuffle n items of `bytes` each, which lie `stride` apart, as NumPy would. The same again. */
void ps_source_shuffle(ps_source *source, char *items, size_t n, size_t bytes, ptrdiff_t stride);

static inline int64_t ps_source_left(const ps_source *source) {
    return source->left - 3 * (int64_t)source->next_word - source->next_draw;
}

/* Whether a value of the cache may be taken. Under an audit, yes means that it has been journalled.
 */
static inline int ps_source_may_take(ps_source *source, uint32_t next, uint32_t end,
                                     int64_t draws) {
    if (__builtin_expect(next >= end, 0)) return 0;
    return !PS_IS_AUDITED || ps_recorder_extend(&source->recorder, draws);
}

uint32_t ps_source_uncached_draw(ps_source *source);
uint64_t ps_source_uncached_word(ps_source *source);
double ps_source_uncached_normal(ps_source *source);

/* The next draw. Past the limit this is still the sequence: the caller must check and discard. */
static inline uint32_t ps_source_draw(ps_source *source) {
    if (!ps_source_may_take(source, source->next_draw, source->end_draw, 1))
        return ps_source_uncached_draw(source);
    return source->cache.draws[source->next_draw++];
}

/* Past the limit these give filler: words that belong to no block, yet are random enough to end any
 * rejection loop. */
static inline uint64_t ps_source_word(ps_source *source) {
    if (!ps_source_may_take(source, source->next_word, source->end_word, 3))
        return ps_source_uncached_word(source);
    return source->cache.words[source->next_word++];
}

static inline double ps_source_normal(ps_source *source) {
    if (!ps_source_may_take(source, source->next_word, source->end_normal, 3))
        return ps_source_uncached_normal(source);
    return source->normals[source->next_word++];
}

/* Two Gaussians by the polar method on plain draws, in the order LAMMPS returns them. */
void ps_source_polar(ps_source *source, double pair[2]);

#endif
