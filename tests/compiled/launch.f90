! As launch.c.
program launch
  use, intrinsic :: iso_c_binding, only: c_char, c_null_char
  use mpi_f08
  use parstream_mpi
  implicit none
  interface
    subroutine putenv(text) bind(c)
      import
      character(kind=c_char) :: text(*)
    end subroutine
  end interface
  type(parstream_t) :: rng
  character(99), save :: words(9)
  integer :: i, stat

  call MPI_Init()
  do i = 1, command_argument_count()
    call get_command_argument(i, words(i))
    words(i) = trim(words(i)) // c_null_char
    call putenv(words(i))
  end do
  do i = 1, 2
    call parstream_init_mpi(rng, 1, 0, MPI_COMM_WORLD, stat)
    print "(a)", parstream_strerror(stat)
  end do
  call MPI_Finalize()
end program
