/* What the environment says about the launcher that started this process. Python, the C library and
 * the audit's journal all ask here, so that they judge a launch alike. */
#ifndef PARSTREAM_LAUNCH_H
#define PARSTREAM_LAUNCH_H

#include <stddef.h>
#include <stdint.h>

/* The variables that a launcher gives each process. Those that it lacks are "". */
typedef struct {
    const char *name;
    const char *rank, *size;
    const char *connection; /* through which an MPI library reaches the launcher */
    int is_per_node;        /* `size` counts only this node's processes */
    int is_mpiexec; /* it can run inside a Slurm step, which then only carries its helpers */
    int is_certain; /* it is tested for real, so a wrong launch is an error and not a warning */
} ps_launcher;

enum { PS_LAUNCHER_COUNT = 10 };
extern const ps_launcher ps_launchers[PS_LAUNCHER_COUNT];

/* The variables that are equal in all processes of a launch, and may differ in the next one.
 * Returns NULL past the last. */
const char *ps_launch_name(const ps_launcher *by, size_t index);

typedef struct {
    const ps_launcher *launcher; /* NULL if none started this process */
    int rank, tasks;             /* there are at least so many tasks */
    int has_size;                /* whether `tasks` is the launcher's `size`, and not rank + 1 */
    int mpiexecs_per_node;       /* above 1 if srun has started several */
} ps_launch;

/* Return a variable of the environment, or NULL. */
typedef const char *ps_lookup(const char *name, void *context);

/* `lookup` may be NULL, for getenv. */
ps_launch ps_find_launch(ps_lookup *lookup, void *context);

/* The same, unless a launcher that is not certain has more tasks, as torchrun has when srun starts
 * one on each node. Its ranks are then the ones that tell all processes apart. */
ps_launch ps_find_finest_launch(void);

/* The variable in which a scheduler numbers the tasks of an array. */
typedef struct {
    const char *name, *index;
    int is_always_set; /* outside an array it is then 0, or a word */
} ps_scheduler;

enum { PS_SCHEDULER_COUNT = 6 };
extern const ps_scheduler ps_schedulers[PS_SCHEDULER_COUNT];

typedef struct {
    const ps_scheduler *scheduler; /* NULL outside an array, where the index is 0 */
    int64_t index;                 /* -1 if the variable is not a number */
} ps_array_task;

ps_array_task ps_find_array_task(ps_lookup *lookup, void *context);

typedef enum { PS_LAUNCH_IS_RIGHT, PS_LAUNCH_IS_SUSPECT, PS_LAUNCH_IS_WRONG } ps_launch_verdict;
enum { PS_LAUNCH_MESSAGE_SIZE = 1024 };

/* Compare a launch with the size of MPI's world, and unless it is right say why. `library` names
 * the MPI library, and `farm` tells how to run independent processes in the caller's language. */
ps_launch_verdict ps_judge_launch(const ps_launch *launch, int world_size, const char *library,
                                  const char *farm, char message[PS_LAUNCH_MESSAGE_SIZE]);

#endif
