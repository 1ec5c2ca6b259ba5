/* guarded_mpi CASE: the ranks get their streams in one way, and each draws twice. */
#include <parstream_mpi.h>
#include <string.h>

int main(int argc, char **argv) {
    int rank;
    char text[PARSTREAM_TEXT_SIZE];
    parstream_t rng, other;
    const char *how = argv[argc - 1];
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    parstream_init_mpi(&rng, 7, 0, MPI_COMM_WORLD);
    parstream_init_mpi(&other, 7, strcmp(how, "groups") ? 1 + rank : 0, MPI_COMM_SELF);
    parstream_to_text(&rng, text);
    if (!strcmp(how, "no rank")) parstream_init(&rng, 7, 0, 0);
    if (!strcmp(how, "shared")) parstream_init_shared(&rng, 7, 0);
    if (!strcmp(how, "one text")) MPI_Bcast(text, sizeof text, MPI_CHAR, 0, MPI_COMM_WORLD);
    if (!strcmp(how, "one text") || !strcmp(how, "own texts")) parstream_from_text(&rng, text);
    if (!strcmp(how, "broadcast")) MPI_Bcast(&rng, sizeof rng, MPI_BYTE, 0, MPI_COMM_WORLD);
    for (int i = 0; !strcmp(how, "exchange") && i < 5; i++) {
        parstream_next_random(&rng);
        MPI_Sendrecv_replace(&rng, sizeof rng, MPI_BYTE, 1 - rank, 0, 1 - rank, 0, MPI_COMM_WORLD,
                             MPI_STATUS_IGNORE);
    }
    parstream_next_random(&rng), parstream_next_random(&other);
    return MPI_Finalize();
}
