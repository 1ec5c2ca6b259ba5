#include "platform/declarations.h"

#include <inttypes.h>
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

void ps_replica_start(void) {
    ps_replica_settings found = {.is_on = 1};
    const char *text = variable();
    char host[256] = "", path[4096] = "";
    struct utsname here;
    if (ps_replica.is_on || !text ||
        sscanf(text, "%" SCNu32 " %" SCNu32 " %d %" SCNu64 "\x1f%255[^\x1f]\x1f%4095[^\x1f]",
               &found.number, &found.leg, &found.has_seed, &found.seed, host, path) < 4 ||
        found.number > PS_LAST_JOB)
        return;
    ps_launch launch = ps_find_finest_launch();
    found.rank = (uint32_t)launch.rank, found.ranks = (uint32_t)launch.tasks;
    ps_replica = found;
    if (!uname(&here) && !strcmp(here.nodename, host)) ps_attach_memory(path);
}
