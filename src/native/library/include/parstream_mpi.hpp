// An engine for the rank of a communicator.
#ifndef PARSTREAM_MPI_HPP
#define PARSTREAM_MPI_HPP

#include "parstream.hpp"
#include "parstream_mpi.h"

namespace parstream {

// Collective. It throws on all ranks if they disagree, as parstream_init_mpi fails.
inline engine mpi_engine(std::int64_t seed, std::int64_t job, MPI_Comm comm) {
    engine made;
    detail::check(parstream_init_mpi(made.c_stream(), seed, job, comm));
    return made;
}

} // namespace parstream

#endif
