# The methods of NumPy's RandomState that a Stream makes quickly under `parstream run`.
#
# Each takes the Stream in place of the RandomState. NotImplemented leaves the call to NumPy.


def legacy_rand(stream, *shape):
    if not shape:
        return draw_double(source_of(stream), False)
    return draw_values(source_of(stream), PS_UNIFORM_F64, cnp.NPY_FLOAT64, shape, None)


def legacy_randn(stream, *shape):
    if not shape:
        return draw_double(source_of(stream), True)
    return draw_values(source_of(stream), PS_NORMAL_F64, cnp.NPY_FLOAT64, shape, None)


def legacy_random_sample(stream, size=None):
    if size is None:
        return draw_double(source_of(stream), False)
    return draw_values(source_of(stream), PS_UNIFORM_F64, cnp.NPY_FLOAT64, size, None)


def legacy_standard_normal(stream, size=None):
    if size is None:
        return draw_double(source_of(stream), True)
    return draw_values(source_of(stream), PS_NORMAL_F64, cnp.NPY_FLOAT64, size, None)


def legacy_standard_exponential(stream, size=None):
    return standard_exponential(stream, size)


def legacy_uniform(stream, low=0.0, high=1.0, size=None):
    """Unlike a Generator it takes its ends in either order."""
    cdef double start = 0, end = 0
    if plain_number(low, &start) and plain_number(high, &end) and 0 < end - start < INFINITY:
        values = draw_scaled(source_of(stream), PS_UNIFORM_F64, start, end - start, size)
        if values is not None:
            return values
    return NotImplemented


def legacy_randint(stream, low, high=None, size=None, dtype=int):
    values = quick_integers(
        source_of(stream), low, high, size, int64 if dtype is int else dtype, False
    )
    if values is None:
        is_native = np.dtype(dtype).isnative
        return Generator.integers(stream, low, high, size, dtype) if is_native else NotImplemented
    return PyNumber_Index(values) if size is None and dtype is int else values
