! The loop of metropolis.cpp.
subroutine metropolis_in_fortran(steps, x) bind(c)
  implicit none
  integer, value :: steps
  double precision :: x, trial, u
  integer :: i
  do i = 1, steps
    call random_number(u)
    trial = x + u - 0.5d0
    call random_number(u)
    if (u < exp(x * x - trial * trial)) x = trial
  end do
end subroutine
