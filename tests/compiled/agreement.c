/* Print the outcome of good and bad calls of parstream_init_mpi, and whether all ranks had it. */
#include <parstream_mpi.h>

static void attempt(parstream_t *rng, int64_t seed, int64_t job, MPI_Comm comm) {
    int rank, code = parstream_init_mpi(rng, seed, job, comm);
    double value;
    int draws = !parstream_random(rng, &value, 1);
    int mine[3] = {code, -code, draws == (code != 0)}, most[3];
    MPI_Allreduce(mine, most, 3, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    const char *verdict = most[0] == -most[1] && !most[2] ? "same" : "different";
    if (rank == 0) printf("%s: %s\n", verdict, parstream_strerror(code));
}

int main(void) {
    parstream_t rng;
    int rank;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    attempt(&rng, 1, 5, MPI_COMM_WORLD);
    attempt(&rng, 1 + rank, 0, MPI_COMM_WORLD);
    attempt(&rng, 1, rank == 1, MPI_COMM_WORLD);
    attempt(&rng, -1, 0, MPI_COMM_WORLD);
    attempt(rank == 2 ? NULL : &rng, 1, 0, MPI_COMM_WORLD);
    attempt(&rng, 1, 0, MPI_COMM_NULL);
    return MPI_Finalize();
}
