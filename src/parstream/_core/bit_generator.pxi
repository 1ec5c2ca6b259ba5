# The compiled base classes of the public generators.

# NumPy's bit-source functions. They cannot fail, so past the limit they give the kernel's filler.

cdef extern from *:
    """
    #define HAS_WORD(s) __builtin_expect((s)->next_word < (s)->end_word && !ps_audit, 1)
    #define TAKE_WORD(s) (s)->cache.words[(s)->next_word++]
    """
    bint HAS_WORD(ps_source *) nogil
    uint64_t TAKE_WORD(ps_source *) nogil


cdef uint64_t next_uint64(void *state) noexcept nogil:
    cdef ps_source *source = <ps_source *>state
    return TAKE_WORD(source) if HAS_WORD(source) else out_of_line(source)


cdef uint32_t next_uint32(void *state) noexcept nogil:
    cdef ps_source *source = <ps_source *>state
    return (TAKE_WORD(source) if HAS_WORD(source) else out_of_line(source)) >> 32


cdef double next_double(void *state) noexcept nogil:
    cdef ps_source *source = <ps_source *>state
    return ps_uniform(TAKE_WORD(source) if HAS_WORD(source) else out_of_line(source))


cdef uint64_t uncached_word(ps_source *source) noexcept nogil:
    cdef uint64_t word = ps_source_word(source)
    if (<owned_source *>source).reports:
        with gil:
            report_compiled_draw(<Sampler>(<owned_source *>source).owner)
    return word


# Called through a pointer, or its inlined code would burden every word that is cached.
cdef uint64_t (*out_of_line)(ps_source *) noexcept nogil
out_of_line = uncached_word


cdef void report_compiled_draw(Sampler sampler) noexcept:
    """A warning that a filter makes an error cannot be raised here, and is printed."""
    sampler.owned.reports = False
    if sampler.depth == 0:  # or the lock will report it
        sampler.heed_mark(3)


cdef int prepare_for_compiled_code(Sampler sampler) except -1:
    """If the source is marked, see that the first word taken without the lock is reported."""
    sampler.refuse_if_lent()
    if sampler.owned.era != era:
        with sampler:
            ps_source_settle(&sampler.owned.source)
            sampler.owned.reports = True
    return 0


cdef object NO_SEED_SEQ = np.random.bit_generator.SeedlessSeedSequence()


cdef class RanmarBase(BitGenerator):
    """Fills in the struct through which NumPy and Numba draw."""

    cdef readonly Sampler _cursor
    cdef object make_seed_seq

    def __init__(self, Sampler cursor not None, seed_seq):
        """`seed_seq` may be a function that makes it, since that takes long and few need it."""
        if isinstance(seed_seq, partial):
            self.make_seed_seq, seed_seq = seed_seq, NO_SEED_SEQ
        BitGenerator.__init__(self, seed_seq)
        self._cursor = cursor
        self.lock = BlockLock(cursor)
        self._bitgen.state = &cursor.owned.source
        self._bitgen.next_uint64 = self._bitgen.next_raw = next_uint64
        self._bitgen.next_uint32 = next_uint32
        self._bitgen.next_double = next_double

    @property
    def seed_seq(self):
        """The seed sequence that `spawn` takes its children from."""
        make = self.make_seed_seq
        if make is not None:
            made = make()
            if self.make_seed_seq is not None:  # or another thread was quicker
                self.make_seed_seq, self._seed_seq = None, made
        return self._seed_seq

    def spawn(self, n_children):
        """Return new generators, seeded from `seed_seq`."""
        self.seed_seq
        return BitGenerator.spawn(self, n_children)

    # Numba asks for these at each call, and then takes no lock.

    @property
    def ctypes(self):
        prepare_for_compiled_code(self._cursor)
        return BitGenerator.ctypes.__get__(self)

    @property
    def cffi(self):
        prepare_for_compiled_code(self._cursor)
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
            ps_source_polar(&self._cursor.owned.source, pair)
            self._spare = pair[1]
        else:
            pair[0], self._spare = self._spare, None
        return mean + deviation * pair[0]
