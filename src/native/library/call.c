#include "platform/declarations.h"

#include "call.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "launch/launch.h"
#include "platform/platform.h"

/* The high bits of `process` are those of the run, which a fork keeps. */
enum { RUN_SHIFT = 18, CALLS_TO_OWN = 255 };

EXPORT uint32_t parstream_inline_mark_;
uint32_t ps_mark;
static uint32_t process;
static ps_ledger *ledger;
static uint16_t rank_from_1;

#define ON_PURPOSE ". If that is meant, call parstream_allow_repeats on the stream"
static const char *const repeats[] = {
    [PS_BY_COPY] = "two copies of one stream draw the same numbers. Pass it by pointer, and not by "
                   "value. Give each thread one from parstream_threads, and each process its own "
                   "from parstream_init" ON_PURPOSE,
    [PS_BY_GROUP] = "two communicators draw the same numbers, since they have one seed and one "
                    "job. Give each its own job" ON_PURPOSE,
    [PS_BY_RANK] = "two processes of this launch draw the same numbers. Give each its own rank or "
                   "job, and after a restart its own stored stream" ON_PURPOSE,
    [PS_BY_LOAD] = "two processes draw the same numbers from one stored stream. Give each its own "
                   "job" ON_PURPOSE,
};

_Noreturn void ps_stop(const char *reason) {
    static int is_stopping;
    while (__atomic_exchange_n(&is_stopping, 1, __ATOMIC_ACQ_REL)) pause();
    fflush(stdout);
    fprintf(stderr, "parstream: %s\n", reason);
    fflush(stderr);
    abort();
}

EXPORT _Noreturn void parstream_stop_race_(void) {
    ps_stop("two threads draw from one stream at once, and would get the same numbers. Give each "
            "thread its own, from parstream_threads");
}

/* After a fork the parent's streams lose their owners too, so that they look at the ledger. */
static void change_mark(void) {
    uint32_t mark = __atomic_add_fetch(&ps_mark, 4, __ATOMIC_RELAXED);
    /* Under an audit no token matches inline, so that every value takes a call. */
    parstream_inline_mark_ = ps_audit ? ~mark << 2 : mark;
}

static void name_process(void) {
    uint32_t run = (uint32_t)ps_mix(ps_exec_mark(getenv("PATH"))) >> RUN_SHIFT | 1;
    process = run << RUN_SHIFT | (uint32_t)getpid() % (1u << RUN_SHIFT);
    ps_mark = (uint32_t)ps_mix(process) << 2;
    change_mark();
}

/* Forks share the ledger, and so do the processes of a launch where the system allows. */
static void start_process(void) {
    ps_launch launch = ps_find_launch(NULL, NULL);
    int file = -1;
    if (launch.tasks > 1) {
        rank_from_1 = (uint16_t)(launch.rank % INT16_MAX + 1);
        file = ps_file_of_family(ps_ancestor_without(launch.launcher->rank), sizeof *ledger);
    }
    void *memory = mmap(NULL, sizeof *ledger, PROT_READ | PROT_WRITE,
                        MAP_SHARED | (file < 0 ? MAP_ANON : 0), file, 0);
    ledger = memory == MAP_FAILED ? NULL : memory;
    name_process();
    pthread_atfork(NULL, change_mark, name_process);
}

static void start_once(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_process);
}

void ps_sign(ps_stream *stream, int flags) {
    static uint32_t count;
    start_once();
    uint64_t serial = (uint64_t)process << 32 | __atomic_add_fetch(&count, 1, __ATOMIC_RELAXED);
    stream->author = (ps_author){.lineage = (uint32_t)ps_mix(serial),
                                 .maker = rank_from_1,
                                 .rank = rank_from_1,
                                 .flags = (uint8_t)(PS_IS_STRUCT | flags)};
    stream->ticket = 0, stream->process = process, stream->address = ps_address_of(stream);
}

EXPORT void parstream_set_group_(parstream_t *rng, int64_t size, int64_t lowest, int64_t highest) {
    int64_t group[] = {size, lowest, highest};
    ((ps_stream *)rng)->author.group = (uint16_t)(ps_digest(0, group, sizeof group) % 65535 + 1);
}

