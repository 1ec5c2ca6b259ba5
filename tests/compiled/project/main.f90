program main
  use mpi_f08
  use parstream_mpi
  implicit none
  type(parstream_t) :: rng
  call MPI_Init()
  call parstream_init_mpi(rng, 12345, 0, MPI_COMM_WORLD)
  print "(es25.17)", parstream_next_normal(rng)
  call MPI_Finalize()
end program
