/* The journal of noise that is addressed by step and id, and so has no position.
 *
 * A list of all reads would grow with the steps. So each thread keeps a sample for each noise and
 * each place of the program that reads it: the values with the smallest hashes, and how often it
 * has read each. All threads and runs rank a value alike, so one that is in two samples, or is
 * counted twice in one, is the witness of a repeat.
 *
 * Restarts and rollbacks repeat only a few steps out of many. For those it also keeps each value
 * that has a smaller hash than all before it, or than all since. If a run begins with steps at
 * which another has ended, the smallest value of those steps is then among the ones that both have
 * kept. */
#include "journal.h"

#include <pthread.h>
#include <string.h>

enum { DEEPEST = 48 }; /* n steps need about ln(n) */

/* A value in the file. A visit is a run of a thread's calls for one noise at the same steps. */
typedef struct {
    uint64_t hash, step, first, second;
    uint64_t visit; /* of its first read */
    uint64_t tally; /* see `set_tally`; 0 while there is no value, or it is being replaced */
} value;

typedef struct {
    ps_head head;
    ps_noise_label label;
    uint64_t thread, number, time, first_step;
    /* The rest changes, and is stored by ps_count. An interval is the time between two checkpoints.
     */
    uint64_t reads, interval, visit_of_interval, reads_before_interval, longest_interval;
} sample_record;

typedef struct {
    ps_head head;
    uint64_t sample; /* its `number` */
    value values[PS_VALUES_PER_RECORD];
} values_record;

typedef struct {
    ps_item item;
    uint64_t moment, visit;
} metronome;

typedef struct {
    uint64_t hash;
    value *at;
} kept;

/* Only its thread uses a sample. */
typedef struct {
    ps_item item;
    sample_record *record;
    metronome *clock;
    uint64_t reads, interval, reads_before_interval, longest_interval;
    value *unused, *end_of_unused, spare;
    int smallest_count, early_count, late_count;
    kept witnesses[2];   /* that have left `late`: read again in one visit, and in another */
    kept late[DEEPEST];  /* smaller than all since, in rising order */
    kept early[DEEPEST]; /* smaller than all before, in falling order */
    kept smallest[PS_SAMPLE_SIZE]; /* in rising order */
} sample;

static uint64_t check_of(const value *v) {
    const uint64_t words[] = {v->hash, v->step, v->first, v->second, v->visit};
    uint64_t check = 0;
    for (int i = 0; i < 5; i++) check = (check ^ check >> 29 ^ words[i]) * PS_COUNT_UNIT;
    return check;
}

/* A tally is twice the reads, plus 1 if they were in different visits. It is stored in one word
 * together with a check of the rest, so that a kill cannot tear a value, and damage shows. */
static void set_tally(value *v, uint64_t tally) {
    __atomic_store_n(&v->tally, check_of(v) + tally * PS_COUNT_UNIT, __ATOMIC_RELEASE);
}

static uint64_t tally_of(const value *v) { return (v->tally - check_of(v)) * PS_PER_COUNT_UNIT; }

static value *new_place(sample *s) {
    if (s->unused == s->end_of_unused) {
        values_record empty = {.sample = s->record->number};
        values_record *stored =
            ps_journal_add(PS_VALUES, &empty, sizeof empty, offsetof(values_record, values));
        if (!stored) return &s->spare;
        s->unused = stored->values, s->end_of_unused = stored->values + PS_VALUES_PER_RECORD;
    }
    return s->unused++;
}

/* Write a value over whatever was kept in its place. */
static void keep(sample *s, kept *k, const value *v, uint64_t tally) {
    if (!k->at) k->at = new_place(s);
    __atomic_store_n(&k->at->tally, 0, __ATOMIC_RELAXED);
    __atomic_thread_fence(__ATOMIC_RELEASE);
    memcpy(k->at, v, offsetof(value, tally));
    set_tally(k->at, tally);
    k->hash = v->hash;
}

/* Count more reads of a kept value, unless it only has the same hash. */
static void count(const kept *k, const value *v, uint64_t reads) {
    if (!memcmp(k->at, v, offsetof(value, visit)))
        set_tally(k->at, (tally_of(k->at) + 2 * reads) | (k->at->visit != v->visit));
}

