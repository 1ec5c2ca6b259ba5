# Making values, one at a time or into arrays. A call that does not fit in the block takes nothing.

cdef extern from "numpy/arrayobject.h":
    object PyArray_Scalar(void *data, cnp.dtype dtype, void *base)


cdef inline bint is_open(Source source) noexcept:
    return (HAS_GIL and source.depth == 0 and source.owned.gate == epoch + this_thread()
            and not may_be_traced())


cdef inline bint is_free(Source source, int64_t needed) noexcept:
    """Tell whether `needed` draws may be taken without the mutex, and need not be reported.

    The GIL then keeps other threads out, so the caller must draw and call `took` before it gives
    that up. A Python without one always takes the mutex.
    """
    cdef int64_t left = ps_source_left(&source.owned.source) - needed
    return is_open(source) and left >= ps_claim_floor(&source.owned.claim)


cdef inline int took(Source source) except -1:
    ps_claim_extend(&source.owned.claim, ps_source_left(&source.owned.source))
    return 0 if is_resident(&source.owned) else refuse_race(source)


cdef int refuse_race(Source source) except -1:
    raise source.error_of_race()


cdef inline int reserve(Source source, int64_t needed) except -1:
    """Hold the source, if it has `needed` draws."""
    source.hold(INFINITY)
    return source.refuse(needed) if source.left < needed else 0


cdef inline object draw_one(Source source, ps_kind kind):
    """Return one value."""
    if is_free(source, ps_draws_per_value(kind)):
        value = take_one(&source.owned.source, kind)
        took(source)
        return value
    return draw_one_locked(source, kind)


cdef inline double draw_double(Source source, bint is_normal) except? -1:
    """Return a uniform or a normal. This is `draw_one` for the commonest calls."""
    cdef ps_source *own = &source.owned.source
    cdef ps_claim *claim = &source.owned.claim
    cdef int64_t left = ps_source_left(own) - 3
    if not (is_open(source) and left >= ps_claim_floor(claim)):
        return draw_one_locked(source, PS_NORMAL_F64 if is_normal else PS_UNIFORM_F64)
    ps_claim_extend(claim, left)
    cdef double value = ps_source_normal(own) if is_normal else ps_uniform(ps_source_word(own))
    return value if is_resident(&source.owned) else refuse_race(source)


cdef object draw_one_locked(Source source, ps_kind kind):
    reserve(source, ps_draws_per_value(kind))
    try:
        return take_one(&source.owned.source, kind)
    finally:
        source.drop_after_drawing()


cdef inline object take_one(ps_source *source, ps_kind kind):
    if kind == PS_NORMAL_F64:
        return ps_source_normal(source)
    if kind == PS_NORMAL_F32:
        return <double><float>ps_source_normal(source)
    cdef uint64_t bits = ps_source_draw(source) if kind < PS_WORD else ps_source_word(source)
    if kind == PS_DRAW_F64 or kind == PS_DRAW_F32:
        return <int64_t>bits * (1.0 / 16777216)
    if kind == PS_DRAW_U32 or kind == PS_WORD:
        return bits
    if kind == PS_UNIFORM_F64:
        return ps_uniform(bits)
    return <int64_t>(bits >> 40) * (1.0 / 16777216)


cdef object draw_values(Source source, ps_kind kind, int type_number, size, out):
    if size is None and out is None:
        return draw_one(source, kind)
    cdef cnp.ndarray array = output_array(type_number, size, out)
    cdef void *data = cnp.PyArray_DATA(array)
    cdef int64_t n = cnp.PyArray_SIZE(array)
    if n < FEWEST_WITHOUT_GIL and is_free(source, n * ps_draws_per_value(kind)):
        ps_source_fill(&source.owned.source, kind, data, n)
        took(source)
        return array
    reserve(source, n * ps_draws_per_value(kind))
    if n < FEWEST_WITHOUT_GIL:
        ps_source_fill(&source.owned.source, kind, data, n)
    else:
        with nogil:
            ps_source_fill(&source.owned.source, kind, data, n)
    source.drop_after_drawing()
    return array


cdef object draw_floats(Source source, ps_kind narrow, ps_kind wide, size, dtype, out):
    if dtype is float64 or np.dtype(dtype) == float64:
        return draw_values(source, wide, cnp.NPY_FLOAT64, size, out)
    if np.dtype(dtype) == np.float32:
        return draw_values(source, narrow, cnp.NPY_FLOAT32, size, out)
    also = ", uint32" if wide == PS_DRAW_F64 else ""
    raise TypeError(f"Unsupported dtype {np.dtype(dtype)!r}: use float64{also} or float32")


