/* A noise for steps and ids as an array library holds them, which may not be able to raise. */
#include <string.h>

#include "drawing/noise.h"

enum { ROWS = 336 }; /* what the kernel takes at a time for a width of 3 */

static inline uint64_t integer_at(const ps_integers *from, size_t i) {
    if (from->is_single) i = 0;
    if (from->bytes == 8) return ((const uint64_t *)from->data)[i];
    int32_t value = ((const int32_t *)from->data)[i];
    return from->is_signed ? (uint64_t)value : (uint32_t)value;
}

static const uint64_t *widened(const ps_integers *from, size_t at, size_t n, uint64_t *room) {
    if (!from->data) return NULL;
    if (from->bytes == 8 && !from->is_single) return (const uint64_t *)from->data + at;
    const ps_integers copy = *from; /* which a store into `room` cannot change */
    for (size_t i = 0; i < n; i++) room[i] = integer_at(&copy, at + i);
    return room;
}

static inline int is_negative(const ps_integers *from, const uint64_t *values, size_t n) {
    return values && from->is_signed && ps_active->screen(values, NULL, n) >> 63;
}

static int has_bad_row(const ps_request *request, const ps_rows *rows) {
    return is_negative(&request->steps, rows->steps ? rows->steps : &rows->step,
                       rows->steps ? rows->n : 1) ||
           is_negative(&request->first, rows->first, rows->n) ||
           is_negative(&request->second, rows->second, rows->n) ||
           (rows->second && ps_active->screen(rows->first, rows->second, rows->n));
}

static ps_rows part_of(const ps_rows *rows, size_t at, size_t n) {
    const uint64_t *steps = rows->steps ? rows->steps + at : NULL;
    return (ps_rows){steps ? *steps : rows->step, steps, rows->first + at,
                     rows->second ? rows->second + at : NULL, n};
}

/* A number for all the steps of a call. It is the step, if they are equal. */
static uint64_t moment_of(const ps_request *request) {
    uint64_t last = integer_at(&request->steps, 0), moment = last;
    for (size_t i = 1; !request->steps.is_single && i < request->n; i++) {
        uint64_t step = integer_at(&request->steps, i);
        if (step != last) moment = ps_digest(ps_mix(moment), &step, sizeof step), last = step;
    }
    return moment;
}

/* The journal takes good rows in runs of one step. */
static void note(const ps_noise *noise, const ps_request *request, const ps_rows *rows,
                 uint64_t moment) {
    for (size_t at = 0, n; at < rows->n; at += n) {
        n = rows->steps ? 1 : rows->n;
        while (at + n < rows->n && rows->steps[at + n] == rows->steps[at]) n++;
        ps_rows run = part_of(rows, at, n);
        ps_reads reads = {.step = run.step, .first = run.first, .second = run.second, .n = n};
        reads.to_moment = moment - run.step, reads.reader = request->reader;
        ps_note_noise(noise, request->kind, &reads, request->width, request->place);
    }
}

void ps_draw_noise_arrays(const ps_noise *noise, const ps_request *request, void *out) {
    size_t row_bytes = request->width * request->bytes;
    uint64_t moment = PS_IS_AUDITED && request->n ? moment_of(request) : 0;
    for (size_t at = 0; at < request->n; at += ROWS) {
        uint64_t room[3][ROWS];
        ps_rows rows = {.step = integer_at(&request->steps, 0)};
        rows.n = request->n - at < ROWS ? request->n - at : ROWS;
        if (!request->steps.is_single) rows.steps = widened(&request->steps, at, rows.n, room[0]);
        rows.first = widened(&request->first, at, rows.n, room[1]);
        rows.second = widened(&request->second, at, rows.n, room[2]);
        char *values = (char *)out + at * row_bytes;
        ps_noise_rows(noise->key, request->kind, &rows, request->width, request->bytes, values);
        if (!has_bad_row(request, &rows)) {
            if (PS_IS_AUDITED) note(noise, request, &rows, moment);
            continue;
        }
        for (size_t i = 0; i < rows.n; i++) {
            ps_rows row = part_of(&rows, i, 1);
            if (has_bad_row(request, &row))
                memset(values + i * row_bytes, 0xFF, row_bytes);
            else if (PS_IS_AUDITED)
                note(noise, request, &row, moment);
        }
    }
}
