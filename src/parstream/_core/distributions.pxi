# Faster ways to the values that NumPy's methods make of our bits; see src/native/drawing/numpys.h.
#
# Each function returns None for arguments that it leaves to NumPy, and has then drawn nothing.

cdef enum:
    MOST_SAMPLED = 64

cdef bytes numpys_file = os.fsencode(sys.modules[np.random.Generator.__module__].__file__)


def is_like_numpy():
    """Tell whether NumPy shows its routines, and all of ours give what they give."""
    return all([ps_is_like_numpy(numpys_file, <ps_distribution>k) for k in range(PS_POISSON + 1)])


cdef object draw_small_integers(Source source, int64_t low, int64_t last, size, cnp.dtype dtype):
    """Return an array of 8 or 16 bits, or of bools."""
    cdef int bits = 1 if dtype.type_num == cnp.NPY_BOOL else 8 * dtype.itemsize
    array = plain_array(dtype.type_num, size) if low < last else None
    if array is None or not reserve_tries(source, cnp.PyArray_SIZE(array)):
        return None
    cdef void *data = cnp.PyArray_DATA(array)
    cdef size_t n = cnp.PyArray_SIZE(array)
    with nogil:
        ps_source_small_integers(&source.owned.source, data, n, bits, low, last - low)
    source.drop_after_drawing()
    return array


cdef inline bint read_parameter(value, double *number, ps_parameter *out) except -1:
    if has_plain_doubles(value):
        out[0] = ps_parameter(<double *>cnp.PyArray_DATA(<cnp.ndarray>value),
                              cnp.PyArray_SIZE(<cnp.ndarray>value))
        return True
    out[0] = ps_parameter(number, 1)
    return plain_number(value, number)


cdef object fill_with(Source source, ps_distribution which, ps_parameter a, ps_parameter b, array):
    cdef void *data = cnp.PyArray_DATA(array)
    cdef size_t n = cnp.PyArray_SIZE(array)
    if not (n and ps_has_values(which, a, b, n) and ps_is_like_numpy(numpys_file, which)
            and reserve_tries(source, 8 * n)):
        return None
    with nogil:
        ps_source_values(&source.owned.source, which, a, b, data, n)
    source.refuse_overrun()
    source.drop_after_drawing()
    return array


cdef object draw_distribution(Source source, ps_distribution which, first, second, size):
    """Return an array, for parameters that are numbers or arrays of its shape."""
    cdef double[2] numbers = [0, 0]
    cdef ps_parameter a, b
    cdef int kind = cnp.NPY_INT64 if which == PS_GEOMETRIC else cnp.NPY_FLOAT64
    if size is None:
        if not (cnp.PyArray_CheckExact(first) or cnp.PyArray_CheckExact(second)):
            return None
        size = first.shape if cnp.PyArray_CheckExact(first) else second.shape
    if not (read_parameter(first, &numbers[0], &a) and read_parameter(second, &numbers[1], &b)):
        return None
    if (array := plain_array(kind, size)) is None:
        return None
    for each in first, second:
        if cnp.PyArray_CheckExact(each) and not cnp.PyArray_SAMESHAPE(each, array):
            return None
    return fill_with(source, which, a, b, array)


cdef object draw_gammas(Source source, shape, scale, size):
    cdef double k = 0, theta = 0
    if plain_number(shape, &k) and k == 1 and plain_number(scale, &theta) and theta > 0:
        return draw_exponentials(source, theta, size, None)
    return draw_distribution(source, PS_GAMMA, shape, scale, size)


cdef object draw_dirichlet(Source source, alpha, size):
    """NumPy has another method if all of `alpha` are small."""
    cdef double one = 1
    cdef ps_parameter shapes
    cdef int64_t rows = 0
    if type(alpha) in (list, tuple) and all([type(each) in (int, float) for each in alpha]):
        alpha = np.array(alpha, float64)
    if not (small_integer(size, &rows) and has_plain_doubles(alpha) and alpha.ndim == 1
            and (array := plain_array(cnp.NPY_FLOAT64, (size, len(alpha)))) is not None):
        return None
    read_parameter(alpha, &one, &shapes)
    if shapes.values[0] < 0.1 or fill_with(source, PS_GAMMA, shapes, ps_parameter(&one, 1), array) is None:
        return None
    ps_normalise_rows(<double *>cnp.PyArray_DATA(array), rows, shapes.count)
    return array


