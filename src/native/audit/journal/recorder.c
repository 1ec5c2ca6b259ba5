#include "journal.h"
#include "places/places.h"

typedef struct {
    ps_head head;
    ps_label label;
    int64_t offset;
    uint64_t time;
    uint64_t place, count; /* these two change */
} stretch;

/* A restart often seeds and builds its system before it loads a checkpoint. To know such draws from
 * those that go on beside the loaded state, the verdict needs to see which stretches had ended. */
enum { MOST_SEEDED = 1024, MOST_LOADS = 16 };
typedef struct {
    ps_item item;
    unsigned seeded, loads;
    const stretch *stretches[MOST_SEEDED];
    uint64_t noted[MOST_SEEDED]; /* the count of each at the last load */
} early_draws;

static ps_table table;

static void note_early_draws(early_draws *early, uint64_t time) {
    struct {
        ps_head head;
        uint64_t time, pairs[MOST_SEEDED][2];
    } record = {.time = time};
    size_t n = 0;
    for (size_t i = 0; i < MOST_SEEDED; i++) {
        const stretch *each = __atomic_load_n(early->stretches + i, __ATOMIC_ACQUIRE);
        if (!each || each->count == early->noted[i]) continue;
        record.pairs[n][0] = each->time, record.pairs[n++][1] = early->noted[i] = each->count;
    }
    if (n) ps_journal_add(PS_BEFORE_LOAD, &record, 16 + 16 * n, 16 + 16 * n);
}

static void watch_for_load(const stretch *added) {
    early_draws *early = ps_item_of(&table, 1, sizeof *early);
    int is_seeded = added->label.how == PS_SEEDED || added->label.how == PS_DERIVED;
    if (!early || early->loads >= MOST_LOADS || added->label.flags & PS_OWN_STATE) return;
    if (is_seeded && early->seeded < MOST_SEEDED) {
        unsigned i = __atomic_fetch_add(&early->seeded, 1, __ATOMIC_RELAXED);
        if (i < MOST_SEEDED) __atomic_store_n(early->stretches + i, added, __ATOMIC_RELEASE);
    } else if (!is_seeded) {
        __atomic_add_fetch(&early->loads, 1, __ATOMIC_RELAXED);
        note_early_draws(early, added->time);
    }
}

uint64_t *ps_add_stretch(const ps_label *label, int64_t offset, int64_t draws, uint64_t place) {
    stretch record = {{0}, *label, offset, ps_journal_time(), place, ps_count((uint64_t)draws)};
    stretch *stored = ps_journal_add(PS_STRETCH, &record, sizeof record, offsetof(stretch, place));
    if (!stored) return NULL;
    watch_for_load(stored);
    return &stored->count;
}

uint64_t ps_journal_site(void) {
    ps_site *site = ps_audit ? ps_site_here() : NULL;
    struct known {
        ps_item item;
        uint64_t key;
    } *known = site && *site->text ? ps_item_of(&table, site->key | 2, sizeof *known) : NULL;
    if (known && !known->key) known->key = ps_journal_text(site->text);
    return known ? known->key : 0;
}

void ps_recorder_label(ps_recorder *recorder, ps_label label) {
    if (recorder->process && recorder->process != ps_audit) label.flags |= PS_COPY;
    label.flags |= recorder->label.flags & PS_COPY;
    recorder->owner = 0, recorder->label = label;
    recorder->process = ps_audit, recorder->address = (uintptr_t)recorder;
}

void ps_recorder_lower_origin(ps_recorder *recorder, uint64_t draws) {
    for (uint64_t *word = recorder->label.origin; word < recorder->label.origin + 3; word++)
        draws = __builtin_sub_overflow(*word, draws, word);
    recorder->owner = 0;
}

/* One state of each sequence lets the verdict find the assigned states that lie on it. */
static void add_state(const ps_label *label, const ps_state *state, int64_t offset) {
    static uint64_t recent[256];
    struct {
        ps_head head;
        ps_label label;
        int64_t offset;
        ps_state state;
    } record = {.label = *label, .offset = offset, .state = *state};
    uint64_t key = label->sequence ^ (label->flags & PS_FROM_SEED);
    if (__atomic_load_n(recent + key % 256, __ATOMIC_ACQUIRE) == key) return;
    ps_journal_add(PS_STATE, &record, sizeof record, sizeof record);
    __atomic_store_n(recent + key % 256, key, __ATOMIC_RELEASE);
}

