/* The journal of this process under `parstream audit`. _audit/read/journal.py has its format.
 *
 * The file is mapped into memory, so what has been stored there outlives a kill. Each library in a
 * process that has this code writes a file of its own, which no other process writes to. */
#ifndef PARSTREAM_JOURNAL_H
#define PARSTREAM_JOURNAL_H

#include "drawing/events.h"

#define PS_JOURNAL_MAGIC "parstream audit\n"
#define PS_JOURNAL_VERSION 3
#define PS_LOCAL_PREFIX "parstream-journal-"
#define PS_LONGEST_TEXT 4096
#define PS_LONGEST_PATH (4096 + 128)
enum { PS_SAMPLE_SIZE = 256, PS_VALUES_PER_RECORD = 16 };

typedef enum {
    PS_PROCESS = 1,
    PS_TEXT,
    PS_STATE,
    PS_STRETCH,
    PS_SAMPLE,
    PS_VALUES,
    PS_SAVES,
    PS_INTERVALS,
    PS_LINK,
    PS_LAUNCH,
    PS_WORDS,
    PS_BEFORE_LOAD,
    PS_UNLOOKED,
    PS_FACT,
    PS_PERIOD,
    PS_IDS
} ps_record_kind;

#define PS_PER_COUNT_UNIT UINT64_C(0xF1DE83E19937733D) /* the inverse of PS_COUNT_UNIT */
#define PS_LARGEST_COUNT (UINT64_C(1) << 56)

/* How a count that changes is stored: in one word, which damage makes absurdly large. */
static inline uint64_t ps_count(uint64_t n) { return (n + 1) * PS_COUNT_UNIT; }

static inline uint64_t ps_uncount(uint64_t word) { return word * PS_PER_COUNT_UNIT - 1; }

/* Each record begins with this, and its size is a multiple of 8. */
typedef struct {
    uint32_t crc; /* of the bytes after it that never change */
    uint16_t size, kind;
} ps_head;

/* Its text follows. */
typedef struct {
    ps_head head;
    uint64_t kind, place;
    int64_t job;
} ps_fact_record;

/* Add a record, whose head this fills in, and return where it stays. After a failure that is NULL,
 * and the audit is off in this process. */
void *ps_journal_add(ps_record_kind kind, void *record, size_t size, size_t fixed);
/* Stop the journal for the reason `error`, an errno, and see that the verdict is not clean. */
void ps_journal_fail(int error);
uint64_t ps_journal_time(void);
const char *ps_journal_folder(void);
/* A reader that judges each test of a suite alone counts them in the file. Whatever is added in one
 * such period is never used again for the draws of another. */
uint64_t ps_journal_period(void);
/* Add a stretch to the journal, and return its count there; NULL after a failure. */
uint64_t *ps_add_stretch(const ps_label *label, int64_t offset, int64_t draws, uint64_t place);

extern __attribute__((visibility("hidden"))) uint64_t ps_checkpoints;

/* The number of saves and loads so far. */
static inline uint64_t ps_interval(void) {
    return __atomic_load_n(&ps_checkpoints, __ATOMIC_RELAXED);
}

/* Things that the journal keeps in memory under a key. Any thread may add one, and none is removed.
 * The child of a fork starts with none, since its records are in another file. */
typedef struct ps_item { /* each thing begins with this */
    uint64_t key;
    struct ps_item *next;
} ps_item;

enum { PS_BUCKETS = 1 << 14 };
typedef ps_item *ps_table[PS_BUCKETS];

/* Return the thing of a key, which is zeros if it is new. Without memory the journal fails, and
 * this returns NULL. */
void *ps_item_of(ps_table *table, uint64_t key, size_t size);

/* local.c. For a folder whose files cannot be mapped: replace the file at `home` by a link to a new
 * one on this node, whose name goes to `local`. Returns its descriptor, or -1 with errno. */
int ps_link_to_local_file(const char *home, char *local, size_t size);
/* Put the file in the place of its link. After a failure the link stays. */
void ps_bring_home(const char *home, const char *local);

/* faults.c. From now on, a fault in this mapping calls `on_fault`, and turns its page into plain
 * memory. Any other fault goes to the program's own handler. Calls must not overlap. Returns an
 * errno, or 0. */
int ps_guard_mapping(void *start, size_t length, void (*on_fault)(void));
/* Give the signal back, before this library is unloaded. */
void ps_stop_guarding(void);

#endif
