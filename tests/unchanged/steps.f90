subroutine fortran_seed(s) bind(c)
  integer, value :: s
  integer :: i
  call random_seed(put=[(s * 1000003 + 7919 * i**4, i = 1, 8)])
end

subroutine fortran_draw(n, values) bind(c)
  integer, value :: n
  double precision :: values(n)
  call random_number(values)
end

subroutine fortran_state(is_put, words) bind(c)
  integer, value :: is_put
  integer :: words(8)
  if (is_put == 1) call random_seed(put=words)
  if (is_put == 0) call random_seed(get=words)
end
