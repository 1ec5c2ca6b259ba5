#include "steps.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { BUCKETS = 1 << 12, RECORDS_PER_PASS = 8 };

typedef struct {
    ps_head head;
    ps_noise_label label;
    uint64_t thread, pass, time;
    uint64_t place; /* from here on it changes */
    ps_span steps, ids;
    uint64_t is_exact;
    uint64_t asked; /* the ids of all calls */
    uint64_t sum;   /* of the eight words before */
} record;

/* Only its thread uses a track, and none is ever removed. */
typedef struct track {
    uint64_t key;
    struct track *next;
    record *open;
    int records_left;
} track;

static uint64_t gcd(uint64_t a, uint64_t b) {
    for (uint64_t rest; b && a != 1; a = b, b = rest) rest = a % b;
    return a;
}

static uint64_t apart(uint64_t a, uint64_t b) { return a < b ? b - a : a - b; }

static ps_span hull(ps_span a, ps_span b) {
    return (ps_span){a.first < b.first ? a.first : b.first, a.last > b.last ? a.last : b.last,
                     gcd(gcd(a.stride, b.stride), apart(a.first, b.first))};
}

static ps_span ends_of(const uint64_t *first, const uint64_t *second, size_t n) {
    int64_t ends[2];
    ps_active->survey(ends, (const int64_t *)first, (const int64_t *)second, n);
    ps_span span = {(uint64_t)ends[0], (uint64_t)ends[1], 1};
    if (ends[0] >= 0) return span;
    span.first = span.last = first[0]; /* that took them for signed */
    for (size_t i = 0; i < n; i++)
        span =
            hull(hull(span, (ps_span){first[i], first[i], 0}), (ps_span){second[i], second[i], 0});
    return span;
}

static track *track_of(const ps_noise_label *label, uint64_t thread) {
    static track *buckets[BUCKETS];
    uint64_t key = ps_mix(label->noise + (ps_audit ^ thread)) ^ label->layout ^
                   ps_mix(label->draws ^ (uint64_t)label->use << 40 ^ (uint64_t)label->flags << 32);
    track **bucket = buckets + key % BUCKETS, *found = __atomic_load_n(bucket, __ATOMIC_ACQUIRE);
    while (found && found->key != key) found = found->next;
    if (found || !(found = calloc(1, sizeof *found))) return found;
    found->key = key;
    while (!__atomic_compare_exchange_n(bucket, &found->next, found, 0, __ATOMIC_RELEASE,
                                        __ATOMIC_RELAXED))
        continue;
    return found;
}

static void fill_in(record *r, ps_span steps, ps_span ids, int is_exact, uint64_t n) {
    r->steps = steps, r->ids = ids, r->is_exact = (uint64_t)is_exact, r->asked += n;
    r->sum = steps.first + steps.last + steps.stride + ids.first + ids.last + ids.stride +
             r->is_exact + r->asked;
}

static uint64_t *note(const ps_noise_label *label, uint64_t step, ps_span ids, int has_all,
                      uint64_t n) {
    static uint64_t passes;
    uint64_t thread = (uint64_t)(uintptr_t)pthread_self();
    track *t = track_of(label, thread);
    if (!t) return ps_journal_fail(ENOMEM), NULL;
    record *open = t->open;
    ps_span now = {step, step, 0};
    int goes_on = open && step >= open->steps.last;
    if (goes_on) {
        uint64_t stride = open->steps.stride, gap = step - open->steps.last;
        int fits = (!gap || !stride || gap == stride) && has_all == (int)open->is_exact &&
                   !memcmp(&ids, &open->ids, sizeof ids);
        if (fits || !t->records_left) {
            ps_span steps = {open->steps.first, step, gcd(stride, gap)};
            fill_in(open, steps, fits ? ids : hull(open->ids, ids), fits && has_all, n);
            return NULL;
        }
    }
    t->records_left = goes_on ? t->records_left - 1 : RECORDS_PER_PASS - 1;
    record next = {.label = *label, .thread = thread, .time = ps_journal_time()};
    next.pass = goes_on ? open->pass : __atomic_add_fetch(&passes, 1, __ATOMIC_RELAXED);
    fill_in(&next, now, ids, has_all, n);
    t->open = ps_journal_add(PS_STEPS, &next, sizeof next, offsetof(record, place));
    return t->open ? &t->open->place : NULL;
}

uint64_t *ps_steps_note(const ps_noise_label *label, uint64_t step, ps_span ids) {
    return note(label, step, ids, 1, ids.stride ? (ids.last - ids.first) / ids.stride + 1 : 1);
}

uint64_t *ps_steps_note_ids(const ps_noise_label *label, uint64_t step, const uint64_t *first,
                            const uint64_t *second, size_t n) {
    if (second) {
        ps_span ids = ends_of(first, second, n);
        uint64_t pair = (ids.first << 32) + ids.last;
        if (n == 1) return note(label, step, (ps_span){pair, pair, 0}, 1, 1);
        if (ids.last >> 32) ids.first = 0, ids.last = UINT32_MAX;
        return note(label, step, (ps_span){ids.first << 32, ids.last << 32 | UINT32_MAX, 1}, 0, n);
    }
    uint64_t stride = n > 1 ? first[1] - first[0] : 0;
    size_t even = 1;
    while (even < n && first[even] > first[even - 1] && first[even] - first[even - 1] == stride)
        even++;
    if (even == n) return note(label, step, (ps_span){first[0], first[n - 1], stride}, 1, n);
    ps_span ids = ends_of(first, first, n);
    ids.stride = 0;
    for (size_t i = 1; i < n && ids.stride != 1; i++)
        ids.stride = gcd(ids.stride, apart(first[i], first[0]));
    return note(label, step, ids, 0, n);
}
