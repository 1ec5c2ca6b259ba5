! Fill a scalar, arrays of rank 3 and 15 and a section, then fail with and without stat.
program shapes
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use parstream
  implicit none
  type(parstream_t) :: rng
  real(real64) :: one, last, box(2, 3, 4), grid(2, 4), deep(2,1,1,1,1,1,1,1,1,1,1,1,1,1,1)
  integer :: stat

  call parstream_init(rng, 12345, 2, 3)
  call parstream_random(rng, one)
  call parstream_normal(rng, box)
  call parstream_ranmar(rng, grid(2, :))
  call parstream_random(rng, deep, stat)
  call parstream_skip(rng, 5)
  call parstream_skip(rng, 10_int64**12)
  call parstream_normal(rng, last)
  print "(es25.17)", one, box, grid(2, :), deep, last
  print "(i0)", parstream_consumed(rng) + stat + parstream_error(rng)

  call parstream_init(rng, -1, 0, 0, stat)
  print "(a)", parstream_strerror(stat)
  call parstream_random(rng, one)
end program
