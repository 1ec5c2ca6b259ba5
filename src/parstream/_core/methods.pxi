# The methods of Stream that programs call in their inner loops.
#
# NumPy's Generator cannot be a base class in Cython, so these are functions, which the class Stream
# lists as its methods. With `binding` they bind as Python's functions do. A built-in method would
# keep drawing from the old Stream after `copy.deepcopy` of an object that holds it.

cdef extern from *:
    """
    #define PS_READ_ATTRIBUTE(d, o) Py_TYPE(d)->tp_descr_get(d, o, NULL)
    #define FIRST_FIELD(o) (*(void **)((PyObject *)(o) + 1))
    """
    void *FIRST_FIELD(object)
    object read_attribute "PS_READ_ATTRIBUTE"(object descriptor, object instance)

cdef object bits_attribute = np.random.Generator.__dict__["_bit_generator"]
cdef object Generator = np.random.Generator
cdef object int64 = np.int64
# The types of integers, with their ranges as far as int64 reaches.
cdef dict INTEGER_TYPES = {bool: (np.dtype(bool), 0, 1), np.bool_: (np.dtype(bool), 0, 1)} | {
    kind: (np.dtype(kind), np.iinfo(kind).min, min(np.iinfo(kind).max, 2**63 - 1))
    for kind in (np.int64, np.uint64, np.int32, np.uint32, np.int16, np.uint16, np.int8, np.uint8)
}
cdef cnp.dtype int64_dtype = np.dtype(np.int64)


cdef object stream_type, bits_type
# Whether the bit generator is a Generator's first field, which is quicker to read than to ask for.
cdef object sample_bits = np.random.SFC64(0), sample = np.random.Generator(sample_bits)
cdef bint bits_come_first = FIRST_FIELD(sample) == <void *>sample_bits


def set_public_types(type stream, type bits):
    """Name the classes Stream and Ranmar, whose objects `source_of` can read without a check."""
    global stream_type, bits_type
    stream_type, bits_type = stream if bits_come_first else None, bits


cdef inline Source source_of(stream):
    if type(stream) is stream_type and type(<object>FIRST_FIELD(stream)) is bits_type:
        return (<RanmarBase>FIRST_FIELD(stream))._cursor
    return source_of_any(stream)


cdef Source source_of_any(stream):
    bits = read_attribute(bits_attribute, stream)
    if not isinstance(bits, RanmarBase):
        raise TypeError("Stream.__init__ has not been called")
    return (<RanmarBase>bits)._cursor


cdef object quick_integers(Source source, low, high, size, dtype, endpoint):
    """Return what NumPy would for good scalar bounds and a common type, or else None."""
    cdef int64_t first = 0, last = 0
    cdef cnp.dtype descriptor = int64_dtype
    if high is None:
        low, high = 0, low
    if not (small_integer(low, &first) and small_integer(high, &last)):
        return None
    if endpoint is False and first < last:
        last -= 1
    elif endpoint is not True or first > last:
        return None
    if dtype is not int64:
        if isinstance(dtype, cnp.dtype) and dtype.isnative:
            dtype = dtype.type
        if not isinstance(dtype, type) or dtype not in INTEGER_TYPES:
            return None
        descriptor, lowest, highest = INTEGER_TYPES[dtype]
        if first < lowest or last > highest:
            return None
        if descriptor.itemsize < 4:
            return draw_small_integers(source, first, last, size, descriptor)
    return draw_integers(source, first, last, size, descriptor)


@cython.binding(True)
def random(self, size=None, dtype=float64, out=None):
    """Return floats in [0, 1), as `numpy.random.Generator.random` does.

    Parameters
    ----------
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    dtype : {float64, float32}, optional
        The type of the result.
    out : ndarray, optional
        Where to write the result.
    """
    if size is None and out is None and dtype is float64:
        return draw_double(source_of(self), False)
    return draw_floats(source_of(self), PS_UNIFORM_F32, PS_UNIFORM_F64, size, dtype, out)


@cython.binding(True)
def standard_normal(self, size=None, dtype=float64, out=None):
    """Return standard normals by the inverse CDF, which takes exactly three draws each.

    Parameters
    ----------
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    dtype : {float64, float32}, optional
        The type of the result.
    out : ndarray, optional
        Where to write the result.
    """
    if size is None and out is None and dtype is float64:
        return draw_double(source_of(self), True)
    return draw_floats(source_of(self), PS_NORMAL_F32, PS_NORMAL_F64, size, dtype, out)


@cython.binding(True)
def uniform(self, low=0.0, high=1.0, size=None):
    """Return ``low + (high - low) * random()``, broadcast as in NumPy.

    Parameters
    ----------
    low, high : float or array_like, optional
        The ends of the interval.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    """
    cdef double start = 0, end = 0
    if plain_number(low, &start) and plain_number(high, &end) and 0 < end - start < INFINITY:
        values = draw_scaled(source_of(self), PS_UNIFORM_F64, start, end - start, size)
        if values is not None:
            return values
    return call_uncompiled((<object>self)._any_uniform, low, high, size)


