/* What surrounds each call that moves a stream: it keeps threads apart, notices copies of the
 * struct, and enters the draws in the ledger.
 *
 * A stream belongs to the thread whose token is in `owner_`. That thread looks there before and
 * after it draws, with no lock and no fence. Another thread puts its own mark there and then fences
 * all threads, so the owner has either finished or finds the mark, and stops the program. From then
 * on each call marks the stream as busy, until one thread has made many in a row.
 *
 * A token also holds the process and the stream's address, so a copy has no owner. */
#ifndef PARSTREAM_CALL_H
#define PARSTREAM_CALL_H

#include "stream.h"

enum { PS_IDLE = 1, PS_BUSY = 3 }; /* added to a token, while there is no owner */

/* The process's part of a token. It is new after a fork. */
extern __attribute__((visibility("hidden"))) uint32_t ps_mark;

typedef struct {
    uint64_t token;
    int64_t left, left_at_cache;
    uint32_t has_cache;
} ps_call;

static inline uint64_t ps_token(const ps_stream *stream) {
    return parstream_token_(stream, ps_mark);
}

static inline int ps_has_token(ps_stream *stream, uint64_t token) {
    return __builtin_expect(__atomic_load_n(ps_owner_of(stream), __ATOMIC_RELAXED) == token, 1);
}

/* Mark a stream as busy, and return what is then in `owner_`, or 0 if it cannot draw. */
uint64_t ps_begin_slowly(ps_stream *stream);
int ps_end_slowly(ps_stream *stream, uint64_t token, int64_t left_before);

/* End a call that has begun. This fails only for a lent stream. */
static inline int ps_end(ps_stream *stream, const ps_call *call) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (__builtin_expect(call->has_cache && stream->source.left == call->left_at_cache, 1) &&
        ps_has_token(stream, call->token))
        return PARSTREAM_OK;
    return ps_end_slowly(stream, call->token, call->left);
}

/* End it with a failure, before it has drawn. */
static inline int ps_give_up(ps_stream *stream, const ps_call *call, int code) {
    ps_end_slowly(stream, call->token, call->left);
    return ps_fail(stream, code);
}

/* Begin a call that needs so many draws, or fail. */
static inline int ps_begin(ps_stream *stream, ps_call *call, int64_t draws) {
    int is_owner = stream && ps_has_token(stream, call->token = ps_token(stream));
    if (!is_owner && !(call->token = ps_begin_slowly(stream))) return ps_fail(stream, ps_start());
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    call->left = ps_source_left(&stream->source), call->left_at_cache = stream->source.left;
    call->has_cache = is_owner ? stream->source.end_word | stream->source.end_draw : 0;
    if (__builtin_expect(call->left >= draws, 1)) return PARSTREAM_OK;
    return ps_give_up(stream, call, PARSTREAM_END_OF_BLOCK);
}

/* Within a call, end the stream's run of draws, because it is about to jump or be cut. */
void ps_end_run(ps_stream *stream);

/* Give a stream that the program has just seeded or loaded an author and a home. */
void ps_sign(ps_stream *stream, int flags);

/* Say why, and end the program. */
_Noreturn void ps_stop(const char *reason);

#endif
