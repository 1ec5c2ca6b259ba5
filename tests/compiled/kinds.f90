! Print values of every kind of real and integer, from arguments of both kinds.
program kinds
  use, intrinsic :: iso_fortran_env, only: int32, int64, real32, real64
  use parstream
  implicit none
  type(parstream_t) :: rng, later, shared, threads(2)
  real(real32) :: narrow(2, 3), one
  real(real64) :: waits(40)
  integer(int32) :: dice(2, 2)
  integer(int64) :: large(3), word
  integer :: stat

  call parstream_init(rng, seed=huge(1_int64), job=2, rank=3_int64)
  call parstream_random(rng, narrow)
  call parstream_normal(rng, one)
  print "(es25.17)", narrow, one
  call parstream_ranmar(rng, narrow(1, :))
  call parstream_exponential(rng, waits)
  print "(es25.17)", narrow(1, :), waits
  call parstream_integers(rng, 6_int64, dice)
  call parstream_integers(rng, 2_int64**50, large)
  call parstream_words(rng, word)
  print "(i0)", dice, large, word
  print "(i0)", parstream_next_integer(rng, 1000)
  print "(es25.17)", parstream_next_normal(rng)

  call parstream_threads(rng, threads)
  call parstream_init_shared(shared, huge(1_int64), 2)
  call parstream_from_text(later, parstream_to_text(threads(2)) // "   ")
  print "(es25.17)", parstream_next_random(later), parstream_next_exponential(shared)
  call parstream_integers(rng, 2_int64**40, dice, stat)
  print "(i0)", stat
end program
