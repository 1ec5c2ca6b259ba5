/* A stand-in for LAMMPS's generators, loaded ahead of LAMMPS. docs/lammps.md defines its numbers.
 *
 * A file calls only those below it.
 *
 *   ranmars.c    the methods of RanMars that LAMMPS calls in place of its own
 *   ranpark.c    those of RanPark
 *   hooks.c      the other methods that we follow: the start and the end of a run, and of LAMMPS
 *   reach.c      finding LAMMPS as it is loaded, and refusing one that would not call us
 *   sharing.c    whether ranks that share a seed draw equally much
 *   compare.c    LAMMPS's RanMars against ours
 *   lanes.c      under --job, which part of a block each generator draws from
 *   replica.c    under --replica, where each generator starts
 *   generator.c  the numbers and states of a RanMars
 *   polar.c      the inner loops of its Gaussians
 *   audit.c      what the journal is told about a generator
 *   report.c     what we say about the generators of a run
 *   callers.c    who asked for a generator
 *   log.c        each LAMMPS object, and the lines on their way to its log
 *   claims.c     memory that the processes of a launch share, to notice runs that repeat
 *   host.c       LAMMPS's own methods, the settings, and stopping the run */
#ifndef PARSTREAM_PRELOAD_H
#define PARSTREAM_PRELOAD_H

#include <pthread.h>

#include "polar.h"
#include "library/stream.h"
#include "table.h"

#define PRINTF(at) __attribute__((format(printf, at, at + 1)))
#define MANGLED(name) "_ZN9LAMMPS_NS" name
#define METHOD(name) MANGLED("7RanMars" name)
#define PARK_METHOD(name) MANGLED("7RanPark" name)
#define CONSTRUCTOR METHOD("C1EPNS_6LAMMPSEi")
#define PARK_CONSTRUCTOR PARK_METHOD("C1EPNS_6LAMMPSEi")

/* host.c */
extern struct host {
    void (*construct)(void *self, void *lammps, int seed);
    void (*destroy)(void *self);
    void (*destroy_and_free)(void *self);
    double (*uniform)(void *self);
    double (*gaussian)(void *self);
    double (*scaled_gaussian)(void *self, double mu, double sigma);
    double (*rayleigh)(void *self, double sigma);
    double (*besselexp)(void *self, double theta, double alpha, double cp);
    void (*select_subset)(void *self, int64_t wanted, int mine, int *marks, int *next);
    void (*get_state)(void *self, double *doubles);
    void (*set_state)(void *self, double *doubles);
    int (*setting)(void *lammps, const char *name);
    /* From here on, the functions may be missing. */
    struct {
        void (*construct)(void *self, void *lammps, int seed);
        double (*uniform)(void *self);
        double (*gaussian)(void *self);
        void (*reset)(void *self, int seed);
        void (*reset_at)(void *self, int seed, double *coordinates);
        int (*state)(void *self);
    } park;
    void *(*global)(void *lammps, const char *name);
    int (*has_id)(void *lammps, const char *category, const char *id);
    int (*is_running)(void *lammps);
    void (*write_log)(void *lammps, const void *string);
    void *library;
    int state_length;
    double marker; /* the first double of a state */
    int fuses;     /* whether its compiler made mu + sigma x one operation */
    enum { BY_JOB, STOCK, BY_REPLICA } mode;
    uint32_t job;         /* or replica */
    pthread_mutex_t lock; /* for making and ending generators */
} host;

long setting_from_command(const char *name);
/* Fill in `host`. Returns the name of a function that the library lacks, or NULL. */
const char *bind_host(void *library);
int64_t timestep(void *lammps);
/* Collective: count in alike[i] the ranks of a partition whose first i + 1 values, all >= 0, equal
 * ours. Returns how many lower ranks have all of ours, or -1 if MPI cannot tell. */
int compare_ranks(void *lammps, const int *values, int count, int *alike);
/* Collective: whether all ranks of a partition pass one value >= 0, or -1 if MPI cannot tell. */
int ranks_agree(void *lammps, int value);
void say(const char *format, ...) PRINTF(1);
/* Say why, and end all ranks of `lammps`, or this process if that is NULL. */
_Noreturn void stop(void *lammps, const char *format, ...) PRINTF(2);
void *allocate(void *lammps, size_t bytes); /* zeros */

