/* Starting a stream, moving it, and its failures. */
#include "call.h"

#include <inttypes.h>
#include <string.h>

#include "kernel/noise.h"
#include "replica/replica.h"

int ps_fail(ps_stream *stream, int code) {
    if (!ps_is_open(stream)) return stream ? PARSTREAM_NOT_INITIALISED : PARSTREAM_BAD_ARGUMENT;
    if (!stream->error) stream->error = code;
    return code;
}

EXPORT int parstream_disable(parstream_t *rng, int code) {
    if (rng) *(ps_stream *)rng = (ps_stream){.error = code}, rng->owner_ = 0;
    return code;
}

EXPORT int parstream_error(const parstream_t *rng) {
    const ps_stream *stream = (const ps_stream *)rng;
    if (!rng) return PARSTREAM_BAD_ARGUMENT;
    int is_disabled = stream->magic == 0 && stream->error;
    return ps_is_open(stream) || is_disabled ? stream->error : PARSTREAM_NOT_INITIALISED;
}

static void first_state(ps_state *state, uint64_t seed) {
    if (seed >= 1 && seed <= PS_LAST_SEED)
        ps_seed(state, (uint32_t)seed);
    else
        ps_seed_numbers(state, &seed, 1);
}

uint64_t ps_seed_to_use(uint64_t seed) {
    ps_state first;
    ps_replica_start();
    if (!ps_replica.is_on || ps_start()) return seed;
    if (ps_is_marked_seed(seed)) return ps_sign_in(), ps_note_fact("noise"), seed;
    const ps_site *site = ps_declared_site();
    int declared = site->declared & ~PS_PER_RANK; /* ranks have their own blocks anyway */
    ps_say_outcome(site, "a stream of parstream", declared, "a seed");
    return ps_stays(declared) ? seed : (first_state(&first, seed), ps_stream_seed(&first));
}

int ps_open(parstream_t *rng, uint32_t job, ps_origin origin, uint64_t consumed) {
    ps_stream *stream = (ps_stream *)rng;
    ps_source *source = &stream->source;
    if (ps_start()) return parstream_disable(rng, ps_start());
    memset(rng, 0, sizeof *rng);
    first_state(&source->state, origin.seed);
    stream->job = (ps_job){ps_first_word(&source->state), job, 1};
    /* A source counts from its limit. */
    ps_recorder_label(&source->recorder,
                      ps_block_label(&source->state, job, (uint32_t)origin.slot + 1));
    ps_recorder_lower_origin(&source->recorder, PS_BLOCK_LENGTH - origin.offset - origin.length);
    source->recorder.label.flags |= origin.slot == PS_SHARED_SLOT ? PS_SHARED : 0;
    source->recorder.label.made = ps_journal_site(), source->recorder.has_sites = 1;
    ps_move_to_block(&source->state, job, (uint32_t)origin.slot);
    ps_move(&source->state, (int64_t)(origin.offset + consumed), 1);
    stream->origin = origin, stream->end = origin.length;
    source->left = (int64_t)(origin.length - consumed);
    stream->magic = PS_OWN;
    ps_sign(stream, 0);
    return PARSTREAM_OK;
}

static int open_block(parstream_t *rng, int64_t seed, int64_t job, int64_t slot) {
    if (!rng) return PARSTREAM_BAD_ARGUMENT;
    if (seed < 0) return parstream_disable(rng, PARSTREAM_BAD_SEED);
    if (job < 0 || job > PS_LAST_JOB) return parstream_disable(rng, PARSTREAM_BAD_JOB);
    if (slot < 0) return parstream_disable(rng, PARSTREAM_BAD_RANK);
    if (!ps_start() && ps_audit)
        ps_journal_fact(PS_SEED_FACT, ps_journal_site(), job, "%" PRId64, seed);
    ps_origin origin = {ps_seed_to_use((uint64_t)seed), (uint64_t)slot, 0, PS_BLOCK_LENGTH};
    return ps_open(rng, (uint32_t)job, origin, 0);
}

EXPORT int parstream_init(parstream_t *rng, int64_t seed, int64_t job, int64_t rank) {
    return open_block(rng, seed, job, rank <= PS_LAST_RANK ? rank : -1);
}

