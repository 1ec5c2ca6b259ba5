! Print noise in every form of call, and the codes of calls that must fail.
program main
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use parstream
  implicit none
  type(parstream_t) :: rng
  type(parstream_noise_t) :: noise
  character(20) :: name = "langevin"
  integer :: ids(4) = [9, 2, 7, 4], stat(4)
  integer(int64) :: words(2, 4)
  real(real64) :: one, row(3), column(4), table(3, 8) = 0

  call parstream_init(rng, 12345, 7, 3)
  call parstream_noise_init(noise, rng, name)
  call parstream_normal(noise, 5, 9, one)
  call parstream_random(noise, 5_int64, 2_int64**40, row)
  call parstream_pair_normal(noise, 5, ids, ids(4:1:-1), column)
  call parstream_normal(noise, 5, int(ids, int64), table(:, ::2))
  call parstream_words(noise, 5_int64, ids, words)
  print "(i0)", transfer([one, row, column, table(:, ::2)], words), words
  call parstream_pair_random(noise, 5, 4, 9, row)
  print "(i0)", transfer(row, words)

  call parstream_normal(noise, -1, 9, one, stat(1))
  call parstream_normal(noise, 5, -ids, column, stat(2))
  call parstream_normal(noise, 5, ids, table, stat(3))
  call parstream_pair_normal(noise, 5, 4, 4, one, stat(4))
  print "(i0)", stat
end program
