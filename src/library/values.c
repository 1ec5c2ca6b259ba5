/* The calls that draw. Parentheses keep the names from the macros of parstream_inline.h. */
#include <math.h>

#include "stream.h"

static inline int check_call(ps_stream *stream, const void *out, size_t count,
                             unsigned draws_each) {
    /* The second test catches a negative count that was converted to size_t. */
    if ((!out && count) || count > SIZE_MAX / 16) return ps_fail(stream, PARSTREAM_BAD_ARGUMENT);
    return ps_require(stream, (int64_t)count * draws_each);
}

static inline int fill(parstream_t *rng, ps_kind kind, void *out, size_t count) {
    ps_stream *stream = (ps_stream *)rng;
    int code = check_call(stream, out, count, ps_draws_per_value(kind));
    if (!code) ps_source_fill(&stream->source, kind, out, count);
    return code;
}

#define FILL(name, type, kind)                                                                     \
    EXPORT int parstream_##name(parstream_t *rng, type *out, size_t count) {                       \
        return fill(rng, kind, out, count);                                                        \
    }
FILL(random, double, PS_UNIFORM_F64)
FILL(normal, double, PS_NORMAL_F64)
FILL(ranmar, double, PS_DRAW_F64)
FILL(words, uint64_t, PS_WORD)
FILL(random_float, float, PS_UNIFORM_F32)
FILL(normal_float, float, PS_NORMAL_F32)
FILL(ranmar_float, float, PS_DRAW_F32)

/* Whether `count` integers below n, or for n = 0 exponentials, fit in the block. */
static __attribute__((cold, noinline)) int fits_when_tried(ps_source trial, int64_t n,
                                                           size_t count) {
    trial.recorder = (ps_recorder){.is_muted = 1};
    for (uint64_t value; count && ps_source_left(&trial) >= 0; count--) {
        if (n)
            ps_source_integers(&trial, &value, 1, 8, 0, (uint64_t)n - 1);
        else
            ps_source_exponential(&trial);
    }
    return ps_source_left(&trial) >= 0;
}

static inline int check_tries(ps_stream *stream, int64_t n, const void *out, size_t count) {
    int code = check_call(stream, out, count, n == 1 ? 0 : 3);
    if (code ||
        (ps_source_left(&stream->source) - PS_SPARE_DRAWS) / PS_DRAWS_PER_TRY >= (int64_t)count)
        return code;
    return fits_when_tried(stream->source, n, count) ? 0 : ps_fail(stream, PARSTREAM_END_OF_BLOCK);
}

static int integers(parstream_t *rng, int64_t n, void *out, size_t count, size_t bytes) {
    ps_stream *stream = (ps_stream *)rng;
    if (n < 1 || (bytes == 4 && n - 1 > INT32_MAX)) return ps_fail(stream, PARSTREAM_BAD_BOUND);
    int code = check_tries(stream, n, out, count);
    if (!code) ps_source_integers(&stream->source, out, count, bytes, 0, (uint64_t)n - 1);
    return code;
}

EXPORT int parstream_integers(parstream_t *rng, int64_t n, int64_t *out, size_t count) {
    return integers(rng, n, out, count, sizeof *out);
}

EXPORT int parstream_integers32(parstream_t *rng, int64_t n, int32_t *out, size_t count) {
    return integers(rng, n, out, count, sizeof *out);
}

EXPORT int parstream_exponential(parstream_t *rng, double *out, size_t count) {
    int code = check_tries((ps_stream *)rng, 0, out, count);
    if (!code) ps_source_exponentials(&((ps_stream *)rng)->source, out, count, 1);
    return code;
}

#define NEXT(name, type, draws, value, failure)                                                    \
    EXPORT type(parstream_next_##name)(parstream_t * rng) {                                        \
        ps_stream *stream = (ps_stream *)rng;                                                      \
        return ps_require(stream, draws) ? failure : (type)(value);                                \
    }
NEXT(word, uint64_t, 3, ps_source_word(&stream->source), 0)
NEXT(random, double, 3, ps_uniform(ps_source_word(&stream->source)), NAN)
NEXT(random_float, float, 3, parstream_float_of_(ps_source_word(&stream->source)), NAN)
NEXT(normal, double, 3, ps_source_normal(&stream->source), NAN)
NEXT(normal_float, float, 3, ps_source_normal(&stream->source), NAN)
NEXT(ranmar, double, 1, ps_source_draw(&stream->source) * 0x1p-24, NAN)

EXPORT double parstream_next_exponential(parstream_t *rng) {
    ps_stream *stream = (ps_stream *)rng;
    double value = NAN;
    if (!check_tries(stream, 0, &value, 1)) value = ps_source_exponential(&stream->source);
    return value;
}

EXPORT int64_t(parstream_next_integer)(parstream_t *rng, int64_t n) {
    int64_t value = -1;
    if (!parstream_has_integer_(rng, n, &value)) integers(rng, n, &value, 1, sizeof value);
    return value;
}
