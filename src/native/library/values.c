/* The calls that draw. Parentheses keep the names from the macros of parstream_inline.h. */
#include <math.h>

#include "call.h"
#include "kernel/ziggurat.h"

static inline int begin_fill(ps_stream *stream, ps_call *call, const void *out, size_t count,
                             unsigned draws_each) {
    /* The second test catches a negative count that was converted to size_t. */
    if ((!out && count) || count > SIZE_MAX / 16) return ps_fail(stream, PARSTREAM_BAD_ARGUMENT);
    return ps_begin(stream, call, (int64_t)count * draws_each);
}

static __attribute__((noinline)) int fill_any(parstream_t *rng, ps_kind kind, void *out,
                                              size_t count) {
    ps_stream *stream = (ps_stream *)rng;
    ps_call call = {0};
    int code = begin_fill(stream, &call, out, count, ps_draws_per_value(kind));
    if (code) return code;
    ps_source_fill(&stream->source, kind, out, count);
    return ps_end(stream, &call);
}

/* Fortran asks for each single value as an array of one. */
static inline int fill(parstream_t *rng, ps_kind kind, void *out, size_t count) {
    uint64_t word;
    if (count == 1 && out && kind == PS_NORMAL_F64 && parstream_has_normal_(rng, out))
        return PARSTREAM_OK;
    if (count == 1 && out && kind == PS_UNIFORM_F64 && parstream_has_word_(rng, &word))
        return *(double *)out = ps_uniform(word), PARSTREAM_OK;
    return fill_any(rng, kind, out, count);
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

static inline int begin_tries(ps_stream *stream, ps_call *call, int64_t n, const void *out,
                              size_t count) {
    int code = begin_fill(stream, call, out, count, n == 1 ? 0 : 3);
    if (code || (call->left - PS_SPARE_DRAWS) / PS_DRAWS_PER_TRY >= (int64_t)count ||
        fits_when_tried(stream->source, n, count))
        return code;
    return ps_give_up(stream, call, PARSTREAM_END_OF_BLOCK);
}

static int integers(parstream_t *rng, int64_t n, void *out, size_t count, size_t bytes) {
    ps_stream *stream = (ps_stream *)rng;
    ps_call call = {0};
    if (n < 1 || (bytes == 4 && n - 1 > INT32_MAX)) return ps_fail(stream, PARSTREAM_BAD_BOUND);
    int code = begin_tries(stream, &call, n, out, count);
    if (code) return code;
    ps_source_integers(&stream->source, out, count, bytes, 0, (uint64_t)n - 1);
    return ps_end(stream, &call);
}

EXPORT int parstream_integers(parstream_t *rng, int64_t n, int64_t *out, size_t count) {
    return integers(rng, n, out, count, sizeof *out);
}

EXPORT int parstream_integers32(parstream_t *rng, int64_t n, int32_t *out, size_t count) {
    return integers(rng, n, out, count, sizeof *out);
}

EXPORT int parstream_exponential(parstream_t *rng, double *out, size_t count) {
    ps_stream *stream = (ps_stream *)rng;
    ps_call call = {0};
    int code = begin_tries(stream, &call, 0, out, count);
    if (code) return code;
    ps_source_exponentials(&stream->source, out, count, 1);
    return ps_end(stream, &call);
}

/* A call for one value has no code to return, and a Metropolis test would swallow a NaN. So it ends
 * the program, unless Python has lent the stream and will raise. */
static __attribute__((cold, noinline)) void stop_unless_lent(const parstream_t *rng, int code) {
    if (!rng || ((const ps_stream *)rng)->magic != PS_LENT)
        ps_stop(
            parstream_strerror(code == PARSTREAM_NOT_INITIALISED ? parstream_error(rng) : code));
}

#define NEXT(name, type, begin, make, failure)                                                     \
    static __attribute__((noinline)) type any_##name(parstream_t *rng) {                           \
        ps_stream *stream = (ps_stream *)rng;                                                      \
        ps_call call = {0};                                                                        \
        int code = begin;                                                                          \
        if (!code) {                                                                               \
            type value = (type)(make);                                                             \
            if (!(code = ps_end(stream, &call))) return value;                                     \
        }                                                                                          \
        return stop_unless_lent(rng, code), failure;                                               \
    }
#define WITH(draws) ps_begin(stream, &call, draws)
NEXT(word, uint64_t, WITH(3), ps_source_word(&stream->source), 0)
NEXT(random, double, WITH(3), ps_uniform(ps_source_word(&stream->source)), NAN)
NEXT(random_float, float, WITH(3), parstream_float_of_(ps_source_word(&stream->source)), NAN)
NEXT(normal, double, WITH(3), ps_source_normal(&stream->source), NAN)
NEXT(ranmar, double, WITH(1), ps_source_draw(&stream->source) * 0x1p-24, NAN)
NEXT(exponential, double, begin_tries(stream, &call, 0, rng, 1),
     ps_source_exponential(&stream->source), NAN)

/* The commonest take the cached case first, for programs that cannot use the header's inline code.
 */
EXPORT uint64_t(parstream_next_word)(parstream_t *rng) {
    uint64_t word;
    return parstream_has_word_(rng, &word) ? word : any_word(rng);
}

EXPORT double(parstream_next_random)(parstream_t *rng) {
    uint64_t word;
    return parstream_has_word_(rng, &word) ? ps_uniform(word) : any_random(rng);
}

EXPORT float(parstream_next_random_float)(parstream_t *rng) { return any_random_float(rng); }

EXPORT double(parstream_next_normal)(parstream_t *rng) {
    double value;
    return parstream_has_normal_(rng, &value) ? value : any_normal(rng);
}

EXPORT float(parstream_next_normal_float)(parstream_t *rng) { return (float)any_normal(rng); }

EXPORT double parstream_next_ranmar(parstream_t *rng) {
    ps_stream *stream = (ps_stream *)rng;
    uint64_t token = PARSTREAM_TOKEN_(rng);
    if (!rng || rng->owner_ != token || stream->source.next_draw >= stream->source.end_draw)
        return any_ranmar(rng);
    uint32_t draw = stream->source.cache.draws[stream->source.next_draw++];
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (!ps_has_token(stream, token)) parstream_stop_race_();
    return draw * 0x1p-24;
}

EXPORT double parstream_next_exponential(parstream_t *rng) {
    uint64_t token;
    uint32_t next;
    double value;
    if (!PARSTREAM_HAS_(rng, end_, token, next) ||
        !ps_exponential_is_sure(&value, PARSTREAM_ONCE_(uint64_t, rng->words_[next])))
        return any_exponential(rng);
    parstream_use_(rng, token, next);
    return value;
}

EXPORT int64_t(parstream_next_integer)(parstream_t *rng, int64_t n) {
    int64_t value;
    if (parstream_has_integer_(rng, n, &value)) return value;
    int code = integers(rng, n, &value, 1, sizeof value);
    return code ? (stop_unless_lent(rng, code), -1) : value;
}
