/* A stream as a word of text, which `parstream_to_text` writes. That is `parstream1` and then,
 * after colons: the seed, the job, the rank, the offset of a thread in its rank's block, the length
 * before and after giving threads, the draws consumed, and a checksum. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "call.h"

enum { SEED, JOB, SLOT, OFFSET, LENGTH, END, CONSUMED, NUMBERS };

static void write_text(char *text, const uint64_t *numbers) {
    uint64_t check = 0;
    text += sprintf(text, "parstream1");
    for (int i = 0; i < NUMBERS; i++) {
        text += sprintf(text, ":%" PRIu64, numbers[i]);
        check = ps_mix(check + numbers[i] + 1);
    }
    sprintf(text, ":%08" PRIx32, (uint32_t)check);
}

EXPORT int parstream_to_text(const parstream_t *rng, char text[PARSTREAM_TEXT_SIZE]) {
    const ps_stream *stream = (const ps_stream *)rng;
    if (!text) return PARSTREAM_BAD_ARGUMENT;
    *text = 0;
    if (!ps_is_open(stream)) return parstream_error(rng);
    const ps_origin *at = &stream->origin;
    if (!at->length) return PARSTREAM_NO_ORIGIN;
    write_text(text, (uint64_t[]){at->seed, stream->job.number, at->slot, at->offset, at->length,
                                  stream->end, parstream_consumed(rng)});
    ps_note_save(&stream->source.recorder, -ps_source_left(&stream->source));
    return PARSTREAM_OK;
}

static int are_in_range(const uint64_t *n) {
    return n[SEED] <= INT64_MAX && n[JOB] <= PS_LAST_JOB &&
           (n[SLOT] <= PS_LAST_RANK || n[SLOT] == PS_SHARED_SLOT) && n[OFFSET] < PS_BLOCK_LENGTH &&
           n[LENGTH] && n[LENGTH] <= PS_BLOCK_LENGTH - n[OFFSET] && n[END] <= n[LENGTH] &&
           n[CONSUMED] <= n[END];
}

/* A text is good only if its numbers would be written just so. White space around it is allowed. */
EXPORT int parstream_from_text(parstream_t *rng, const char *text) {
    const char *blank = " \t\r\n";
    char expected[PARSTREAM_TEXT_SIZE];
    uint64_t n[NUMBERS] = {0};
    if (!rng || !text) return parstream_disable(rng, PARSTREAM_BAD_ARGUMENT);
    text += strspn(text, blank);
    const char *at = text + strcspn(text, ":");
    for (int i = 0; i < NUMBERS && *at; i++)
        for (at++; *at >= '0' && *at <= '9'; at++) n[i] = 10 * n[i] + (uint64_t)(*at - '0');
    if (!are_in_range(n)) return parstream_disable(rng, PARSTREAM_BAD_TEXT);
    write_text(expected, n);
    size_t length = strlen(expected);
    if (strncmp(text, expected, length) || text[length + strspn(text + length, blank)])
        return parstream_disable(rng, PARSTREAM_BAD_TEXT);
    ps_origin origin = {ps_seed_to_use(n[SEED]), n[SLOT], n[OFFSET], n[LENGTH]};
    int code = ps_open(rng, (uint32_t)n[JOB], origin, n[CONSUMED]);
    if (code) return code;
    ps_shorten((ps_stream *)rng, n[END]);
    ((ps_stream *)rng)->source.recorder.label.how = PS_RESTORED;
    ps_sign((ps_stream *)rng, PS_IS_LOADED);
    ps_note_load();
    ps_journal_fact(PS_LOAD_FACT, ps_journal_site(), (int64_t)n[JOB], "a text of seed %" PRIu64,
                    n[SEED]);
    return PARSTREAM_OK;
}
