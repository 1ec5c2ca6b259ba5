/* Estimate pi by Monte Carlo. It throws the same darts as pi.py.
 *
 *     mpicc examples/pi.c $(parstream config --cflags --libs) -o pi && mpiexec -n 4 ./pi
 */
#include <parstream_mpi.h>
#include <stdio.h>

enum { DARTS = 1000000 }; /* per rank */

static double x[DARTS];

int main(int argc, char **argv) {
    int rank, size;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);

    parstream_t rng;
    /* The same seed and job on every rank. The job is 0, or the index of an array task. */
    parstream_init_mpi(&rng, 12345, parstream_job_index(), MPI_COMM_WORLD);

    long mine = 0, hits = 0;
    parstream_random(&rng, x, DARTS); /* an array at a time is fastest */
    for (int i = 0; i < DARTS; i++) {
        double y = parstream_next_random(&rng);
        mine += x[i] * x[i] + y * y < 1;
    }

    /* The first error stays set, so one look covers all the calls above. */
    if (parstream_error(&rng)) {
        fprintf(stderr, "parstream: %s\n", parstream_strerror(parstream_error(&rng)));
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
    MPI_Reduce(&mine, &hits, 1, MPI_LONG, MPI_SUM, 0, MPI_COMM_WORLD);
    if (rank == 0) printf("pi = %.5f\n", 4.0 * (double)hits / DARTS / size);
    MPI_Finalize();
    return 0;
}
