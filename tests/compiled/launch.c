/* Once MPI has started, take the arguments as a launcher's variables. Then make two streams. */
#define _XOPEN_SOURCE 700
#include <parstream_mpi.h>

int main(int count, char **words) {
    parstream_t rng;
    MPI_Init(NULL, NULL);
    while (--count) putenv(words[count]);
    for (int i = 0; i < 2; i++)
        puts(parstream_strerror(parstream_init_mpi(&rng, 1, 0, MPI_COMM_WORLD)));
    return MPI_Finalize();
}
