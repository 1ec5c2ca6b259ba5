#include "stream.h"

#include <math.h>
#include <pthread.h>
#include <string.h>

#include "noise.h"

static int start_code = PARSTREAM_NOT_INITIALISED;

static void choose_path(void) {
    const ps_path *path = ps_wanted();
    int code = PARSTREAM_BAD_ISA;
    ps_journal_start();
    if (path) {
        ps_active = path;
        code = ps_gives_known_answers() ? PARSTREAM_OK : PARSTREAM_WRONG_ANSWERS;
    }
    __atomic_store_n(&start_code, code, __ATOMIC_RELEASE);
}

int ps_start(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, choose_path);
    return start_code;
}

static inline int has(const ps_stream *stream, int64_t draws) {
    return __builtin_expect(__atomic_load_n(&start_code, __ATOMIC_ACQUIRE) == PARSTREAM_OK &&
                                ps_is_open(stream) && ps_source_left(&stream->source) >= draws,
                            1);
}

static int fail(ps_stream *stream, int code) {
    if (!ps_is_open(stream)) return stream ? PARSTREAM_NOT_INITIALISED : PARSTREAM_BAD_ARGUMENT;
    if (!stream->error) stream->error = code;
    return code;
}

/* Fail for the reason that `has` said no, unless that was only that the library had not started: a
 * lent stream arrives without a call of parstream_init. */
static __attribute__((cold, noinline)) int refusal(ps_stream *stream, int64_t draws) {
    int code = ps_start();
    return has(stream, draws) ? PARSTREAM_OK : fail(stream, code ? code : PARSTREAM_END_OF_BLOCK);
}

EXPORT int parstream_disable(parstream_t *rng, int code) {
    if (rng) *(ps_stream *)rng = (ps_stream){.error = code};
    return code;
}

EXPORT int parstream_init(parstream_t *rng, int64_t seed, int64_t job, int64_t rank) {
    ps_stream *stream = (ps_stream *)rng;
    if (!rng) return PARSTREAM_BAD_ARGUMENT;
    if (seed < 1 || seed > PS_LAST_SEED) return parstream_disable(rng, PARSTREAM_BAD_SEED);
    if (job < 0 || job > PS_LAST_JOB) return parstream_disable(rng, PARSTREAM_BAD_JOB);
    if (rank < 0 || rank > PS_LAST_RANK) return parstream_disable(rng, PARSTREAM_BAD_RANK);
    if (ps_start()) return parstream_disable(rng, ps_start());
    memset(rng, 0, sizeof *rng);
    ps_state *state = &stream->source.state;
    ps_seed(state, (uint32_t)seed);
    stream->job = (ps_job){ps_first_word(state), (uint64_t)job, 1};
    if (ps_audit) /* a source counts from the end of its block */
        ps_trail_label(&stream->source.trail,
                       ps_block_label(state, (uint32_t)job, (uint32_t)rank + 1));
    ps_move_to_block(state, (uint32_t)job, (uint32_t)rank);
    stream->end = stream->source.left = PS_BLOCK_LENGTH;
    stream->mark = PS_OWN;
    return PARSTREAM_OK;
}

static inline int fill(parstream_t *rng, ps_kind kind, double *out, size_t n) {
    ps_stream *stream = (ps_stream *)rng;
    /* The second test catches a negative count that was converted to size_t. */
    if ((!out && n) || n > SIZE_MAX / sizeof *out) return fail(stream, PARSTREAM_BAD_ARGUMENT);
    int64_t draws = (int64_t)n * ps_draws_per_value(kind);
    int code = has(stream, draws) ? PARSTREAM_OK : refusal(stream, draws);
    if (!code) ps_source_fill(&stream->source, kind, out, n);
    return code;
}

EXPORT int parstream_random(parstream_t *rng, double *out, size_t n) {
    return fill(rng, PS_UNIFORM_F64, out, n);
}

EXPORT int parstream_normal(parstream_t *rng, double *out, size_t n) {
    return fill(rng, PS_NORMAL_F64, out, n);
}

EXPORT int parstream_ranmar(parstream_t *rng, double *out, size_t n) {
    return fill(rng, PS_DRAW_F64, out, n);
}

static __attribute__((cold, noinline)) double one_or_nan(parstream_t *rng, ps_kind kind) {
    double value = NAN;
    fill(rng, kind, &value, 1);
    return value;
}

