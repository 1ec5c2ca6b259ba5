/* What a run is told about its generators, and what an audit is. This part calls ../generators and
 * ../host. */
#ifndef PARSTREAM_MESSAGES_H
#define PARSTREAM_MESSAGES_H

#include "../generators/generators.h"

/* claims.c: memory that the processes of a launch share, to notice runs that repeat. */
/* Store a value under a key, and return whether it replaced a different one. */
int replaces(uint64_t key, uint64_t value);
/* Note that a LAMMPS or a Stream of Python begins to draw from the block of a label, unless the
 * other kind has. Return whether it has. */
int is_block_taken(const uint64_t *start, uint64_t sequence, int by_stream);
/* Whether every process of the launch shares this memory. */
int sees_whole_launch(void);
/* A forked process counts as another, even with the instance that it inherited. */
uint64_t identity(const instance *in);

/* log.c: lines on their way to LAMMPS's log. */
/* A note goes to the screen and the log of the partition; a warning to standard error as well. */
typedef enum { NOTE, WARNING } level;
/* Rank 0 tells this once per subject and format. It waits for the next `write_lines`. */
void tell(instance *in, level how, const char *subject, const char *format, ...) PRINTF(4);
/* Take back what has not been written yet. */
void retract(instance *in, const char *subject);
void write_lines(instance *in, int is_log_open);
void forget_lines(instance *in);

/* report.c: what the lines say. */
void report_own(instance *in, const caller *by);
void report_own_generator(instance *in, const char *style);
void report_outside_noise(instance *in, const char *style, const char *program);
/* Any generator that has our numbers, before and after the line about its own. */
void report_served(instance *in);
void report_accelerators(instance *in, const caller *by);
/* That line, except under --job. */
void report_mars(instance *in, const caller *by, int is_by_rank, int seed);
void report_park(instance *in, const caller *by);
void report_restored(instance *in, const caller *by);
/* `start` is a digest of where the generator stands. */
void report_first_draw(instance *in, const caller *by, uint64_t start, int is_restored);
void report_timestep(instance *in, const caller *by, int seed, int64_t step);
void report_shared_seed(instance *in, const caller *by);
void report_unequal(instance *in, const char *style);
void report_shardlow(instance *in);
void report_end(instance *in);

/* replays.c: warning when a run gets noise again that it has had. */
typedef struct {
    uint64_t digest;  /* of where a generator stands before its first draw */
    uint64_t made_at; /* the `age` of its instance */
    int is_park, is_restored;
} start;
void report_start(instance *in, const caller *by, start now);

/* audit.c */
/* Give a generator that has not drawn yet its label, under an audit, and complete that. */
void label_recorder(ps_recorder *recorder, ps_label label, const instance *in, const caller *by,
                    int is_for_own_atoms);

/* sharing.c: whether ranks that share a seed draw equally much. */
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

#endif