@cython.binding(True)
def normal(self, loc=0.0, scale=1.0, size=None):
    """Return ``loc + scale * standard_normal()``, broadcast as in NumPy.

    Parameters
    ----------
    loc, scale : float or array_like, optional
        The mean and the standard deviation.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    """
    cdef double mean = 0, deviation = 0
    if plain_number(loc, &mean) and plain_number(scale, &deviation) and deviation > 0:
        values = draw_scaled(source_of(self), PS_NORMAL_F64, mean, deviation, size)
        if values is not None:
            return values
    return call_uncompiled((<object>self)._any_normal, loc, scale, size)


@cython.binding(True)
def integers(self, low, high=None, size=None, dtype=int64, endpoint=False):
    """Return what `numpy.random.Generator.integers` returns from the same bits.

    It is faster for scalar bounds, and for arrays of int64.

    Parameters
    ----------
    low, high : int or array_like
        From `low` to below `high`, or without `high` from 0 to below `low`.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    dtype : dtype, optional
        Any integer type, or bool.
    endpoint : bool, optional
        Whether to include the upper end.
    """
    values = quick_integers(source_of(self), low, high, size, dtype, endpoint)
    if values is None and size is None and dtype is int64 and endpoint is False:
        values = draw_between(source_of(self), 0 if high is None else low, low if high is None else high)
    if values is None:
        return Generator.integers(self, low, high, size, dtype, endpoint)
    return values


@cython.binding(True)
def standard_exponential(self, size=None, dtype=float64, method="zig", out=None):
    """Return what `numpy.random.Generator.standard_exponential` returns from the same bits.

    It is faster for doubles by the ziggurat.

    Parameters
    ----------
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    dtype : {float64, float32}, optional
        The type of the result.
    method : {"zig", "inv"}, optional
        The ziggurat, or the inverse CDF.
    out : ndarray, optional
        Where to write the result.
    """
    if dtype is float64 and type(method) is str and method == "zig" and (
        out is None or size is None and is_plain_output(out)
    ):
        values = draw_exponentials(source_of(self), 1, size, out)
        if values is not None:
            return values
    return Generator.standard_exponential(self, size, dtype, method, out)


@cython.binding(True)
def exponential(self, scale=1.0, size=None):
    """Return what `numpy.random.Generator.exponential` returns from the same bits.

    It is faster for one scale, and on x86-64 for an array of doubles.

    Parameters
    ----------
    scale : float or array_like, optional
        At least 0.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    """
    cdef double mean = 0
    if plain_number(scale, &mean) and mean > 0:
        values = draw_exponentials(source_of(self), mean, size, None)
    else:
        values = draw_distribution(source_of(self), PS_EXPONENTIAL, scale, 1, size)
    return Generator.exponential(self, scale, size) if values is None else values


@cython.binding(True)
def poisson(self, lam=1.0, size=None):
    """Return what `numpy.random.Generator.poisson` returns from the same bits.

    It is faster for one mean below 10, and on x86-64 for an array of doubles.

    Parameters
    ----------
    lam : float or array_like, optional
        The mean.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    """
    cdef double mean = 0
    if plain_number(lam, &mean) and 0 < mean < 10:
        values = draw_counts(source_of(self), mean, size)
        if values is not None:
            return values
    elif size is None and has_plain_doubles(lam):
        values = draw_counts_of_means(source_of(self), lam)
        if values is not None:
            return values
    return Generator.poisson(self, lam, size)


@cython.binding(True)
def gamma(self, shape, scale=1.0, size=None):
    """Return what `numpy.random.Generator.gamma` returns from the same bits.

    It is faster for arrays, on x86-64.

    Parameters
    ----------
    shape : float or array_like
        At least 0.
    scale : float or array_like, optional
        At least 0.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    """
    values = draw_gammas(source_of(self), shape, scale, size)
    return Generator.gamma(self, shape, scale, size) if values is None else values


@cython.binding(True)
def standard_gamma(self, shape, size=None, dtype=float64, out=None):
    """Return what `numpy.random.Generator.standard_gamma` returns from the same bits.

    It is faster for arrays, on x86-64.

    Parameters
    ----------
    shape : float or array_like
        At least 0.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    dtype : {float64, float32}, optional
        The type of the result.
    out : ndarray, optional
        Where to write the result.
    """
    if dtype is float64 and out is None:
        values = draw_gammas(source_of(self), shape, 1, size)
        if values is not None:
            return values
    return Generator.standard_gamma(self, shape, size, dtype, out)


@cython.binding(True)
def chisquare(self, df, size=None):
    """Return what `numpy.random.Generator.chisquare` returns from the same bits.

    It is faster for arrays of one `df`, on x86-64.

    Parameters
    ----------
    df : float or array_like
        The degrees of freedom.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    """
    cdef double degrees = 0
    if plain_number(df, &degrees):
        values = draw_gammas(source_of(self), degrees / 2, 2, size)
        if values is not None:
            return values
    return Generator.chisquare(self, df, size)


