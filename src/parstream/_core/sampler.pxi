# Making values, one at a time or into arrays.

cdef extern from "numpy/arrayobject.h":
    object PyArray_Scalar(void *data, cnp.dtype dtype, void *base)


cdef class Sampler(LockedSource):
    """A source that makes values. A call that does not fit in the block takes nothing."""

    @cython.final
    cdef inline bint is_free(self, int64_t needed) noexcept:
        """Tell whether `needed` draws may be taken now, with the GIL as the lock.

        The answer lapses as soon as another thread can run, so also in a call of `hold`.
        """
        return self.depth == 0 and self.owned.era == era and ps_source_left(&self.owned.source) >= needed

    @cython.final
    cdef inline int reserve(self, int64_t needed) except -1:
        """Hold the source, if it has `needed` draws."""
        self.hold(INFINITY)
        return self.refuse(needed) if self.left < needed else 0

    @cython.final
    cdef inline object one(self, ps_kind kind):
        """Return one value."""
        cdef int64_t needed = ps_draws_per_value(kind)
        cdef uint64_t bits = 0
        cdef double value = 0
        cdef bint locking = not self.is_free(needed)
        if locking:
            self.reserve(needed)
        if kind == PS_NORMAL_F64 or kind == PS_NORMAL_F32:
            value = ps_source_normal(&self.owned.source)
        else:
            bits = ps_source_draw(&self.owned.source) if needed == 1 else ps_source_word(&self.owned.source)
        if locking:
            self.drop_after_drawing()
        if kind == PS_DRAW_F64 or kind == PS_DRAW_F32:
            return <int64_t>bits * (1.0 / 16777216)
        if kind == PS_DRAW_U32 or kind == PS_WORD:
            return bits
        if kind == PS_UNIFORM_F64:
            return ps_uniform(bits)
        if kind == PS_UNIFORM_F32:
            return <int64_t>(bits >> 40) * (1.0 / 16777216)
        return <double><float>value if kind == PS_NORMAL_F32 else value

    @cython.final
    cdef object values(self, ps_kind kind, int type_number, size, out):
        if size is None and out is None:
            return self.one(kind)
        cdef cnp.ndarray array = output_array(type_number, size, out)
        cdef void *data = cnp.PyArray_DATA(array)
        cdef int64_t n = cnp.PyArray_SIZE(array)
        if n < FEWEST_WITHOUT_GIL and self.is_free(n * ps_draws_per_value(kind)):
            ps_source_fill(&self.owned.source, kind, data, n)
            return array
        self.reserve(n * ps_draws_per_value(kind))
        if n < FEWEST_WITHOUT_GIL:
            ps_source_fill(&self.owned.source, kind, data, n)
        else:
            with nogil:
                ps_source_fill(&self.owned.source, kind, data, n)
        self.drop_after_drawing()
        return array

    @cython.final
    cdef object floats(self, ps_kind narrow, ps_kind wide, size, dtype, out):
        if dtype is float64 or np.dtype(dtype) == float64:
            return self.values(wide, cnp.NPY_FLOAT64, size, out)
        if np.dtype(dtype) == np.float32:
            return self.values(narrow, cnp.NPY_FLOAT32, size, out)
        also = ", uint32" if wide == PS_DRAW_F64 else ""
        raise TypeError(f"Unsupported dtype {np.dtype(dtype)!r}: use float64{also} or float32")

    @cython.final
    cdef object scaled(self, ps_kind kind, double shift, double scale, size):
        """Return shift + scale * values, or None if `size` is not plain."""
        if size is None:
            if not self.is_free(3):
                return shift + scale * <double>self.one(kind)
            if kind == PS_NORMAL_F64:
                return shift + scale * ps_source_normal(&self.owned.source)
            return shift + scale * ps_uniform(ps_source_word(&self.owned.source))
        array = plain_array(cnp.NPY_FLOAT64, size)
        if array is None:
            return None
        cdef double *data = <double *>cnp.PyArray_DATA(array)
        cdef int64_t n = cnp.PyArray_SIZE(array)
        if shift == 0 and scale != 0:
            shift = -0.0  # which changes nothing, not even a product that underflowed to -0.0
        self.reserve(3 * n)
        if n < FEWEST_WITHOUT_GIL:
            ps_source_fill_scaled(&self.owned.source, kind, data, n, shift, scale)
        else:
            with nogil:
                ps_source_fill_scaled(&self.owned.source, kind, data, n, shift, scale)
        self.drop_after_drawing()
        return array

    @cython.final
    cdef object integers(self, int64_t low, int64_t last, size, cnp.dtype dtype):
        """Return integers from `low` to `last`, or None if it takes NumPy to watch the block's end."""
        cdef uint64_t value = 0, span = <uint64_t>last - <uint64_t>low
        cdef size_t width = dtype.itemsize
        if size is None:
            if not self.is_free(PS_SPARE_DRAWS):
                return None
            ps_source_integers(&self.owned.source, &value, 1, width, low, span)
            return PyArray_Scalar(&value, dtype, NULL)
        array = plain_array(dtype.type_num, size)
        if array is None:
            return None
        cdef void *data = cnp.PyArray_DATA(array)
        cdef int64_t n = cnp.PyArray_SIZE(array)
        if n < FEWEST_WITHOUT_GIL and self.is_free(PS_DRAWS_PER_TRY * n + PS_SPARE_DRAWS):
            ps_source_integers(&self.owned.source, data, n, width, low, span)
            return array
        if not self.reserve_tries(n):
            return None
        with nogil:
            ps_source_integers(&self.owned.source, data, n, width, low, span)
        self.drop_after_drawing()
        return array

    @cython.final
    cdef inline int reserve_tries(self, int64_t n) except -1:
        """Hold the source and return True if n values that may be rejected surely fit."""
        self.reserve(0)
        if (self.left - PS_SPARE_DRAWS) // PS_DRAWS_PER_TRY >= n:
            return True
        self.drop()
        return False

    @cython.final
    cdef object exponentials(self, double scale, size, out):
        """Return scale * exponentials, or None as `integers` does."""
        if size is None and out is None:
            return scale * ps_source_exponential(&self.owned.source) if self.is_free(PS_SPARE_DRAWS) else None
        array = plain_array(cnp.NPY_FLOAT64, size) if out is None else out
        if array is None or not self.reserve_tries(cnp.PyArray_SIZE(array)):
            return None
        cdef double *data = <double *>cnp.PyArray_DATA(array)
        cdef int64_t n = cnp.PyArray_SIZE(array)
        if n < FEWEST_WITHOUT_GIL:
            ps_source_exponentials(&self.owned.source, data, n, scale)
        else:
            with nogil:
                ps_source_exponentials(&self.owned.source, data, n, scale)
        self.drop_after_drawing()
        return array

    @cython.final
    cdef object counts(self, double mean, size):
        """Return Poisson counts of a small mean, or None as `integers` does."""
        cdef int64_t n = 1, count = 0
        if size is None:
            if not self.is_free(PS_SPARE_DRAWS):
                return None
            ps_source_poisson(&self.owned.source, &count, 1, mean)
            return count
        array = plain_array(cnp.NPY_INT64, size)
        if array is None or not self.reserve_tries(20 * cnp.PyArray_SIZE(array)):
            return None
        cdef int64_t *data = <int64_t *>cnp.PyArray_DATA(array)
        n = cnp.PyArray_SIZE(array)
        with nogil:
            ps_source_poisson(&self.owned.source, data, n, mean)
        self.drop_after_drawing()
        return array

    @cython.final
    cdef bint shuffle(self, cnp.ndarray items) except -1:
        """Shuffle a flat array, and tell whether that could be done here."""
        cdef int64_t n = cnp.PyArray_SIZE(items)
        cdef char *data = <char *>cnp.PyArray_DATA(items)
        cdef Py_ssize_t width = cnp.PyArray_ITEMSIZE(items), stride = cnp.PyArray_STRIDE(items, 0)
        if not self.reserve_tries(n):
            return False
        with nogil:
            ps_source_shuffle(&self.owned.source, data, n, width, stride)
        self.drop_after_drawing()
        return True

    def draws(self, size, dtype, out):
        if dtype is not float64 and np.dtype(dtype) == np.uint32:
            return self.values(PS_DRAW_U32, cnp.NPY_UINT32, size, out)
        return self.floats(PS_DRAW_F32, PS_DRAW_F64, size, dtype, out)

    def words(self, size, out):
        return self.values(PS_WORD, cnp.NPY_UINT64, size, out)

    def uniforms(self, size, dtype, out):
        return self.floats(PS_UNIFORM_F32, PS_UNIFORM_F64, size, dtype, out)

    def normals(self, size, dtype, out):
        return self.floats(PS_NORMAL_F32, PS_NORMAL_F64, size, dtype, out)
