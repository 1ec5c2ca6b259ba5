# The compiled base classes of the public generators.


def spawn_seeds(sequence, n):
    """Return `sequence.spawn(n)`, even if a thread or a signal handler spawns in the middle of it.

    NumPy counts the children only once it has made them, so two such calls get the same ones. This
    counts them first.
    """
    if type(sequence).spawn is not (<object>SeedSequence).spawn:
        return sequence.spawn(n)
    cdef SeedSequence parent = sequence
    cdef uint32_t first, end
    n = integer("n_children", n, 0)
    while True:
        first = LOAD(&parent.n_children_spawned)
        end = first + n
        if REPLACE(&parent.n_children_spawned, first, end):
            break
    return [
        type(parent)(parent.entropy, spawn_key=(*parent.spawn_key, k), pool_size=parent.pool_size)
        for k in range(first, end)
    ]


def count_spawned(SeedSequence sequence not None, uint32_t n):
    """See that a sequence counts at least n children."""
    cdef uint32_t now = LOAD(&sequence.n_children_spawned)
    while now < n and not REPLACE(&sequence.n_children_spawned, now, n):
        now = LOAD(&sequence.n_children_spawned)


cdef object NO_SEED_SEQ = np.random.bit_generator.SeedlessSeedSequence()


cdef class RanmarBase(BitGenerator):
    """Fills in the struct through which NumPy and Numba draw."""

    cdef readonly Source _cursor
    cdef object make_seed_seq

    def __init__(self, Source cursor not None, seed_seq):
        """`seed_seq` may be a function that makes it, since that takes long and few need it."""
        if isinstance(seed_seq, partial):
            self.make_seed_seq, seed_seq = seed_seq, NO_SEED_SEQ
        BitGenerator.__init__(self, seed_seq)
        self._cursor = cursor
        self.lock = BlockLock(cursor, True)
        self._bitgen.state = &cursor.owned
        self._bitgen.next_uint64 = self._bitgen.next_raw = next_uint64
        self._bitgen.next_uint32 = next_uint32
        self._bitgen.next_double = next_double

    @property
    def seed_seq(self):
        """The seed sequence that `spawn` takes its children from."""
        with cython.critical_section(self):
            make = self.make_seed_seq
        made = make and make()
        with cython.critical_section(self):
            if self.make_seed_seq is not None:  # or another thread was quicker
                self.make_seed_seq, self._seed_seq = None, made
            return self._seed_seq

    def spawn(self, n_children):
        """Return new generators, seeded from `seed_seq`."""
        if not isinstance(self.seed_seq, np.random.SeedSequence):
            return BitGenerator.spawn(self, n_children)
        return [type(self)(seed=seed) for seed in spawn_seeds(self.seed_seq, n_children)]

    # Numba asks for these at each call, and then takes no lock.

    @property
    def ctypes(self):
        prepare_for_compiled_code(self._cursor)
        return BitGenerator.ctypes.__get__(self)

    @property
    def cffi(self):
        prepare_for_compiled_code(self._cursor)
        return BitGenerator.cffi.__get__(self)


def start_generator(generator, RanmarBase bits not None):
    """Call `Generator.__init__` for a Stream, which gets a BlockLock of its own."""
    outside, bits.lock = bits.lock, BlockLock(bits._cursor, False)
    try:
        np.random.Generator.__init__(generator, bits)
    finally:
        bits.lock = outside


cdef inline int check_mars(mars) except -1:
    # With `binding`, Cython lets any object through as self.
    if not isinstance(mars, RanMarsBase) or (<RanMarsBase>mars)._cursor is None:
        raise TypeError(f"this {type(mars).__name__} has not been through RanMars.__init__")
    return 0


@cython.binding(True)
cdef class RanMarsBase:
    """Gives `parstream.lammps.RanMars` single values with little overhead."""

    cdef readonly Source _cursor
    cdef double spare  # the second Gaussian of a pair, which the cursor's lock guards too
    cdef bint has_spare

    def __init__(self, Source cursor not None):
        self._cursor = cursor

    @property
    def _spare(self):
        return self.spare if self.has_spare else None

    @_spare.setter
    def _spare(self, value):
        self.spare, self.has_spare = 0 if value is None else value, value is not None

    def uniform(self, size=None):
        """Return plain RANMAR draws: multiples of 2^-24 in [0, 1).

        Parameters
        ----------
        size : int or tuple of ints, optional
            The shape of the result. By default one value.
        """
        check_mars(self)
        if size is None:
            return draw_one(self._cursor, PS_DRAW_F64)
        return draw_values(self._cursor, PS_DRAW_F64, cnp.NPY_FLOAT64, size, None)

    def gaussian(self, mu=0.0, sigma=1.0, size=None):
        """Return Gaussians by the polar method, which makes two at a time and keeps the second.

        Parameters
        ----------
        mu, sigma : float, optional
            The mean and the standard deviation.
        size : int or tuple of ints, optional
            The shape of the result. By default one value.
        """
        cdef double mean = 0, deviation = 0, value
        check_mars(self)
        if size is None and plain_number(mu, &mean) and plain_number(sigma, &deviation):
            if is_free(self._cursor, PS_SPARE_DRAWS):
                value = next_gaussian(self)
                took(self._cursor)
                return mean + deviation * value
            if reserve_tries(self._cursor, 1):
                value = next_gaussian(self)
                drop_after_gaussians(self, 0, False)
                return mean + deviation * value
        return call_uncompiled((<object>self)._any_gaussian, mu, sigma, size)

    def _fill_gaussians(self, double[::1] out not None):
        """Write standard Gaussians, beginning with the one that was kept."""
        check_mars(self)
        cdef ps_source *source = &self._cursor.owned.source
        cdef Py_ssize_t i, n = out.shape[0]
        cdef double[2] pair = [0, 0]
        reserve(self._cursor, 0)
        cdef double spare = self.spare
        cdef Py_ssize_t first = n > 0 and self.has_spare
        if first:
            out[0] = self.spare
        with nogil:
            for i in range(first, n - 1, 2):
                ps_source_polar(source, &out[i])
            if (n - first) % 2:
                ps_source_polar(source, pair)
                out[n - 1] = pair[0]
        self._cursor.refuse_overrun()
        if n:
            self.spare, self.has_spare = pair[1], (n - first) % 2
        drop_after_gaussians(self, spare, first)


cdef int drop_after_gaussians(RanMarsBase mars, double spare, bint had_spare) except -1:
    try:
        return mars._cursor.drop_after_drawing()
    except ParstreamError:  # the draws have been taken back
        mars.spare, mars.has_spare = spare, had_spare
        raise


cdef inline double next_gaussian(RanMarsBase mars) noexcept:
    cdef double[2] pair
    mars.has_spare = not mars.has_spare
    if not mars.has_spare:
        return mars.spare
    ps_source_polar(&mars._cursor.owned.source, pair)
    mars.spare = pair[1]
    return pair[0]