static uint64_t threshold(const sample *s) {
    return s->smallest_count < PS_SAMPLE_SIZE ? UINT64_MAX : s->smallest[PS_SAMPLE_SIZE - 1].hash;
}

static void note_small(sample *s, const value *v) {
    int low = 0, high = s->smallest_count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (s->smallest[middle].hash < v->hash)
            low = middle + 1;
        else
            high = middle;
    }
    kept *at = s->smallest + low;
    if (low < s->smallest_count && at->hash == v->hash) {
        count(at, v, 1);
        return;
    }
    s->smallest_count += s->smallest_count < PS_SAMPLE_SIZE;
    kept last = s->smallest[s->smallest_count - 1];
    memmove(at + 1, at, (size_t)(s->smallest_count - 1 - low) * sizeof *at);
    keep(s, &last, v, 2);
    *at = last;
}

static int is_same_step(const value *a, const value *b) {
    return a->visit == b->visit && a->step == b->step;
}

static void note_early(sample *s, const value *v, uint64_t reads) {
    int i = 0;
    while (i < s->early_count && s->early[i].hash > v->hash) i++;
    if (i < s->early_count) {
        if (s->early[i].hash == v->hash) count(s->early + i, v, reads);
    } else if (i && is_same_step(s->early[i - 1].at, v)) { /* one for each step is enough */
        keep(s, s->early + i - 1, v, 2 * reads);
    } else if (i < DEEPEST) {
        keep(s, s->early + s->early_count++, v, 2 * reads);
    }
}

static void note_late(sample *s, const value *v, uint64_t reads) {
    while (s->late_count && s->late[s->late_count - 1].hash > v->hash) s->late_count--;
    if (s->late_count && s->late[s->late_count - 1].hash == v->hash)
        count(s->late + s->late_count - 1, v, reads);
    else if (s->late_count < DEEPEST)
        keep(s, s->late + s->late_count++, v, 2 * reads);
    const value *latest = s->late[s->late_count - 1].at;
    uint64_t tally = tally_of(latest);
    kept *witness = s->witnesses + tally % 2;
    if (tally > 2 && (!witness->at || tally > tally_of(witness->at)))
        keep(s, witness, latest, tally);
}

/* One call's reads, as they are gone through. */
typedef struct {
    const ps_reads *reads;
    uint64_t start, factor; /* for ps_id_hash */
    value least;
    uint64_t least_reads;
    uint64_t bound; /* a larger hash is of no interest */
} scan;

static void scan_singly(sample *s, scan *c, size_t from, size_t to) {
    const uint64_t *first = c->reads->first, *second = c->reads->second;
    for (size_t i = from; i < to; i++) {
        uint64_t a = first[i], b = 0;
        if (second) b = a < second[i] ? second[i] : a, a = a < second[i] ? a : second[i];
        uint64_t hash = ps_id_hash(a, b, c->start, c->factor);
        if (hash > c->bound) continue;
        value v = {hash, c->reads->step, a, b, s->clock->visit, 0};
        if (hash <= threshold(s)) note_small(s, &v);
        if (hash < c->least.hash || !c->least_reads) c->least = v, c->least_reads = 0;
        c->least_reads += !memcmp(&c->least, &v, sizeof v);
        c->bound = threshold(s) > c->least.hash ? threshold(s) : c->least.hash;
    }
}

static void note_reads(sample *s, const ps_reads *r) {
    enum { BLOCK = 128 };
    const uint64_t odd = UINT64_C(0xBF58476D1CE4E5B9);
    uint64_t start = ps_mix(r->step + UINT64_C(0xD1342543DE82EF95));
    scan c = {r, start, odd, .bound = UINT64_MAX};
    scan_singly(s, &c, 0, r->n < BLOCK ? r->n : BLOCK);
    /* Most blocks after the first hold nothing of interest, which the vector path shows sooner. */
    for (size_t at = BLOCK, n; at < r->n; at += n) {
        const uint64_t *second = r->second ? r->second + at : NULL;
        n = r->n - at < BLOCK ? r->n - at : BLOCK;
        uint64_t least = ps_active->least_hash(r->first + at, second, n, start, c.factor);
        if (least <= c.bound) scan_singly(s, &c, at, at + n);
    }
    const kept *latest = s->late_count ? s->late + s->late_count - 1 : NULL;
    if (latest && latest->hash < c.least.hash && is_same_step(latest->at, &c.least)) return;
    note_early(s, &c.least, c.least_reads);
    note_late(s, &c.least, c.least_reads);
}