@cython.binding(True)
def lognormal(self, mean=0.0, sigma=1.0, size=None):
    """Return what `numpy.random.Generator.lognormal` returns from the same bits."""
    values = draw_distribution(source_of(self), PS_LOGNORMAL, mean, sigma, size)
    return Generator.lognormal(self, mean, sigma, size) if values is None else values


@cython.binding(True)
def laplace(self, loc=0.0, scale=1.0, size=None):
    """Return what `numpy.random.Generator.laplace` returns from the same bits."""
    values = draw_distribution(source_of(self), PS_LAPLACE, loc, scale, size)
    return Generator.laplace(self, loc, scale, size) if values is None else values


@cython.binding(True)
def beta(self, a, b, size=None):
    """Return what `numpy.random.Generator.beta` returns from the same bits."""
    values = draw_distribution(source_of(self), PS_BETA, a, b, size)
    return Generator.beta(self, a, b, size) if values is None else values


@cython.binding(True)
def standard_t(self, df, size=None):
    """Return what `numpy.random.Generator.standard_t` returns from the same bits."""
    values = draw_distribution(source_of(self), PS_STUDENT, df, 1, size)
    return Generator.standard_t(self, df, size) if values is None else values


@cython.binding(True)
def weibull(self, a, size=None):
    """Return what `numpy.random.Generator.weibull` returns from the same bits."""
    values = draw_distribution(source_of(self), PS_WEIBULL, a, 1, size)
    return Generator.weibull(self, a, size) if values is None else values


@cython.binding(True)
def geometric(self, p, size=None):
    """Return what `numpy.random.Generator.geometric` returns from the same bits."""
    values = draw_distribution(source_of(self), PS_GEOMETRIC, p, 1, size)
    return Generator.geometric(self, p, size) if values is None else values


@cython.binding(True)
def dirichlet(self, alpha, size=None):
    """Return what `numpy.random.Generator.dirichlet` returns from the same bits."""
    values = None if size is None else draw_dirichlet(source_of(self), alpha, size)
    return Generator.dirichlet(self, alpha, size) if values is None else values


@cython.binding(True)
def rayleigh(self, scale=1.0, size=None):
    """Return what `numpy.random.Generator.rayleigh` returns from the same bits.

    It is faster for arrays of one scale.

    Parameters
    ----------
    scale : float or array_like, optional
        At least 0.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    """
    cdef double mode = 0
    if plain_number(scale, &mode) and mode > 0:
        values = draw_rayleighs(source_of(self), mode, size)
        if values is not None:
            return values
    return Generator.rayleigh(self, scale, size)


@cython.binding(True)
def choice(self, a, size=None, replace=True, p=None, axis=0, shuffle=True):
    """Return what `numpy.random.Generator.choice` returns from the same bits.

    It is faster for an array of doubles as `p`, with replacement, and for a few items without.

    Parameters
    ----------
    a : int or array_like
        The items, or their number.
    size : int or tuple of ints, optional
        The shape of the result. By default one value.
    replace : bool, optional
        Whether an item may come again.
    p : array_like, optional
        The probability of each item.
    axis : int, optional
        Along which the items lie.
    shuffle : bool, optional
        Whether to shuffle a sample that is taken without replacement.
    """
    cdef int64_t n = 0
    cdef bint is_row = cnp.PyArray_CheckExact(a) and cnp.PyArray_NDIM(a) == 1
    # NumPy calls `random`, which a subclass may have replaced.
    if (replace is True and type(axis) is int and axis == 0 and type(self) is stream_type
            and has_plain_doubles(p) and cnp.PyArray_NDIM(p) == 1
            and small_integer(len(a) if is_row else a, &n) and n == len(p)):
        indices = draw_choices(source_of(self), p, size)
        if indices is not None:
            return a.take(indices) if is_row else indices
    elif (replace is False and p is None and shuffle is True and type(axis) is int and axis == 0
          and small_integer(len(a) if is_row else a, &n)):
        indices = draw_sample(source_of(self), n, size)
        if indices is not None:
            return a.take(indices) if is_row else indices
    return Generator.choice(self, a, size, replace, p, axis, shuffle)


@cython.binding(True)
def shuffle(self, x, axis=0):
    """Shuffle in place, as `numpy.random.Generator.shuffle` does from the same bits.

    It is faster for a flat array, as is `permutation`.

    Parameters
    ----------
    x : ndarray or list
        The items.
    axis : int, optional
        Along which they lie.
    """
    if not (type(axis) is int and axis == 0 and is_plain_row(x) and shuffle_row(source_of(self), x)):
        Generator.shuffle(self, x, axis)


# The slot in which a Random has its Stream's cursor, or None if that Stream has its own `random`.
cdef object cursor_slot = None


def set_random_type(type cls):
    global cursor_slot
    cursor_slot = cls.__dict__["_plain_cursor"]


@cython.binding(True)
def stdlib_random(self, /):
    """Return the Stream's next double in [0, 1)."""
    cursor = read_attribute(cursor_slot, self)
    if cursor is None:
        return self._rng.random()
    return draw_double(<Source?>cursor, False)