/* claims.c */
/* Store a value under a key, and return whether it replaced a different one. */
int replaces(uint64_t key, uint64_t value);
/* Whether every process of the launch shares this memory. */
int sees_whole_launch(void);

/* log.c */
typedef struct instance {
    void *lammps;
    struct instance *next;
    int process;     /* that made it */
    uint32_t number; /* in that process */
    int rank, size;  /* in the partition */
    int universe_rank, has_partitions;
    int has_header, has_alchemy, has_started;
    int lanes_held;
    uint64_t runs;
    int drew;          /* whether this rank has drawn a number that depends on the job or replica */
    int any_drew;      /* whether any had, when the last run ended */
    int may_draw;      /* whether there has been such a generator */
    int is_uncertain;  /* whether one may have drawn since the last run ended */
    int is_discarding; /* whether what is drawn now will have no effect */
    struct line *lines;
    struct tally *tallies;
    int64_t compared_at; /* the timestep at which they were last compared */
} instance;

extern instance *instances;
/* Have each fork wait for our locks, which the child could not get back from another thread. */
void prepare_for_forks(void);
instance *known_instance(const void *lammps);
instance *instance_of(void *lammps);
/* Take an instance off the list. Its memory is then the caller's. */
void retire(instance *in);
/* A note goes to the screen and the log of the partition; a warning to standard error as well. */
typedef enum { NOTE, WARNING } level;
/* Rank 0 tells this once per subject and format. It waits for the next `write_lines`. */
void tell(instance *in, level how, const char *subject, const char *format, ...) PRINTF(4);
/* Take back what has not been written yet. */
void retract(instance *in, const char *subject);
void write_lines(instance *in, int is_log_open);
void forget_lines(instance *in);

/* callers.c. The caller holds host.lock. */
typedef struct caller {
    const void *address;
    struct caller *next;
    enum {
        /* These four draw for each rank's own atoms. They differ in the seed that they pass. */
        BY_RANK,      /* seed + me */
        ONE_SEED,     /* the same on all ranks */
        CHANCE_SEEDS, /* one that may happen to be that of another rank */
        OWN_SEEDS,    /* one for each rank, which we take as it is */
        IN_COMMON,    /* ranks that pass one seed are meant to get the same numbers */
        UNKNOWN,
        VARIABLE,
        SET_UP,    /* builds the system, which must be the same in every run */
        INCIDENTAL /* has no part in the physics */
    } kind;
    int restart_continues;
    char style[80];
} caller;

const caller *caller_at(const void *address);

static inline int draws_for_own_atoms(const caller *by) { return by->kind <= OWN_SEEDS; }

/* report.c */
void report_own(instance *in, const caller *by);
void report_mars(instance *in, const caller *by, int is_by_rank, int seed);
void report_park(instance *in, const caller *by);
void report_parted(instance *in, const caller *by, int seed);
void report_restored(instance *in, const caller *by);
/* `start` is a digest of where the generator stands. */
void report_first_draw(instance *in, const caller *by, uint64_t start, int is_restored);
void report_timestep(instance *in, const caller *by, int seed, int64_t step);
void report_shared_seed(instance *in, const caller *by);
void report_unequal(instance *in, const char *style);
void report_shardlow(instance *in);
void report_end(instance *in);

/* audit.c */
/* Give a generator that has not drawn yet its label, under an audit, and complete that. */
void label_recorder(ps_recorder *recorder, ps_label label, const instance *in, const caller *by,
                 int is_for_own_atoms);

/* generator.c */
enum { BUFFERED = 1536 };
/* The doubles of get_state: the table, its two indices, c and its constants, a kept Gaussian. */
enum { OLDEST = 98, CARRY = 100, SHORT_STATE = 103, KEPT = 103, LONG_STATE = 105 };