cdef object draw_between(Source source, low, high):
    """Return an integer for each pair of bounds, of which one at least is an array of int64."""
    for each in low, high:
        if not (type(each) is int and -2**61 < each < 2**61 or cnp.PyArray_CheckExact(each)
                and cnp.PyArray_ISCARRAY_RO(each) and each.dtype == int64_dtype
                and each.ndim and each.size):
            return None
    if type(low) is type(high) and (type(low) is int or not cnp.PyArray_SAMESHAPE(low, high)):
        return None
    array = np.subtract(high, low)  # a difference that is too large comes out below 0
    cdef int64_t *data = <int64_t *>cnp.PyArray_DATA(array)
    cdef size_t n = cnp.PyArray_SIZE(array)
    if not (np.greater(high, low).all() and array.min() > 0 and reserve_tries(source, n)):
        return None
    with nogil:
        ps_source_integers_below(&source.owned.source, data, data, n)
    source.drop_after_drawing()
    return np.add(array, low, array)


cdef object draw_sample(Source source, int64_t n, size):
    """Return a few different indices."""
    cdef int64_t count = 0
    if not (small_integer(size, &count) and 0 < count <= min(n, MOST_SAMPLED)):
        return None
    indices = plain_array(cnp.NPY_INT64, size)
    if not reserve_tries(source, 2 * count):
        return None
    ps_source_sample(&source.owned.source, <int64_t *>cnp.PyArray_DATA(indices), count, n)
    source.drop_after_drawing()
    return indices


cdef object draw_rayleighs(Source source, double scale, size):
    array = plain_array(cnp.NPY_FLOAT64, size)
    if array is None or not reserve_tries(source, cnp.PyArray_SIZE(array)):
        return None
    cdef double *data = <double *>cnp.PyArray_DATA(array)
    cdef size_t n = cnp.PyArray_SIZE(array)
    with nogil:
        ps_source_rayleighs(&source.owned.source, data, n, scale)
    source.drop_after_drawing()
    return array


cdef inline bint has_plain_doubles(array) except -1:
    return (cnp.PyArray_CheckExact(array) and cnp.PyArray_TYPE(array) == cnp.NPY_FLOAT64
            and cnp.PyArray_ISCARRAY_RO(array) and cnp.PyArray_NDIM(array) > 0)


cdef object draw_counts_of_means(Source source, cnp.ndarray means):
    cdef const double *given = <double *>cnp.PyArray_DATA(means)
    cdef size_t i, n = cnp.PyArray_SIZE(means)
    for i in range(n):
        if not 0 <= given[i] <= PS_LARGEST_MEAN:
            return None
    if not ps_is_like_numpy(numpys_file, PS_POISSON):
        return None
    array = cnp.PyArray_SimpleNew(cnp.PyArray_NDIM(means), cnp.PyArray_DIMS(means), cnp.NPY_INT64)
    cdef int64_t *data = <int64_t *>cnp.PyArray_DATA(array)
    reserve(source, 0)
    with nogil:
        ps_source_counts(&source.owned.source, data, given, n)
    source.refuse_overrun()
    source.drop_after_drawing()
    return array


cdef object draw_choices(Source source, cnp.ndarray weights, size):
    """Return indices by their probabilities, or for the size None one index."""
    cdef cnp.npy_intp n = cnp.PyArray_SIZE(weights), room = n + 1
    sums = cnp.PyArray_SimpleNew(1, &n, cnp.NPY_FLOAT64)
    cdef double *running = <double *>cnp.PyArray_DATA(sums)
    if not ps_add_up(running, <double *>cnp.PyArray_DATA(weights), n):
        return None
    cdef int64_t index = 0
    cdef double uniform
    if size is None:
        uniform = draw_one(source, PS_UNIFORM_F64)
        ps_choose(&index, &uniform, 1, running, n, NULL)
        return index
    if (indices := plain_array(cnp.NPY_INT64, size)) is None:
        return None
    cdef cnp.npy_intp count = cnp.PyArray_SIZE(indices)
    cdef int64_t *out = <int64_t *>cnp.PyArray_DATA(indices)
    table = cnp.PyArray_SimpleNew(1, &room, cnp.NPY_UINT32) if count > n // 32 else None
    cdef uint32_t *guide = NULL if table is None else <uint32_t *>cnp.PyArray_DATA(table)
    uniforms = draw_values(source, PS_UNIFORM_F64, cnp.NPY_FLOAT64, count, None)
    cdef const double *drawn = <double *>cnp.PyArray_DATA(uniforms)
    with nogil:
        ps_choose(out, drawn, count, running, n, guide)
    return indices
