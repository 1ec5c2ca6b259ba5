/* The launch guard of parstream_init_mpi, which cannot itself call MPI. */
#include <stdio.h>

#include "launch/launch.h"
#include "stream.h"

EXPORT int parstream_check_launch_(int world_size) {
    static char first_message[PS_LAUNCH_MESSAGE_SIZE];
    static int has_spoken;
    char later_message[PS_LAUNCH_MESSAGE_SIZE];
    int is_first = !__atomic_exchange_n(&has_spoken, 1, __ATOMIC_RELAXED);
    ps_launch launch = ps_find_launch(NULL, NULL);
    ps_launch_verdict verdict = ps_judge_launch(&launch, world_size, "the program's MPI library",
                                                "call parstream_init, and give each its own job",
                                                is_first ? first_message : later_message);
    if (is_first && verdict == PS_LAUNCH_IS_SUSPECT)
        fprintf(stderr, "parstream: warning: %s\n", first_message);
    if (is_first && verdict == PS_LAUNCH_IS_WRONG)
        __atomic_store_n(&ps_bad_launch, first_message, __ATOMIC_RELEASE);
    return verdict == PS_LAUNCH_IS_WRONG ? PARSTREAM_BAD_LAUNCH : PARSTREAM_OK;
}

EXPORT int parstream_is_later_task_(void) { return parstream_check_launch_(1) != PARSTREAM_OK; }