typedef struct generator {
    entry entry;        /* for the RanMars that this stands in for */
    uint32_t next, end; /* the unread draws; end is 0 while Gaussians are made from them */
    uint32_t next_gaussian, end_gaussian;
    uint32_t filled;         /* the draws in the buffer */
    uint32_t reach;          /* how many pairs of draws to try at a time */
    int went_singly;         /* whether the last pair was made alone */
    uint32_t phase;          /* the index of the oldest word at position 0 */
    int64_t position, limit; /* in the block: of the buffer's end, and where drawing must stop */
    struct lane *lane;
    int is_foreign; /* set_state led out of the block, so position only counts draws */
    int is_restored;
    int is_stock; /* it is served only for the audit, and gives LAMMPS's own numbers in silence */
    instance *owner;
    uint64_t runs_before; /* of the owner, when this was made */
    const caller *maker;
    ps_label label; /* of its block, for the recorder at the first draw */
    ps_recorder recorder;
    uint32_t noted;         /* how many draws of the Gaussians, from `next` on, the recorder has had */
    uint64_t unnoted;       /* the rest of `accepted` */
    double own_carry;       /* of the real object, which must not move unless we move it */
    ps_state behind, ahead; /* at the buffer's start and end */
    uint64_t accepted;      /* which pairs of draws, from `next` on, gave the Gaussians */
    double gaussians[2 * MOST_PAIRS];
    double draws[BUFFERED];
} generator;

void place(generator *g, const ps_state *state, int64_t position, int64_t limit);
/* The phase of a rank's block in job 0. */
uint32_t phase_of(uint32_t rank);
int64_t position_of(generator *g);
ps_state state_of(generator *g);
/* The second Gaussian of a pair, which other calls leave in place. */
int has_spare(generator *g);
void set_spare(generator *g, int is_kept, double value);
double unbuffered_uniform(generator *g);
double unbuffered_gaussian(generator *g); /* which under an audit gives every Gaussian */
void to_doubles(double *doubles, generator *g, const ps_state *state);
/* Returns 0 if they are not a state. */
int from_doubles(ps_state *state, const double *doubles);
/* The draws between two values of c, modulo m. */
int64_t draws_by_carry(uint32_t from, uint32_t to);

static inline double uniform(generator *g) {
    if (__builtin_expect(g->next >= g->end, 0) || (PS_IS_AUDITED && !ps_recorder_extend(&g->recorder, 1)))
        return unbuffered_uniform(g);
    return g->draws[g->next++];
}

static inline double gaussian(generator *g) {
    if (__builtin_expect(g->next_gaussian >= g->end_gaussian, 0) || PS_IS_AUDITED)
        return unbuffered_gaussian(g);
    return g->gaussians[g->next_gaussian++];
}

/* replica.c */
/* The timestep that goes into the seed of a generator made now. */
int64_t keyed_step(const instance *in);
/* Start on a rank's block of the seed `seed`, or after timestep 0 of [seed, step]. */
void open_block(generator *g, uint32_t seed, int64_t step, uint32_t job, uint32_t rank);
/* Start on rank 0's block of the seed [0, seed, step], and return its label. */
ps_label open_park_block(ps_state *state, uint32_t seed, int64_t step);

/* lanes.c. The caller holds host.lock. */
/* Returns whether stock LAMMPS would repeat an earlier generator's draws, as this one will not. */
int take_lane(generator *g, uint32_t seed, uint32_t rank);
void leave_lane(generator *g);
void continue_from(generator *g, const ps_state *state);

/* compare.c: returns what differs, or NULL. */
const char *compare(void);

/* sharing.c */
/* How much the latest generator that an unknown style made at one place has drawn on this rank. */
typedef struct tally {
    struct tally *next;
    const caller *maker;
    void *record; /* a generator, which knows its draws, or that of a RanPark, which counts here */
    int is_mars, seed;
    int64_t draws;
} tally;

/* Returns NULL if the generator needs none. The caller of these two holds host.lock. */
tally *start_tally(instance *in, const caller *by, int seed, void *record, int is_mars);
void end_tally(generator *g);
void compare_tallies(instance *in); /* collective */
void clear_tallies(instance *in);
void free_tallies(instance *in);

/* reach.c: see that we have taken up the LAMMPS that the code at `address` belongs to or links. */
void require_host(const void *address);

#endif
