! As agreement.c, with the communicators of the module MPI.
program agreement
  use, intrinsic :: iso_fortran_env, only: int64
  use MPI_MODULE
  use parstream_mpi
  implicit none
  type(parstream_t) :: rng
  integer :: rank, error, stat(4)

  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call parstream_init_mpi(rng, 1, 0, MPI_COMM_NULL, stat(1))
  call parstream_init_mpi(rng, 1 + rank, 0, MPI_COMM_WORLD, stat(2))
  call parstream_init_mpi(rng, -1, 0_int64, MPI_COMM_WORLD, stat(3))
  call parstream_init_mpi(rng, 1, rank, MPI_COMM_WORLD, stat(4))
  error = parstream_error(rng)
  call parstream_init_mpi(rng, 2_int64**40, 5, MPI_COMM_WORLD)
  print "(5(i0, 1x), es25.17)", stat, error, parstream_next_random(rng)
  call MPI_Finalize(error)
end program