static ps_claim claim_of(const ps_stream *stream) {
    const ps_label *label = &stream->source.recorder.label;
    ps_claim claim = {.ticket = stream->ticket, .sequence = label->sequence};
    if (!(label->flags & (PS_ALLOWED | PS_SHARED)) && label->sequence)
        claim.ledger = stream->magic == PS_LENT ? stream->lender.ledger : ledger;
    memcpy(claim.limit, label->origin, sizeof claim.limit);
    claim.author = stream->author;
    return claim;
}

/* Python raises for the stream that it has lent, but does not see a copy of it. */
static int fail_by_repeat(ps_stream *stream, ps_repeat repeat) {
    if (stream->magic != PS_LENT || stream->address != ps_address_of(stream) || stream->author.copy)
        ps_stop(repeats[repeat]);
    return ps_fail(stream, PARSTREAM_REPEAT);
}

void ps_end_run(ps_stream *stream) {
    ps_claim claim = claim_of(stream);
    ps_repeat repeat = ps_claim_catch_up(&claim, ps_source_left(&stream->source));
    if (repeat) fail_by_repeat(stream, repeat);
    ps_source_settle(&stream->source);
    stream->ticket = 0;
}

/* Take in a stream that is not where it last drew. It may have been moved, or else copied. */
static void adopt(ps_stream *stream) {
    int is_of_other_run = stream->magic != PS_LENT && (stream->process ^ process) >> RUN_SHIFT;
    if (is_of_other_run) ps_sign(stream, PS_IS_LOADED);
    ps_end_run(stream);
    ps_ledger *watching = claim_of(stream).ledger;
    if (watching && !is_of_other_run) {
        uint16_t *copies = watching->notes + stream->author.lineage % PS_LEDGER_NOTES;
        uint16_t number = __atomic_add_fetch(copies, 1, __ATOMIC_RELAXED) % PS_IN_OTHER_PROCESS;
        stream->author.copy = stream->process == process ? number : number + PS_IN_OTHER_PROCESS;
        stream->author.flags |= PS_IS_STRUCT;
    }
    stream->process = process, stream->address = ps_address_of(stream);
}

/* A lent or a stored stream arrives without a call of parstream_init, which starts the library. */
uint64_t ps_begin_slowly(ps_stream *stream) {
    if (ps_start() || !ps_is_open(stream)) return 0;
    start_once();
    uint64_t token = ps_token(stream) | PS_BUSY;
    uint64_t seen = __atomic_exchange_n(ps_owner_of(stream), token, __ATOMIC_ACQ_REL);
    if (stream->magic == PS_LENT && stream->process != process) {
        if (stream->lender.process != getpid()) stream->lender.ledger = NULL;
        stream->process = process;
    }
    if (stream->process != process || stream->address != ps_address_of(stream)) {
        adopt(stream);
        seen = 0;
    }
    if ((seen & PS_BUSY) == PS_BUSY) parstream_stop_race_();
    if (seen && !(seen & PS_IDLE)) ps_fence_all_threads();
    stream->calls = !seen ? CALLS_TO_OWN : (seen | PS_BUSY) == token ? stream->calls + 1 : 0;
    return token;
}

int ps_end_slowly(ps_stream *stream, uint64_t token, int64_t left_before) {
    if (!ps_has_token(stream, token)) parstream_stop_race_();
    ps_claim claim = claim_of(stream);
    ps_author other;
    ps_repeat repeat = ps_claim_draws(&claim, left_before, ps_source_left(&stream->source), &other);
    stream->ticket = claim.ticket;
    ps_source_trim(&stream->source, ps_claim_floor(&claim));
    if (repeat) ps_source_rewind(&stream->source, left_before);
    uint64_t next = token & ~(uint64_t)PS_BUSY;
    next |= token & PS_BUSY && stream->calls != CALLS_TO_OWN ? PS_IDLE : 0;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (next == token ? !ps_has_token(stream, token)
                      : !__sync_bool_compare_and_swap(ps_owner_of(stream), token, next))
        parstream_stop_race_();
    return repeat ? fail_by_repeat(stream, repeat) : PARSTREAM_OK;
}
