# The compiled base classes of the public generators.


cdef class RanmarBase(BitGenerator):
    """Fills in the struct through which NumPy and Numba draw."""

    cdef readonly Sampler _cursor

    def __init__(self, Sampler cursor not None, seed_seq):
        BitGenerator.__init__(self, seed_seq)
        self._cursor = cursor
        self.lock = BlockLock(cursor, True)
        self._bitgen.state = &cursor.source
        self._bitgen.next_uint64 = ps_next_uint64
        self._bitgen.next_uint32 = ps_next_uint32
        self._bitgen.next_double = ps_next_double
        self._bitgen.next_raw = ps_next_uint64

    # Numba asks for these at each call and then takes no lock, so asking counts as drawing.

    @property
    def ctypes(self):
        self._cursor.refuse_if_lent()
        self._cursor.heed_mark()
        return BitGenerator.ctypes.__get__(self)

    @property
    def cffi(self):
        self._cursor.refuse_if_lent()
        self._cursor.heed_mark()
        return BitGenerator.cffi.__get__(self)


cdef inline int check_mars(mars) except -1:
    # With `binding`, Cython lets any object through as self.
    if not isinstance(mars, RanMarsBase) or (<RanMarsBase>mars)._cursor is None:
        raise TypeError(f"this {type(mars).__name__} has not been through RanMars.__init__")
    return 0


@cython.binding(True)
cdef class RanMarsBase:
    """Gives `parstream.lammps.RanMars` single values with little overhead."""

    cdef readonly Sampler _cursor
    cdef public object _spare  # the second Gaussian of a pair, or None

    def __init__(self, Sampler cursor not None):
        self._cursor = cursor

    def uniform(self, size=None):
        """Return plain RANMAR draws: multiples of 2^-24 in [0, 1)."""
        check_mars(self)
        if size is None:
            return self._cursor.one(PS_DRAW_F64)
        return self._cursor.values(PS_DRAW_F64, cnp.NPY_FLOAT64, size, None)

    def gaussian(self, mu=0.0, sigma=1.0, size=None):
        """Return Gaussians by the polar method, which makes two at a time and keeps the second."""
        cdef double mean = 0, deviation = 0
        cdef double[2] pair
        check_mars(self)
        if not (size is None and plain_number(mu, &mean) and plain_number(sigma, &deviation)
                and self._cursor.is_free(SPARE_DRAWS)):
            return (<object>self)._any_gaussian(mu, sigma, size)
        if self._spare is None:
            ps_source_polar(&self._cursor.source, pair)
            self._spare = pair[1]
        else:
            pair[0], self._spare = self._spare, None
        return mean + deviation * pair[0]
