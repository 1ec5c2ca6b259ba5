/* The journal of this process under `parstream audit`. _checks/audit/reading.py has its format.
 *
 * The file is mapped into memory, so what has been stored there outlives a kill. Each library in a
 * process that has this code writes a file of its own, which no other process writes to. */
#ifndef PARSTREAM_JOURNAL_FILE_H
#define PARSTREAM_JOURNAL_FILE_H

#include "kernel/kernel.h"

#define PS_JOURNAL_MAGIC "parstream audit\n"
#define PS_JOURNAL_VERSION 2
#define PS_LONGEST_TEXT 4096

/* 0 without an audit. Under one it is a name for this process, the same in all its libraries. */
extern __attribute__((visibility("hidden"))) uint64_t ps_audit;
#define PS_IS_AUDITED __builtin_expect(ps_audit != 0, 0)

/* Set ps_audit, if this process is part of an audit. Call it once, before the first draw. */
void ps_journal_start(void);
const char *ps_journal_folder(void);
/* Tell the verdict that our numbers are used where no journal sees that. `why` is a case of "not
 * followed" in its advice. */
void ps_journal_note(const char *why, const char *name, const char *place);

typedef enum {
    PS_PROCESS = 1,
    PS_TEXT,
    PS_STATE,
    PS_STRETCH,
    PS_SAMPLE,
    PS_VALUES,
    PS_SAVES,
    PS_ERAS,
    PS_LINK,
    PS_LAUNCH
} ps_record_kind;

#define PS_COUNT_UNIT UINT64_C(0x9E3779B97F4A7C15)
#define PS_PER_COUNT_UNIT UINT64_C(0xF1DE83E19937733D) /* its inverse */
#define PS_LARGEST_COUNT (UINT64_C(1) << 56)

/* How a count that changes is stored: in one word, which damage makes absurdly large. */
static inline uint64_t ps_count(uint64_t n) { return (n + 1) * PS_COUNT_UNIT; }

static inline uint64_t ps_uncount(uint64_t word) { return word * PS_PER_COUNT_UNIT - 1; }

/* Each record begins with this, and its size is a multiple of 8. */
typedef struct {
    uint32_t crc; /* of the bytes after it that never change */
    uint16_t size, kind;
} ps_head;

/* Add a record, whose head this fills in, and return where it stays. After a failure that is NULL,
 * and the audit is off in this process. */
void *ps_journal_add(ps_record_kind kind, void *record, size_t size, size_t fixed);
/* Add a text, and return the key by which any journal of the folder can refer to it. */
uint64_t ps_journal_text(const char *text);
/* Stop the journal for the reason `error`, an errno, and see that the verdict is not clean. */
void ps_journal_fail(int error);
uint64_t ps_journal_time(void);

/* How a generator came to the first draw of a stretch. */
enum {
    PS_SEEDED,   /* made from a seed */
    PS_DERIVED,  /* by spawn, split or threads */
    PS_RESTORED, /* from a checkpoint */
    PS_UNPICKLED,
    PS_COPIED,    /* within this process */
    PS_INHERITED, /* as bytes from another process: by a fork, a message or a file */
    PS_MOVED,     /* by a skip or a jump */
    PS_ASSIGNED   /* given a state */
};

/* Whose generator it is. */
enum { PS_OURS, PS_NUMPY, PS_STDLIB, PS_NUMBA, PS_TORCH };

/* What the verdict must know about a generator. */
enum {
    PS_FROM_SEED = 1,  /* its sequence is counted from a seed, and so is no part of another */
    PS_SHARED = 2,     /* the shared stream */
    PS_ALIKE = 4,      /* meant to be equal on the ranks of a run in some other way */
    PS_ALLOWED = 8,    /* repeats on purpose */
    PS_COPY = 16,      /* comes from a pickle or from another process */
    PS_IN_WORKER = 32, /* made in a worker of a pool */
    PS_IN_LAMMPS = 64, /* made by LAMMPS */
    PS_RANPARK = 128,  /* LAMMPS's own RanPark, whose origin is a state and not a position */
    PS_TWIN = 256,     /* the second of two that a style of LAMMPS makes from one seed */
    PS_NAMED = 512,    /* its text is the name of a noise, and not a line */
    PS_PAIRS = 1024,   /* a noise that is read for pairs */
    /* The rest is for LAMMPS. */
    PS_UNKNOWN = 2048,     /* we do not know whether the ranks of its style should draw alike */
    PS_REPLICA = 4096,     /* and not under --stock */
    PS_PARTITIONED = 8192, /* in journals of 0.4.0: partitions, whose seeds had no timestep */
    PS_RESUMED = 16384,    /* its LAMMPS has read a stored state */
    PS_BY_ATOM = 32768,    /* it counts atoms, each of which seeds a generator by its coordinates */
    /* A noise only: its process has JAX compute steps again, for a gradient. */
    PS_RECOMPUTES = 65536
};

#endif
