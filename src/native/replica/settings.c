#include "platform/declarations.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "launch/launch.h"
#include "replica.h"

ps_replica_settings ps_replica;

/* A launcher may pass a variable on only under its own prefix. */
static const char *variable(void) {
    const char *text = getenv("PARSTREAM_RUN");
    text = text ? text : getenv("OMPI_PARSTREAM_RUN");
    return text ? text : getenv("SLURM_PARSTREAM_RUN");
}

static void read_settings(void) {
    ps_replica_settings found = {.is_on = 1};
    const char *text = variable();
    char host[256] = "", path[4096] = "";
    struct utsname here;
    if (!text ||
        sscanf(text, "%" SCNu32 " %" SCNu32 " %d %" SCNu64 "\x1f%255[^\x1f]\x1f%4095[^\x1f]",
               &found.number, &found.leg, &found.has_seed, &found.seed, host, path) < 4 ||
        found.number > PS_LAST_JOB)
        return;
    ps_launch launch = ps_find_finest_launch();
    found.rank = (uint32_t)launch.rank, found.ranks = (uint32_t)launch.tasks;
    found.text = strdup(text);
    found.has_lines = strstr(text, "\x1f"
                                   "all-replicas ") != NULL;
    found.has_declarations = strstr(text, "\x1f"
                                          "all") ||
                             strstr(text, "\x1f"
                                          "per-rank ");
    if (!found.text) return;
    ps_replica = found;
    if (!uname(&here) && !strcmp(here.nodename, host)) ps_attach_memory(path);
}

void ps_replica_start(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_settings);
}
