/* What a program asks about its launch, and the guard of parstream_init_mpi. */
#include <stdio.h>

#include "launch/launch.h"
#include "stream.h"

EXPORT int64_t parstream_job_index(void) { return ps_find_array_task(NULL, NULL).index; }

EXPORT int64_t parstream_fresh_seed(void) {
    uint64_t seed;
    FILE *file = fopen("/dev/urandom", "rb");
    int is_read = file && fread(&seed, sizeof seed, 1, file);
    if (file) fclose(file);
    return is_read ? (int64_t)(seed >> 1) : -1;
}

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
