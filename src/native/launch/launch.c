#define _POSIX_C_SOURCE 200809L
#include "launch.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "platform/platform.h"

enum { SLURM, OPEN_MPI, HYDRA, HYDRA_PORT, PMIX };

/* tools/reference.py shows this table in the manual. */
const ps_launcher ps_launchers[PS_LAUNCHER_COUNT] = {
    /* name, rank, size, connection, is_per_node, is_mpiexec, is_certain */
    [SLURM] = {"Slurm srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS", "", 0, 0, 1},
    [OPEN_MPI] = {"Open MPI", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "PMIX_RANK", 0, 1, 1},
    [HYDRA] = {"Hydra/PMI", "PMI_RANK", "PMI_SIZE", "PMI_FD", 0, 1, 1},
    [HYDRA_PORT] = {"Hydra -pmi-port", "PMI_ID", "MPI_LOCALNRANKS", "PMI_PORT", 1, 1, 1},
    [PMIX] = {"PMIx", "PMIX_RANK", "", "PMIX_RANK", 0, 0, 1},
    {"MVAPICH", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", "", 0, 1, 0},
    {"Flux", "FLUX_TASK_RANK", "FLUX_JOB_SIZE", "", 0, 1, 0},
    {"Cray PALS", "PALS_RANKID", "PALS_LOCAL_SIZE", "", 1, 0, 0},
    {"Cray aprun", "ALPS_APP_PE", "", "", 0, 0, 0},
    {"torchrun", "RANK", "WORLD_SIZE", "", 0, 0, 0},
};

const ps_scheduler ps_schedulers[PS_SCHEDULER_COUNT] = {
    {"Slurm", "SLURM_ARRAY_TASK_ID", 0}, {"PBS", "PBS_ARRAY_INDEX", 0},
    {"Torque", "PBS_ARRAYID", 0},        {"LSF", "LSB_JOBINDEX", 1},
    {"Grid Engine", "SGE_TASK_ID", 1},   {"Flux", "FLUX_JOB_CC", 0},
};

const char *ps_launch_name(const ps_launcher *by, size_t index) {
    static const char *const names[] = {"SLURM_STEP_ID", "SLURM_JOB_ID",   "PBS_JOBID",
                                        "LSB_JOBID",     "PMIX_NAMESPACE", "FLUX_JOB_ID",
                                        "PALS_APID",     "ALPS_APP_ID"};
    index += by->is_mpiexec; /* which may start a step for the other nodes alone */
    return index < sizeof names / sizeof *names ? names[index] : NULL;
}

typedef struct {
    ps_lookup *lookup;
    void *context;
} environment;

static const char *text_of(environment from, const char *name) {
    return !*name ? NULL : from.lookup ? from.lookup(name, from.context) : getenv(name);
}

/* Return a variable that holds only digits, as a number below INT_MAX, or else -1. */
static int count_of(environment from, const char *name) {
    const char *text = text_of(from, name), *blank = " \t\r\n";
    if (!text) return -1;
    text += strspn(text, blank);
    const char *end = text + strspn(text, "0123456789");
    if (end == text || end[strspn(end, blank)]) return -1;
    long number = strtol(text, NULL, 10);
    return number < INT_MAX ? (int)number : INT_MAX - 1;
}

ps_array_task ps_find_array_task(ps_lookup *lookup, void *context) {
    environment from = {lookup, context};
    for (const ps_scheduler *by = ps_schedulers; by < ps_schedulers + PS_SCHEDULER_COUNT; by++) {
        const char *text = text_of(from, by->index);
        int index = count_of(from, by->index);
        if (by->is_always_set ? index > 0 : text && text[strspn(text, " \t\r\n")])
            return (ps_array_task){by, index};
    }
    return (ps_array_task){0};
}

/* Whether Slurm started a process as a job's script. Its parent then says so in its title. */
static int is_batch_script(int process) {
    char text[256];
    ps_title_of_parent(process, text, sizeof text);
    return !strncmp(text, "slurmstepd", 10) && strstr(text, ".batch]");
}

/* Whether Slurm's step variables come from a shell, and not from a launch of this program. Of
 * `srun -n 2 --pty bash` only task 0 lives on, and sbatch passes its variables on to a job. */
static int step_is_inherited(environment from, int rank) {
    int task = count_of(from, "SLURM_TASK_PID");
    int is_in_shell = text_of(from, "SLURM_PTY_PORT") && rank <= 0 && task != getpid();
    return is_in_shell || (task >= 0 && is_batch_script(task));
}

/* What one launcher's variables say. SLURM_NTASKS describes an allocation, so it plays no part. */
static ps_launch launch_by(environment from, const ps_launcher *launcher) {
    int rank = count_of(from, launcher->rank), size = count_of(from, launcher->size);
    int is_seen = (*launcher->size && !launcher->is_per_node ? size : rank) >= 0;
    is_seen &= launcher->is_certain || rank >= 0; /* batch scripts export WORLD_SIZE by hand */
    if (!is_seen || (launcher == ps_launchers + SLURM && step_is_inherited(from, rank)))
        return (ps_launch){0};
    rank = rank > 0 ? rank : 0;
    return (ps_launch){launcher, rank, size > rank ? size : rank + 1, size > rank, 0};
}

/* An mpiexec's own helpers are a step too, but with one task on each node. */
static int count_mpiexecs(environment from, const ps_launch *step) {
    int nodes = count_of(from, "SLURM_STEP_NUM_NODES");
    int is_under_mpiexec =
        text_of(from, ps_launchers[OPEN_MPI].size) || text_of(from, ps_launchers[HYDRA_PORT].size);
    return step->launcher && nodes > 0 && is_under_mpiexec ? (step->tasks - 1) / nodes + 1 : 1;
}

static int says_more(const ps_launch *a, const ps_launch *b) {
    if (!a->launcher || !b->launcher) return a->launcher != NULL;
    if ((a->tasks > 1) != (b->tasks > 1)) return a->tasks > 1;
    if (a->launcher->is_certain != b->launcher->is_certain) return a->launcher->is_certain;
    return a->tasks > b->tasks;
}

ps_launch ps_find_launch(ps_lookup *lookup, void *context) {
    environment from = {lookup, context};
    ps_launch seen[PS_LAUNCHER_COUNT], best = {.tasks = 1};
    int inner_tasks = 0;
    for (int i = 0; i < PS_LAUNCHER_COUNT; i++) {
        seen[i] = launch_by(from, ps_launchers + i);
        if (ps_launchers[i].is_mpiexec && seen[i].tasks > inner_tasks) inner_tasks = seen[i].tasks;
    }
    int mpiexecs = count_mpiexecs(from, seen + SLURM);
    if (inner_tasks || seen[SLURM].launcher) seen[PMIX].launcher = NULL;
    /* srun sets PMI_SIZE too, to the size of its step. */
    if (inner_tasks && !(seen[SLURM].tasks == inner_tasks && inner_tasks > 1))
        seen[SLURM].launcher = NULL;
    for (int i = 0; i < PS_LAUNCHER_COUNT; i++)
        if (says_more(seen + i, &best)) best = seen[i];
    best.mpiexecs_per_node = mpiexecs;
    return best;
}

ps_launch ps_find_finest_launch(void) {
    ps_launch finest = ps_find_launch(NULL, NULL);
    for (const ps_launcher *by = ps_launchers; by < ps_launchers + PS_LAUNCHER_COUNT; by++) {
        ps_launch other = launch_by((environment){0}, by);
        if (!by->is_certain && !by->is_mpiexec && other.has_size && other.tasks > finest.tasks)
            finest = other;
    }
    return finest;
}

ps_launch_verdict ps_judge_launch(const ps_launch *launch, int world_size, const char *library,
                                  const char *farm, char message[PS_LAUNCH_MESSAGE_SIZE]) {
    const ps_launcher *by = launch->launcher;
    if (launch->tasks > 1 && world_size == 1) {
        snprintf(message, PS_LAUNCH_MESSAGE_SIZE,
                 "%s started several processes (%s=%d), but MPI says this one is rank 0 of 1, so "
                 "all that share a seed would draw the same numbers. The launcher probably does "
                 "not match %s: %s. If the processes are meant to be independent, %s",
                 by->name, launch->has_size ? by->size : by->rank,
                 launch->has_size ? launch->tasks : launch->rank, library,
                 by == ps_launchers + SLURM ? "pass srun the --mpi= type that the library speaks "
                                              "(pmi2 for MPICH, pmix for Open MPI)"
                                            : "use the mpiexec that came with that library",
                 farm);
        return by->is_certain ? PS_LAUNCH_IS_WRONG : PS_LAUNCH_IS_SUSPECT;
    }
    if (launch->mpiexecs_per_node <= 1) return PS_LAUNCH_IS_RIGHT;
    snprintf(message, PS_LAUNCH_MESSAGE_SIZE,
             "srun seems to have started %d copies of mpiexec on this node, and their worlds would "
             "draw the same numbers: launch with srun or with mpiexec, not with one inside the "
             "other. If the worlds are meant to be independent, %s",
             launch->mpiexecs_per_node, farm);
    return PS_LAUNCH_IS_SUSPECT;
}
