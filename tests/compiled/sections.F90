! Every kind of argument is filled where random_number fills it, in array element order.
#define BOTH(whole, x) call clear(); call random_number(x); mask = pack(whole >= 0, .true.); call clear(); call parstream_random(rng, x); call judge(__LINE__, pack(whole, .true.), pack(x, .true.))
program sections
  use parstream
  implicit none
  type particle
    integer :: id
    double precision :: m, v(3)
  end type
  type(parstream_t) :: rng, twin
  type(particle), target :: p(5)
  double precision, target :: v(3, 4), deep(2,2,1,1,1,1,1,1,1,1,1,1,1,1,3)
  complex(kind(1d0)), target :: z(4)
  double precision, pointer :: row(:), grid(:, :)
  double precision, allocatable :: none(:, :)
  logical, allocatable :: mask(:)
  integer :: i, stat, cases = 0

  call parstream_init(rng, 1, 0, 0)
  call parstream_init(twin, 1, 0, 0)
  BOTH(v, v)
  BOTH(v, v(2, :))
  BOTH(v, v(3:1:-1, :))
  BOTH(v, v(3:1:-2, 4:1:-3))
  BOTH(v, v(:, 2:3))
  BOTH(v, v(2:1, :))
  BOTH(deep, deep(2:2,:,:,:,:,:,:,:,:,:,:,:,:,:,3:1:-2))
  allocate (none(0, 3))
  BOTH(v, none)
  associate (a => v(2, :))
    BOTH(v, a)
    BOTH(v, a(4:1:-2))
  end associate
  associate (a => v(1:3:2, 4:2:-1))
    BOTH(v, a)
  end associate
  row => v(3, 4:1:-1)
  BOTH(v, row)
  grid(0:, 5:) => v(::2, ::3)
  BOTH(v, grid)
  call through_a_dummy(v(1, :))
#define ALL_OF_P [(p(i)%m, p(i)%v, i = 1, 5)]
  BOTH(ALL_OF_P, p%m)
  BOTH(ALL_OF_P, p(5:1:-2)%v(2))
  BOTH(ALL_OF_P, p(2)%v)
  associate (a => p%m)
    BOTH(ALL_OF_P, a)
  end associate
  associate (a => p(2:4)%v(3))
    BOTH(ALL_OF_P, a)
  end associate
  row => p%m
  BOTH(ALL_OF_P, row)
#define ALL_OF_Z [(real(z(i)), aimag(z(i)), i = 1, 4)]
  BOTH(ALL_OF_Z, z%im)

  call clear()
  call parstream_init(rng, -1, 0, 0, stat)
  call parstream_random(rng, v(2, :), stat)
  if (stat == 0 .or. any(v > -1) .or. any(v < -1)) print "(a)", "a failed call wrote"
  print "(i0, a)", cases, " cases"

contains

  subroutine clear()
    v = -1; deep = -1; z = (-1, -1)
    p = particle(7, -1, -1)
  end subroutine

  subroutine through_a_dummy(x)
    double precision, target :: x(:)
    BOTH(v, x)
  end subroutine

  subroutine judge(line, whole, filled)
    integer, intent(in) :: line
    double precision, intent(in) :: whole(:), filled(:)
    double precision :: expected(size(filled))
    call parstream_random(twin, expected)
    if (any(mask .neqv. whole >= 0) .or. any(p%id /= 7)) print *, "other elements, line", line
    if (count(whole >= 0) /= size(filled)) print *, "another count, line", line
    if (any(abs(filled - expected) > 0)) print *, "other values, line", line
    cases = cases + 1
  end subroutine
end program
