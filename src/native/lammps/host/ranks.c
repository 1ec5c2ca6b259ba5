/* The types and operations of MPI have other values in each library, and we are built against none.
 * A split needs neither, so everything here is made of splits. */
#include <dlfcn.h>
#include <unistd.h>

#include "host.h"

ranks partition_of(void *lammps) {
    int (*handle_of)(void *) = dlsym(host.library, "lammps_get_mpi_comm");
    communicator (*convert)(int) = dlsym(host.library, "MPI_Comm_f2c");
    communicator handle = !handle_of ? 0 : convert ? convert(handle_of(lammps)) : handle_of(lammps);
    return (ranks){handle, host.setting(lammps, "world_size")};
}

int compare_ranks(ranks all, const int *values, int count, int *alike) {
    int (*split)(communicator, int, int, communicator *) = dlsym(host.library, "MPI_Comm_split");
    int (*size_of)(communicator, int *) = dlsym(host.library, "MPI_Comm_size");
    int (*rank_in)(communicator, int *) = dlsym(host.library, "MPI_Comm_rank");
    int (*release)(communicator *) = dlsym(host.library, "MPI_Comm_free");
    communicator group = all.handle;
    int lower = -1;
    if (!(group && split && size_of && rank_in && release)) return -1;
    for (int i = 0; i < count; i++) {
        communicator part = 0;
        int error = split(group, values[i], 0, &part);
        if (i) release(&group);
        if (error) return -1;
        group = part;
        size_of(group, alike + i), rank_in(group, &lower);
    }
    release(&group);
    return lower;
}

int ranks_agree(ranks all, int value) {
    int alike = 0;
    return all.size <= 1 ? 1 : compare_ranks(all, &value, 1, &alike) < 0 ? -1 : alike == all.size;
}

static int ranks_with(ranks all, int is_set) {
    int alike;
    if (compare_ranks(all, &is_set, 1, &alike) < 0)
        stop(NULL, "cannot reach the MPI library of this LAMMPS: " USE_SEEDS);
    return is_set ? alike : all.size - alike;
}

uint64_t combine_ranks(ranks all, uint64_t value) {
    if (all.size <= 1 || !ranks_with(all, value != 0)) return value;
    uint64_t result = 0;
    for (int bit = 0; bit < 64; bit++)
        result |= (uint64_t)(ranks_with(all, value >> bit & 1) & 1) << bit;
    return result;
}

void abort_ranks(void *lammps) {
    int (*mpi_abort)(communicator, int) = dlsym(host.library, "MPI_Abort");
    communicator partition = partition_of(lammps).handle;
    if (!mpi_abort || host.setting(lammps, "universe_size") <= 1 || !partition) return;
    sleep(1); /* MPICH's launcher drops any output that it has not passed on by then */
    mpi_abort(partition, 2);
}