void ps_recorder_open(ps_recorder *recorder, int64_t offset, int64_t draws, const ps_state *known,
                      int64_t known_at) {
    ps_label *label = &recorder->label;
    if (recorder->is_muted || !draws) return;
    if (!label->sequence) {
        uint64_t sign = known_at > 0 ? UINT64_MAX : 0;
        label->sequence = ps_sequence_of(known);
        label->origin[0] = -(uint64_t)known_at, label->origin[1] = label->origin[2] = sign;
    }
    if (recorder->process != ps_audit)
        label->how = PS_INHERITED, label->flags |= PS_COPY;
    else if (recorder->address != (uintptr_t)recorder || recorder->owner)
        label->how = PS_COPIED; /* perhaps only from a temporary, as in an assignment of C++ */
    if (known) add_state(label, known, known_at);
    uint64_t *count =
        ps_add_stretch(label, offset, draws, recorder->has_sites ? ps_journal_site() : 0);
    if (!count) return;
    recorder->count = count, recorder->last_count = ps_count((uint64_t)draws);
    recorder->process = ps_audit, recorder->address = (uintptr_t)recorder;
    __atomic_store_n(&recorder->owner, ps_audit ^ (uintptr_t)recorder, __ATOMIC_RELEASE);
}

static stretch *open_stretch(ps_recorder *recorder) {
    if (!ps_audit || !ps_recorder_is_open(recorder)) return NULL;
    return (stretch *)((char *)recorder->count - offsetof(stretch, count));
}

void ps_recorder_take_back(ps_recorder *recorder, int64_t offset) {
    stretch *open = open_stretch(recorder);
    if (!open) return;
    uint64_t kept = offset > open->offset ? (uint64_t)(offset - open->offset) : 0;
    open->count = recorder->last_count = ps_count(kept);
}

uint64_t *ps_recorder_place(ps_recorder *recorder) {
    stretch *open = open_stretch(recorder);
    return open ? &open->place : NULL;
}

void ps_recorder_hand_over(ps_recorder *to, const ps_recorder *from) {
    if (to->address != (uintptr_t)from) return;
    to->address = (uintptr_t)to;
    if (to->owner) to->owner ^= (uintptr_t)from ^ (uintptr_t)to;
}

/* Where a program took its checkpoints, by which the verdict tells a run that does its last steps
 * again from one that loads an old file. Taking more of them does not make the journal grow. */

/* Of one generator. */
typedef struct {
    ps_head head;
    ps_label label;
    int64_t first;          /* offset */
    uint64_t last, longest; /* stored by ps_count: from `first`, and between two saves */
} saves_record;

/* Of the whole process. */
typedef struct {
    ps_head head;
    uint64_t interval, has_loaded; /* stored by ps_count */
} intervals_record;

typedef struct {
    ps_item item;
    void *record;
    int64_t first, last;
    uint64_t longest;
} saves;

uint64_t ps_checkpoints;

static void begin_interval(int is_load) {
    uint64_t interval = __atomic_add_fetch(&ps_checkpoints, 1, __ATOMIC_RELAXED);
    saves *ours = ps_item_of(&table, 0, sizeof *ours);
    intervals_record first = {.interval = ps_count(interval), .has_loaded = ps_count(0)};
    if (ours && !ours->record)
        ours->record = ps_journal_add(PS_INTERVALS, &first, sizeof first, sizeof first.head);
    intervals_record *record = ours ? ours->record : NULL;
    if (record) record->interval = ps_count(interval);
    if (record && is_load) record->has_loaded = ps_count(1);
}

void ps_note_load(void) {
    if (ps_audit) begin_interval(1);
}

void ps_note_save(const ps_recorder *recorder, int64_t offset) {
    const ps_label *label = &recorder->label;
    if (!ps_audit || recorder->is_muted) return;
    begin_interval(0);
    uint64_t key = ps_digest(label->sequence, label->origin, sizeof label->origin);
    saves *s = label->sequence ? ps_item_of(&table, key, sizeof *s) : NULL;
    if (!s) return;
    saves_record *record = s->record;
    uint64_t distance = (uint64_t)offset - (uint64_t)s->first;
    if (!record || distance >= PS_LARGEST_COUNT) {
        saves_record first = {{0}, *label, offset, ps_count(0), ps_count(0)};
        s->first = s->last = offset, s->longest = 0;
        s->record = ps_journal_add(PS_SAVES, &first, sizeof first, offsetof(saves_record, last));
        return;
    }
    uint64_t gap = offset > s->last ? (uint64_t)(offset - s->last) : 0;
    record->longest = ps_count(s->longest = gap > s->longest ? gap : s->longest);
    record->last = ps_count(distance), s->last = offset;
}
