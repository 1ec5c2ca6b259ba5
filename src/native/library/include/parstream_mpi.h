/* parstream_init with the rank of a communicator. Your own mpicc compiles all of this. */
#ifndef PARSTREAM_MPI_H
#define PARSTREAM_MPI_H

#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#include "parstream.h"

/* Duplicate comm, so that our message matches none of yours, and say so if that takes long. */
static inline MPI_Comm parstream_mpi_meet_(MPI_Comm comm, int rank, int size) {
    MPI_Comm duplicate;
    MPI_Request request;
    int done = 0, speaks = rank < 2 || rank == size - 1;
    double start = MPI_Wtime();
    MPI_Comm_idup(comm, &duplicate, &request);
    while (MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done) {
        if (!speaks || MPI_Wtime() - start < 20) continue;
        fprintf(stderr,
                "parstream: rank %d has waited 20 s in parstream_init_mpi, which all %d ranks must "
                "call. For a stream on one rank, use parstream_init. Still waiting.\n",
                rank, size);
        speaks = 0;
    }
    return duplicate;
}

/* Collective. All ranks return the same code. Give each communicator of a run its own job. */
static inline int parstream_init_mpi(parstream_t *rng, int64_t seed, int64_t job, MPI_Comm comm) {
    int started, finished, inter = 1, rank, size, in_world;
    MPI_Initialized(&started);
    MPI_Finalized(&finished);
    if (started && !finished && comm != MPI_COMM_NULL) MPI_Comm_test_inter(comm, &inter);
    if (inter) return parstream_disable(rng, PARSTREAM_BAD_COMM);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    if (parstream_check_launch_(size)) return parstream_disable(rng, PARSTREAM_BAD_LAUNCH);
    MPI_Comm_rank(MPI_COMM_WORLD, &in_world);
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);

    /* The largest ~x is the complement of the smallest x. */
    int code = parstream_init(rng, seed, job, rank);
    int64_t mine[7] = {code, seed, ~seed, job, ~job, in_world, ~in_world}, most[7];
    MPI_Comm duplicate = parstream_mpi_meet_(comm, rank, size);
    int status = MPI_Allreduce(mine, most, 7, MPI_INT64_T, MPI_MAX, duplicate);
    MPI_Comm_free(&duplicate);
    if (status != MPI_SUCCESS) return parstream_disable(rng, PARSTREAM_BAD_COMM);
    if (most[1] != ~most[2] || most[3] != ~most[4])
        return parstream_disable(rng, PARSTREAM_RANKS_DISAGREE);
    if (most[0]) return parstream_disable(rng, (int)most[0]);
    parstream_set_group_(rng, size, ~most[6], most[5]);
    return PARSTREAM_OK;
}

#endif
