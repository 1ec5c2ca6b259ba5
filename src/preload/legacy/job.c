#include <stdio.h>
#include <unistd.h>

#include "legacy.h"

void report_job(instance *in, const caller *by, int is_by_rank, int seed) {
    const char *restart = by->restart_continues
                              ? "A restart on as many ranks continues it"
                              : "A restart can start it from its seed again, so use --replica, or "
                                "give each leg its own --job";
    const char *partitions =
        in->has_partitions && by->kind == BY_RANK
            ? ". Partitions get different noise even from one seed; --replica keeps it equal"
            : "";
    if (is_by_rank)
        tell(in, WARNING, by->style, "rank k draws from block k of seed %d, job %u. %s%s", seed,
             host.job, restart, partitions);
    else
        tell(in, WARNING, by->style,
             "not separated by rank. Each rank draws from block 0, job %u, of the seed that it "
             "passes (here %d). %s",
             host.job, seed, restart);
}

void start_in_lane(generator *g, int seed) {
    if (take_lane(g, (uint32_t)seed, (uint32_t)g->owner->universe_rank))
        tell(
            g->owner, WARNING, g->maker->style,
            "seed %d is used again and gives new noise, where stock LAMMPS would repeat it. If the "
            "script relies on equal noise, use --replica",
            seed);
}

void refuse_alchemy(instance *in) {
    const char *cause = "fix alchemy needs equal noise in its two partitions, and a job gives "
                        "them different noise, so the temperature would be wrong: use --replica";
    pthread_mutex_lock(&host.lock);
    int is_wrong = holds_lanes(in);
    pthread_mutex_unlock(&host.lock);
    if (!is_wrong) return;
    forget_lines(in);
    tell(in, NOTE, "error", "%s", cause);
    write_lines(in, 1);
    fflush(NULL);
    sleep(in->universe_rank ? 10 : 1); /* so that all logs are written, and one rank speaks */
    stop(in->lammps, "%s", cause);
}
