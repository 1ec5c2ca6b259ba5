! Print the bits of the values of a particle's generator.
program particles
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use parstream
  implicit none
  type(parstream_t) :: stream
  type(parstream_noise_t) :: noise
  type(parstream_generator_t) :: rng
  integer(int64) :: words(2)
  real(real64) :: values(12)

  call parstream_init(stream, 12345, 7, 0)
  call parstream_noise_init(noise, stream, "photons")
  rng = parstream_noise_generator(noise, 3, 2_int64**40)
  call parstream_words(rng, words)
  values(1) = parstream_next_random(rng)
  values(2) = parstream_next_normal(rng)
  values(3) = parstream_next_exponential(rng)
  call parstream_random(rng, values(4))
  call parstream_normal(rng, values(5:8))
  call parstream_exponential(rng, values(9:))
  print "(i0)", words, transfer(values, words)
end program
