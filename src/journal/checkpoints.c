#include "checkpoints.h"

#include "table.h"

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
    uint64_t era, has_loaded; /* stored by ps_count */
} eras_record;

typedef struct {
    ps_item item;
    void *record;
    int64_t first, last;
    uint64_t longest;
} saves;

uint64_t ps_checkpoints;
static ps_table table;

static void begin_era(int is_load) {
    uint64_t era = __atomic_add_fetch(&ps_checkpoints, 1, __ATOMIC_RELAXED);
    saves *ours = ps_item_of(&table, 0, sizeof *ours);
    eras_record first = {.era = ps_count(era), .has_loaded = ps_count(0)};
    if (ours && !ours->record)
        ours->record = ps_journal_add(PS_ERAS, &first, sizeof first, sizeof first.head);
    eras_record *record = ours ? ours->record : NULL;
    if (record) record->era = ps_count(era);
    if (record && is_load) record->has_loaded = ps_count(1);
}

void ps_note_load(void) {
    if (ps_audit) begin_era(1);
}

void ps_note_save(const ps_recorder *recorder, int64_t offset) {
    const ps_label *label = &recorder->label;
    if (!ps_audit || recorder->is_muted) return;
    begin_era(0);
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
