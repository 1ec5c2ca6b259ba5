! Estimate pi by Monte Carlo. It throws the same darts as pi.py.
!
!     mpifort $(parstream config --fortran-mpi) examples/pi.f90 $(parstream config --libs) -o pi
!     mpiexec -n 4 ./pi
program pi
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi_f08
  use parstream_mpi
  implicit none
  integer, parameter :: darts = 1000000  ! per rank
  type(parstream_t) :: rng
  real(real64), allocatable :: points(:, :)
  integer :: rank, ranks, hits

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)

  ! The same seed and job on every rank. The job is 0, or the index of an array task.
  call parstream_init_mpi(rng, 12345, parstream_job_index(), MPI_COMM_WORLD)
  allocate (points(darts, 2))
  call parstream_random(rng, points)

  call MPI_Reduce(count(sum(points**2, 2) < 1), hits, 1, MPI_INTEGER, MPI_SUM, 0, MPI_COMM_WORLD)
  if (rank == 0) print "(a, f7.5)", "pi = ", 4.0_real64 * hits / darts / ranks
  call MPI_Finalize()
end program