EXPORT void parstream_move_(parstream_t *to, parstream_t *from) {
    *to = *from;
    ps_recorder_hand_over(&((ps_stream *)to)->source.recorder,
                          &((ps_stream *)from)->source.recorder);
    parstream_disable(from, PARSTREAM_MOVED);
}

EXPORT int parstream_init_shared(parstream_t *rng, int64_t seed, int64_t job) {
    return open_block(rng, seed, job, PS_SHARED_SLOT);
}

void ps_shorten(ps_stream *stream, uint64_t end) {
    ps_end_run(stream);
    ps_recorder_lower_origin(&stream->source.recorder, stream->end - end);
    stream->source.left -= (int64_t)(stream->end - end), stream->end = end;
}

/* Each thread takes the last part of what the ones before it have left, as in Stream.threads. */
static uint64_t thread_length(uint64_t end) { return (end / PS_THREAD_FRACTION - 1) | 1; }

static int check_threads(const ps_stream *stream, size_t n) {
    if (!stream->origin.length) return PARSTREAM_NO_ORIGIN;
    if (stream->origin.slot == PS_SHARED_SLOT || stream->end != stream->origin.length)
        return PARSTREAM_NO_THREADS;
    uint64_t end = stream->end;
    for (; n && end >= 2 * PS_THREAD_FRACTION; n--) end -= thread_length(end);
    int is_short = n || ps_source_left(&stream->source) < (int64_t)(stream->end - end);
    return is_short ? PARSTREAM_END_OF_BLOCK : PARSTREAM_OK;
}

/* Copies of a stream give copies of its threads, so each thread has its stream's author. */
static void open_thread(ps_stream *stream, parstream_t *rng) {
    ps_origin origin = stream->origin;
    origin.length = thread_length(stream->end);
    ps_shorten(stream, stream->end - origin.length);
    origin.offset += stream->end;
    ps_open(rng, (uint32_t)stream->job.number, origin, 0);
    ps_stream *thread = (ps_stream *)rng;
    thread->author = stream->author;
    thread->source.recorder.label.flags |= stream->source.recorder.label.flags & PS_ALLOWED;
}

EXPORT int parstream_threads(parstream_t *rng, parstream_t *threads, size_t n) {
    ps_stream *stream = (ps_stream *)rng;
    int is_inside = (uintptr_t)rng - (uintptr_t)threads < n * sizeof *rng;
    if ((!threads && n) || n > SIZE_MAX / sizeof *rng || is_inside)
        return ps_fail(stream, PARSTREAM_BAD_ARGUMENT);
    ps_call call = {0};
    int code = ps_begin(stream, &call, 0);
    if (!code && (code = check_threads(stream, n))) ps_give_up(stream, &call, code);
    for (size_t k = 0; k < n && code != PARSTREAM_NO_THREADS; k++) {
        if (code)
            parstream_disable(threads + k, code);
        else
            open_thread(stream, threads + k);
    }
    return code ? code : ps_end_slowly(stream, call.token, ps_source_left(&stream->source));
}

EXPORT uint64_t parstream_consumed(const parstream_t *rng) {
    const ps_stream *stream = (const ps_stream *)rng;
    return ps_is_open(stream) ? stream->end - (uint64_t)ps_source_left(&stream->source) : 0;
}

EXPORT int parstream_skip(parstream_t *rng, uint64_t draws) {
    ps_stream *stream = (ps_stream *)rng;
    if (draws > INT64_MAX) return ps_fail(stream, PARSTREAM_BAD_ARGUMENT);
    ps_call call = {0};
    int code = ps_begin(stream, &call, (int64_t)draws);
    if (code) return code;
    if (draws) {
        ps_end_run(stream);
        ps_recorder_jump(&stream->source.recorder);
        ps_move(&stream->source.state, (int64_t)draws, 1);
        stream->source.left -= (int64_t)draws;
    }
    return ps_end_slowly(stream, call.token, ps_source_left(&stream->source));
}

EXPORT int parstream_allow_repeats(parstream_t *rng) {
    ps_stream *stream = (ps_stream *)rng;
    if (!ps_is_open(stream)) return ps_fail(stream, PARSTREAM_NOT_INITIALISED);
    stream->source.recorder.label.flags |= PS_ALLOWED, stream->source.recorder.owner = 0;
    return PARSTREAM_OK;
}
