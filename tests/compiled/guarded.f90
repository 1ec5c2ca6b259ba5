! Print the first value of this array task. Then two threads draw from one stream, until they meet.
program guarded
  use parstream
  implicit none
  type(parstream_t) :: rng
  double precision :: x(100000)
  integer :: i, round
  call parstream_init(rng, parstream_fresh_seed(), 0, 0)
  call parstream_init(rng, 7, parstream_job_index(), 0)
  print *, parstream_next_random(rng)
  flush (6)
  do round = 1, 20000
    !$omp parallel do num_threads(2)
    do i = 1, size(x)
      call parstream_random(rng, x(i))
    end do
  end do
end program