EXPORT double parstream_next_random(parstream_t *rng) {
    ps_stream *stream = (ps_stream *)rng;
    if (!has(stream, 3)) return one_or_nan(rng, PS_UNIFORM_F64);
    return ps_uniform(ps_source_word(&stream->source));
}

EXPORT double parstream_next_normal(parstream_t *rng) {
    ps_stream *stream = (ps_stream *)rng;
    return has(stream, 3) ? ps_source_normal(&stream->source) : one_or_nan(rng, PS_NORMAL_F64);
}

EXPORT double parstream_next_ranmar(parstream_t *rng) {
    ps_stream *stream = (ps_stream *)rng;
    return has(stream, 1) ? ps_source_draw(&stream->source) * 0x1p-24
                          : one_or_nan(rng, PS_DRAW_F64);
}

EXPORT uint64_t parstream_consumed(const parstream_t *rng) {
    const ps_stream *stream = (const ps_stream *)rng;
    return ps_is_open(stream) ? stream->end - (uint64_t)ps_source_left(&stream->source) : 0;
}

EXPORT int parstream_skip(parstream_t *rng, uint64_t draws) {
    ps_stream *stream = (ps_stream *)rng;
    if (draws > INT64_MAX) return fail(stream, PARSTREAM_BAD_ARGUMENT);
    int code = refusal(stream, (int64_t)draws);
    if (code || !draws) return code;
    ps_trail_jump(&stream->source.trail);
    ps_source_settle(&stream->source);
    ps_move(&stream->source.state, (int64_t)draws, 1);
    stream->source.left -= (int64_t)draws;
    return PARSTREAM_OK;
}

EXPORT int parstream_allow_repeats(parstream_t *rng) {
    ps_stream *stream = (ps_stream *)rng;
    if (!ps_is_open(stream)) return fail(stream, PARSTREAM_NOT_INITIALISED);
    stream->source.trail.label.flags |= PS_ALLOWED, stream->source.trail.owner = 0;
    return PARSTREAM_OK;
}

EXPORT int parstream_error(const parstream_t *rng) {
    const ps_stream *stream = (const ps_stream *)rng;
    if (!rng) return PARSTREAM_BAD_ARGUMENT;
    int is_disabled = stream->mark == 0 && stream->error;
    return ps_is_open(stream) || is_disabled ? stream->error : PARSTREAM_NOT_INITIALISED;
}

EXPORT const char *parstream_strerror(int code) {
    switch (code) {
    case PARSTREAM_OK: return "no error";
    case PARSTREAM_BAD_SEED: return "the seed must be from 1 to 900000000";
    case PARSTREAM_BAD_JOB:
        return "the job must be from 0 to 212077: number the jobs from 0, not by scheduler ID";
    case PARSTREAM_BAD_RANK: return "the rank must be from 0 to 1048319";
    case PARSTREAM_BAD_ARGUMENT: return "a pointer is null or a count is negative";
    case PARSTREAM_NOT_INITIALISED:
        return "the stream is not in use: call parstream_init and check its result, or stay "
               "inside the with block of lend()";
    case PARSTREAM_END_OF_BLOCK:
        return "the block has too few draws left for this call: continue with another job";
    case PARSTREAM_BAD_ISA:
        return "PARSTREAM_ISA names no path that this CPU can run: unset it, or see parstream info";
    case PARSTREAM_RANKS_DISAGREE:
        return "the ranks disagree on the seed or the job: pass the same on every rank, and do not "
               "add the rank to the seed";
    case PARSTREAM_BAD_LAUNCH:
        return "the launcher started several processes, but MPI says this one is rank 0 of 1: use "
               "the mpiexec of your MPI library, or the srun --mpi= type that it speaks";
    case PARSTREAM_BAD_COMM:
        return "MPI is not running, or the communicator is null or an intercommunicator";
    case PARSTREAM_WRONG_ANSWERS: return PS_WRONG_ANSWERS;
    case PARSTREAM_BAD_NAME: return "the name is empty: give each use of noise a name";
    case PARSTREAM_BAD_ID:
        return "an id or a step is negative, or an id is paired with itself: count from 0, and "
               "leave such pairs out";
    case PARSTREAM_BAD_SHAPE:
        return "the arrays do not fit: out needs a column for each id, and pairs as many first as "
               "second ids";
    case PARSTREAM_NO_KEY:
        return "this stream has no key for noise, as it was stored by an older parstream or its "
               "job is above 2^64: make the noise from a new stream";
    default: return "not a parstream error code";
    }
}
