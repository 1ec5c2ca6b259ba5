/* What a run is told about its generators, and what an audit is. This part calls ../generators and
 * ../host. */
#ifndef PARSTREAM_MESSAGES_H
#define PARSTREAM_MESSAGES_H

#include "../generators/generators.h"
#include "audit/generators.h"

/* claims.c: memory that the processes of a launch share, to notice runs that repeat. */
/* What `parstream lammps` wants to know when its program has ended. _cli/_lammps.py has them too.
 */
typedef enum { HAS_LOADED = 1, HAS_BUILT = 2, HAS_NOISE = 4, HAS_READ = 8, HAS_REFUSED = 16 } fact;
void tell_command(fact news);
/* End the program that the command has started, unless that is this process. */
void end_program(void);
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
/* Any generator that has our numbers. */
void report_served(instance *in, const caller *by);
void report_mars(instance *in, const caller *by, key k, int is_by_rank);
void report_park(instance *in, const caller *by, key k);
/* Why a key gives other numbers than its seed alone would. */
void report_new_noise(instance *in, const caller *by, key k);
void report_restored(instance *in, const caller *by);
void report_outside_noise(instance *in, const char *style);
void report_shared_seed(instance *in, const caller *by);
void report_unequal(instance *in, const char *style);
void report_end(instance *in);
/* Give a generator that has not drawn yet its label, under an audit, and complete that. */
void label_recorder(ps_recorder *recorder, ps_label label, key k, const instance *in,
                    const caller *by, int is_for_own_atoms);

/* repeats.c: stopping a run that would repeat noise. */
/* Say why, in the log too, and end the run. */
_Noreturn void refuse(instance *in, const char *format, ...) PRINTF(2);
/* At a generator's first draw. `start` is a digest of where it stands. */
void claim_start(instance *in, caller *by, uint64_t start, int is_restored);
/* At a timestep, if `shared` or `will_meet` is set. Collective over all partitions for the second.
 */
void check_partitions(instance *in);
void refuse_own_generator(instance *in, const char *style);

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