cdef object draw_scaled(Source source, ps_kind kind, double shift, double scale, size):
    """Return shift + scale * values, or None if `size` is not plain."""
    if size is None:
        return shift + scale * draw_double(source, kind == PS_NORMAL_F64)
    array = plain_array(cnp.NPY_FLOAT64, size)
    if array is None:
        return None
    cdef double *data = <double *>cnp.PyArray_DATA(array)
    cdef int64_t n = cnp.PyArray_SIZE(array)
    if shift == 0 and scale != 0:
        shift = -0.0  # which changes nothing, not even a product that underflowed to -0.0
    reserve(source, 3 * n)
    if n < FEWEST_WITHOUT_GIL:
        ps_source_fill_scaled(&source.owned.source, kind, data, n, shift, scale)
    else:
        with nogil:
            ps_source_fill_scaled(&source.owned.source, kind, data, n, shift, scale)
    source.drop_after_drawing()
    return array


cdef object draw_integers(Source source, int64_t low, int64_t last, size, cnp.dtype dtype):
    """Return integers from `low` to `last`, or None if it takes NumPy to watch the block's end."""
    cdef uint64_t value = 0, span = <uint64_t>last - <uint64_t>low
    cdef size_t width = dtype.itemsize
    if size is None:
        if is_free(source, PS_SPARE_DRAWS):
            ps_source_integers(&source.owned.source, &value, 1, width, low, span)
            took(source)
        elif reserve_tries(source, 1):
            ps_source_integers(&source.owned.source, &value, 1, width, low, span)
            source.drop_after_drawing()
        else:
            return None
        return PyArray_Scalar(&value, dtype, NULL)
    array = plain_array(dtype.type_num, size)
    if array is None:
        return None
    cdef void *data = cnp.PyArray_DATA(array)
    cdef int64_t n = cnp.PyArray_SIZE(array)
    if n < FEWEST_WITHOUT_GIL and is_free(source, PS_DRAWS_PER_TRY * n + PS_SPARE_DRAWS):
        ps_source_integers(&source.owned.source, data, n, width, low, span)
        took(source)
        return array
    if not reserve_tries(source, n):
        return None
    if n < FEWEST_WITHOUT_GIL:
        ps_source_integers(&source.owned.source, data, n, width, low, span)
    else:
        with nogil:
            ps_source_integers(&source.owned.source, data, n, width, low, span)
    source.drop_after_drawing()
    return array


cdef inline int reserve_tries(Source source, int64_t n) except -1:
    """Hold the source and return True if n values that may be rejected surely fit."""
    reserve(source, 0)
    if (source.left - PS_SPARE_DRAWS) // PS_DRAWS_PER_TRY >= n:
        return True
    source.drop()
    return False


cdef object draw_exponentials(Source source, double scale, size, out):
    """Return scale * exponentials, or None as `draw_integers` does."""
    cdef double value
    if size is None and out is None:
        if is_free(source, PS_SPARE_DRAWS):
            value = ps_source_exponential(&source.owned.source)
            took(source)
            return scale * value
        if not reserve_tries(source, 1):
            return None
        value = ps_source_exponential(&source.owned.source)
        source.drop_after_drawing()
        return scale * value
    array = plain_array(cnp.NPY_FLOAT64, size) if out is None else out
    if array is None or not reserve_tries(source, cnp.PyArray_SIZE(array)):
        return None
    cdef double *data = <double *>cnp.PyArray_DATA(array)
    cdef int64_t n = cnp.PyArray_SIZE(array)
    if n < FEWEST_WITHOUT_GIL:
        ps_source_exponentials(&source.owned.source, data, n, scale)
    else:
        with nogil:
            ps_source_exponentials(&source.owned.source, data, n, scale)
    source.drop_after_drawing()
    return array


cdef object draw_counts(Source source, double mean, size):
    """Return Poisson counts of a small mean, or None as `draw_integers` does."""
    cdef int64_t n = 1, count = 0
    if size is None:
        if is_free(source, PS_SPARE_DRAWS):
            ps_source_poisson(&source.owned.source, &count, 1, mean)
            took(source)
        elif reserve_tries(source, 1):
            ps_source_poisson(&source.owned.source, &count, 1, mean)
            source.drop_after_drawing()
        else:
            return None
        return count
    array = plain_array(cnp.NPY_INT64, size)
    if array is None or not reserve_tries(source, 20 * cnp.PyArray_SIZE(array)):
        return None
    cdef int64_t *data = <int64_t *>cnp.PyArray_DATA(array)
    n = cnp.PyArray_SIZE(array)
    with nogil:
        ps_source_poisson(&source.owned.source, data, n, mean)
    source.drop_after_drawing()
    return array


cdef bint shuffle_row(Source source, cnp.ndarray items) except -1:
    """Shuffle a flat array, and tell whether that could be done here."""
    cdef int64_t n = cnp.PyArray_SIZE(items)
    cdef char *data = <char *>cnp.PyArray_DATA(items)
    cdef Py_ssize_t width = cnp.PyArray_ITEMSIZE(items), stride = cnp.PyArray_STRIDE(items, 0)
    if not reserve_tries(source, n):
        return False
    with nogil:
        ps_source_shuffle(&source.owned.source, data, n, width, stride)
    source.drop_after_drawing()
    return True
