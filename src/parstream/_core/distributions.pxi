# Faster ways to the values that NumPy's methods make of our bits; see src/native/drawing/numpys.h.
#
# Each function returns None for arguments that it leaves to NumPy, and has then drawn nothing.

cdef bytes numpys_file = os.fsencode(sys.modules[np.random.Generator.__module__].__file__)


cpdef bint is_like_numpy() except -1:
    """Tell whether NumPy shows its routines, and our gammas and counts are what they give."""
    return ps_is_like_numpy(numpys_file)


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


cdef object draw_gammas(Source source, double shape, double scale, size):
    if shape == 1:
        return draw_exponentials(source, scale, size, None)
    array = plain_array(cnp.NPY_FLOAT64, size) if 1 < shape < 1e300 else None
    if array is None or not is_like_numpy():
        return None
    cdef double *data = <double *>cnp.PyArray_DATA(array)
    cdef size_t n = cnp.PyArray_SIZE(array)
    reserve(source, 0)
    with nogil:
        ps_source_gammas(&source.owned.source, data, n, shape, scale)
    source.refuse_overrun()
    source.drop_after_drawing()
    return array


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
    if not is_like_numpy():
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