static int begin(sample *s, const ps_noise_label *label, uint64_t thread, uint64_t step) {
    static ps_table clocks;
    static uint64_t made;
    sample_record record = {.label = *label, .thread = thread, .time = ps_journal_time()};
    record.number = __atomic_add_fetch(&made, 1, __ATOMIC_RELAXED), record.first_step = step;
    record.reads = record.visit_of_interval = record.reads_before_interval =
        record.longest_interval = ps_count(0);
    record.interval = ps_count(s->interval = ps_interval());
    s->clock = ps_item_of(&clocks, ps_mix(label->noise) + thread, sizeof *s->clock);
    if (s->clock)
        s->record =
            ps_journal_add(PS_SAMPLE, &record, sizeof record, offsetof(sample_record, reads));
    return s->record != NULL;
}

static void begin_interval(sample *s, uint64_t interval) {
    uint64_t length = s->interval ? s->reads - s->reads_before_interval : 0;
    s->longest_interval = length > s->longest_interval ? length : s->longest_interval;
    s->record->longest_interval = ps_count(s->longest_interval);
    s->record->reads_before_interval = ps_count(s->reads_before_interval = s->reads);
    s->record->visit_of_interval = ps_count(s->clock->visit);
    s->record->interval = ps_count(s->interval = interval);
}

static void note_for(uint64_t thread, const ps_noise_label *label, const ps_reads *reads) {
    static ps_table samples;
    uint64_t key = ps_mix(label->noise + thread + (ps_journal_period() << 48)) ^
                   (label->made + 3 * label->place) ^
                   ps_mix(label->draws ^ (uint64_t)label->flags << 40);
    sample *s = ps_item_of(&samples, key, sizeof *s);
    if (!s || !reads->n || !(s->record || begin(s, label, thread, reads->step))) return;
    uint64_t moment = reads->step + reads->to_moment;
    s->clock->visit += s->clock->moment != moment, s->clock->moment = moment;
    if (s->interval != ps_interval()) begin_interval(s, ps_interval());
    s->record->reads = ps_count(s->reads += reads->n);
    note_reads(s, reads);
}

void ps_sample_note(const ps_noise_label *label, const ps_reads *reads) {
    static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
    if (reads->reader) pthread_mutex_lock(&turn);
    note_for(reads->reader ? reads->reader : (uint64_t)(uintptr_t)pthread_self(), label, reads);
    if (reads->reader) pthread_mutex_unlock(&turn);
}

/* A range of ids, each `stride` above the last. */
typedef struct {
    ps_head head;
    ps_noise_label label;
    uint64_t step, first, time;
    uint64_t stride, count; /* these change, and are stored by ps_count */
} ids_record;

enum { MOST_RANGES = 1 << 16, LONGEST_STRIDE = 1 << 20 };

void ps_list_id(const ps_noise_label *label, uint64_t step, uint64_t id) {
    static ps_table table;
    typedef struct {
        ps_item item;
        ids_record *record;
        uint64_t count;
    } range;
    uint64_t period = ps_journal_period(), thread = (uint64_t)(uintptr_t)pthread_self();
    range *all = ps_item_of(&table, period, sizeof *all);
    range *open =
        ps_item_of(&table, ps_digest(thread + period, label, sizeof *label), sizeof *open);
    if (!all || !open) return;
    ids_record *last = open->record;
    if (last && last->step == step && id > last->first) {
        uint64_t distance = id - last->first;
        if (open->count == 1 && distance <= LONGEST_STRIDE) last->stride = ps_count(distance);
        if (distance == open->count * ps_uncount(last->stride)) {
            __atomic_store_n(&last->count, ps_count(++open->count), __ATOMIC_RELEASE);
            return;
        }
    }
    if (__atomic_load_n(&all->count, __ATOMIC_RELAXED) >= MOST_RANGES) return;
    __atomic_add_fetch(&all->count, 1, __ATOMIC_RELAXED);
    ids_record record = {
        {0}, *label, step, id, ps_journal_time(), ps_count(1), ps_count(open->count = 1)};
    open->record = ps_journal_add(PS_IDS, &record, sizeof record, offsetof(ids_record, stride));
}
