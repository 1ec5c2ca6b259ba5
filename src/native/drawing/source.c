#include "source.h"

/* Normals among other values are made this many at a time, so that a rare one wastes little. */
enum { NORMALS_AT_ONCE = 128 };

/* An assignment becomes a string instruction, which takes several times as long. */
static inline void copy(ps_state *restrict to, const ps_state *restrict from) {
    _Pragma("GCC unroll 24") for (int i = 0; i < PS_LAG - 1; i += 4)
        __builtin_memcpy(to->x + i, from->x + i, 4 * sizeof *to->x);
    to->x[PS_LAG - 1] = from->x[PS_LAG - 1], to->c = from->c;
}

static inline void empty_cache(ps_source *source) {
    source->next_word = source->end_word = source->next_draw = source->end_draw = 0;
    source->end_normal = 0;
}

void ps_source_settle(ps_source *source) {
    uint32_t used = 3 * source->next_word + source->next_draw;
    if (used >= PS_CACHED_DRAWS)
        copy(&source->state, &source->ahead);
    else if (used)
        ps_active->gentle->fill(&source->state, PS_DRAW_U32, source->cache.draws, used);
    source->left -= used;
    empty_cache(source);
}

void ps_source_put(ps_source *source, const ps_state *state, int64_t left) {
    source->state = *state, source->left = left;
    empty_cache(source);
}

void ps_source_rewind(ps_source *source, int64_t left) {
    ps_source_settle(source);
    ps_move(&source->state, source->left - left, 1);
    source->left = left;
    ps_recorder_take_back(&source->recorder, -left);
}

static void lower(uint32_t *end, uint32_t next, int64_t most) {
    if (*end > most) *end = most > next ? (uint32_t)most : next;
}

void ps_source_trim(ps_source *source, int64_t floor) {
    int64_t draws = source->left > floor ? source->left - floor : 0;
    if (draws >= PS_CACHED_DRAWS) return;
    lower(&source->end_word, source->next_word, draws / 3);
    lower(&source->end_normal, source->next_word, draws / 3);
    lower(&source->end_draw, source->next_draw, draws);
}

/* Journal the draws that were just taken, unless they lie past the limit. */
static inline void note(ps_source *source, ps_kind kind, size_t values) {
    int64_t left = ps_source_left(source), draws = (int64_t)(values * ps_draws_per_value(kind));
    if (!PS_IS_AUDITED || left < 0 || source->recorder.is_muted) return;
    ps_note_use(ps_draws_per_value(kind) == 1 ? PS_PLAIN_FACT : PS_WORDS_FACT);
    if (!ps_recorder_extend(&source->recorder, draws))
        ps_recorder_open(&source->recorder, -left - draws, draws, &source->state, -source->left);
}

/* Settle, and return how many of n new values lie inside the limit. If none do, make none. */
static inline uint32_t refill(ps_source *source, ps_kind kind, uint32_t n) {
    int was_used_up = 3 * source->next_word + source->next_draw >= PS_CACHED_DRAWS;
    ps_source_settle(source);
    int64_t inside = source->left / ps_draws_per_value(kind);
    if (inside < 1) return 0;
    if (!was_used_up) source->ahead = source->state;
    ps_active->gentle->fill(&source->ahead, kind, &source->cache, n);
    return inside < n ? (uint32_t)inside : n;
}

static void past_the_limit(ps_source *source, ps_kind kind, void *out) {
    ps_active->gentle->fill(&source->state, kind, out, 1);
    source->left -= ps_draws_per_value(kind);
}

uint32_t ps_source_uncached_draw(ps_source *source) {
    uint32_t draw;
    if (source->next_draw >= source->end_draw) {
        source->end_draw = refill(source, PS_DRAW_U32, PS_CACHED_DRAWS);
        if (!source->end_draw) return past_the_limit(source, PS_DRAW_U32, &draw), draw;
    }
    draw = source->cache.draws[source->next_draw++];
    note(source, PS_DRAW_U32, 1);
    return draw;
}

uint64_t ps_source_uncached_word(ps_source *source) {
    uint64_t word;
    if (source->next_draw + 3 <= source->end_draw) {
        /* Calls that alternate between draws and words would otherwise refill the cache each time.
         */
        word = ps_mix(ps_join(source->cache.draws + source->next_draw));
        source->next_draw += 3;
    } else {
        if (source->next_word >= source->end_word) {
            source->end_word = refill(source, PS_WORD, PS_CACHED_WORDS);
            if (!source->end_word)
                return past_the_limit(source, PS_WORD, &word), ps_mix(word + 0x9E3779B97F4A7C15u);
        }
        word = source->cache.words[source->next_word++];
    }
    note(source, PS_WORD, 1);
    return word;
}

double ps_source_uncached_normal(ps_source *source) {
    int follows_normals = source->end_normal && source->end_normal == source->next_word;
    uint64_t word = ps_source_uncached_word(source);
    uint32_t at = 0, count = 1, most = follows_normals ? PS_CACHED_WORDS : NORMALS_AT_ONCE;
    const uint64_t *words = &word;
    if (source->end_word) {
        at = source->next_word - 1;
        count = source->end_word - at < most ? source->end_word - at : most;
        words = source->cache.words + at;
        source->end_normal = at + count;
    }
    ps_active->gentle->normals(source->normals + at, words, count);
    return source->normals[at];
}

void ps_source_fill(ps_source *source, ps_kind kind, void *out, size_t n) {
    if (n > MOST_FROM_CACHE) {
        ps_source_settle(source);
        ps_active->fill(&source->state, kind, out, n);
        source->left -= (int64_t)(n * ps_draws_per_value(kind));
        note(source, kind, n);
        return;
    }
#define EACH(type, value)                                                                          \
    for (size_t i = 0; i < n; i++) ((type *)out)[i] = (type)(value);                               \
    break
    switch (kind) {
    case PS_DRAW_U32: EACH(uint32_t, ps_source_draw(source));
    case PS_DRAW_F32: EACH(float, ps_source_draw(source) * 0x1p-24);
    case PS_DRAW_F64: EACH(double, ps_source_draw(source) * 0x1p-24);
    case PS_WORD: EACH(uint64_t, ps_source_word(source));
    case PS_UNIFORM_F32: EACH(float, (int32_t)(ps_source_word(source) >> 40) * 0x1p-24);
    case PS_UNIFORM_F64: EACH(double, ps_uniform(ps_source_word(source)));
    case PS_NORMAL_F32: EACH(float, ps_source_normal(source));
    case PS_NORMAL_F64: EACH(double, ps_source_normal(source));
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
