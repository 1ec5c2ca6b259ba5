# Reading the usual arguments quickly. Whatever these decline goes the long way round.

cdef object float64 = np.float64

# Below this many values, giving up the GIL costs more than the work.
cdef enum:
    FEWEST_WITHOUT_GIL = 512


cdef inline bint small_integer(value, int64_t *out) except -1:
    """Read a Python or NumPy integer, but no bool, that fits 64 signed bits."""
    cdef int overflow = 0
    if type(value) is not int:
        if not isinstance(value, cnp.integer) or not PyIndex_Check(value):
            return False
        value = PyNumber_Index(value)
    out[0] = PyLong_AsLongLongAndOverflow(value, &overflow)
    return not overflow


cdef inline bint plain_number(value, double *out) except -1:
    cdef int64_t whole = 0
    if isinstance(value, float):
        out[0] = PyFloat_AS_DOUBLE(value)
    elif type(value) is int and small_integer(value, &whole):
        out[0] = <double>whole
    else:
        return False
    return True


cdef object plain_array(int type_number, size):
    """Return a new array if `size` is an int or a short tuple of them, all above 0, or else None."""
    cdef cnp.npy_intp[4] shape
    cdef int64_t length = 0
    cdef tuple lengths = size if type(size) is tuple else (size,)
    cdef Py_ssize_t i
    if not 1 <= len(lengths) <= 4:
        return None
    for i in range(len(lengths)):
        if not small_integer(lengths[i], &length) or not 0 < length <= PY_SSIZE_T_MAX:
            return None
        shape[i] = length
    return cnp.PyArray_SimpleNew(len(lengths), shape, type_number)


cdef cnp.ndarray output_array(int type_number, size, out):
    """Return `out` if NumPy's own methods would accept it, or else a new array."""
    if out is None and (plain := plain_array(type_number, size)) is not None:
        return plain
    dtype = cnp.PyArray_DescrFromType(type_number)
    if out is None:
        return np.empty(size, dtype)
    if not isinstance(out, cnp.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if not (cnp.PyArray_ISCARRAY(out) or cnp.PyArray_ISFARRAY(out)):
        raise ValueError(
            "out must be contiguous, writable, aligned, and in machine byte-order: "
            "draw a new array and assign it instead"
        )
    if out.dtype != dtype:
        raise TypeError(f"out has dtype {out.dtype} but dtype is {dtype}: make them agree")
    if size is not None and (tuple(size) if np.iterable(size) else (size,)) != out.shape:
        raise ValueError(f"size must match out.shape, but they are {size} and {out.shape}")
    return out


cdef inline bint is_plain_output(out) except -1:
    return (cnp.PyArray_CheckExact(out) and cnp.PyArray_TYPE(out) == cnp.NPY_FLOAT64
            and cnp.PyArray_ISCARRAY(out))


cdef inline bint is_plain_row(items) except -1:
    """Tell whether this is a flat, writable array that holds no objects."""
    return (cnp.PyArray_CheckExact(items) and cnp.PyArray_NDIM(items) == 1
            and cnp.PyArray_ISWRITEABLE(items) and not items.dtype.hasobject)
