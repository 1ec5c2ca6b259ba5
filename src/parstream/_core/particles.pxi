# The generator of an id at a step of a noise.

cdef extern from "parstream_philox.h" nogil:
    void parstream_generator_block_(uint64_t *words, const uint64_t *key, uint64_t step, uint64_t id,
                                    uint64_t block)

# _adapters/numba/particles.py has the same layout, and takes words in the same way.
cdef struct particle:
    uint64_t words[4]
    uint64_t key[2]
    uint64_t step, id, taken


cdef inline uint64_t particles_word(void *state) noexcept nogil:
    cdef particle *p = <particle *>state
    if p.taken % 4 == 0:
        parstream_generator_block_(p.words, p.key, p.step, p.id, p.taken // 4)
    cdef uint64_t word = p.words[0]
    p.words[0], p.words[1], p.words[2], p.taken = p.words[1], p.words[2], p.words[3], p.taken + 1
    return word


cdef uint32_t particles_half(void *state) noexcept nogil:
    return particles_word(state) >> 32


cdef double particles_double(void *state) noexcept nogil:
    return ps_uniform(particles_word(state))


cdef object new_lock = _thread.RLock


@cython.final
cdef class ParticleBits(BitGenerator):
    """The bit generator of a `ParticleGenerator`. Only `Noise.generator` makes a useful one."""

    cdef particle at

    def __cinit__(self):
        self._bitgen.state = &self.at
        self._bitgen.next_uint64 = self._bitgen.next_raw = particles_word
        self._bitgen.next_uint32 = particles_half
        self._bitgen.next_double = particles_double
        self.capsule = PyCapsule_New(&self._bitgen, "BitGenerator", NULL)
        self.lock, self._seed_seq = new_lock(), NO_SEED_SEQ

    def __init__(self, state):
        self.state = state

    @property
    def state(self):
        """Plain data, which says how many words have been taken."""
        with self.lock:
            numbers = {"key": [self.at.key[0], self.at.key[1]], "step": self.at.step,
                       "id": self.at.id, "taken": self.at.taken}
        return {"bit_generator": "ParticleBits", "state": numbers}

    @state.setter
    def state(self, value):
        cdef particle at
        cdef uint64_t taken
        try:
            numbers = value["state"] if value["bit_generator"] == "ParticleBits" else {}
            at.key, at.step, at.id, taken = numbers["key"], numbers["step"], numbers["id"], numbers["taken"]
        except (KeyError, TypeError, IndexError, OverflowError):
            raise ValueError(
                f"{show(value)} is no state of a particle's generator: pass what its "
                "bit_generator.state gave"
            ) from None
        at.taken = taken - taken % 4
        while at.taken < taken:
            particles_word(&at)
        with self.lock:
            self.at = at

    @property
    def _address(self):
        return <size_t>&self.at

    def spawn(self, n_children):
        raise TypeError(
            "a particle's generator has no children: give each new particle an id from "
            "rng.integers(2**64, dtype=np.uint64), and ask the noise for that id's generator"
        )

    def __reduce__(self):
        raise TypeError("pickle the generator itself, or store its bit_generator.state")


def particle_generator(type cls, NoiseKey key not None, step, id):
    """Return an object of a subclass of Generator."""
    cdef int64_t small_step = -1, small_id = -1
    cdef ParticleBits bits = ParticleBits.__new__(ParticleBits)
    cdef ps_noise noise = key.noise
    if small_integer(step, &small_step) and small_integer(id, &small_id) and small_step | small_id >= 0:
        bits.at.step, bits.at.id = small_step, small_id
    else:
        bits.at.step, bits.at.id = integer("step", step, 0, 2**64 - 1), integer("id", id, 0, 2**64 - 1)
    bits.at.key = noise.key
    if key.history is not None:
        check_tracing(False)
        key.history.note(PARSTREAM_GENERATOR_, bits.at.step, &bits.at.id, NULL, 1)
    if ps_audit:
        place = label_read(&noise)
        ps_note_generator(&noise, bits.at.step, bits.at.id, place)
    return cls(bits)


cdef inline ParticleBits bits_of(generator):
    return <ParticleBits?>read_attribute(bits_attribute, generator)


cdef inline double particles_value(particle *at, ps_kind kind) noexcept nogil:
    """PS_WORD stands for an exponential."""
    cdef uint64_t word = particles_word(at)
    if kind == PS_UNIFORM_F64:
        return ps_uniform(word)
    return ps_normal_of(word) if kind == PS_NORMAL_F64 else ps_exponential_of(word)


cdef object particles_values(generator, ps_kind kind, size, dtype, out):
    cdef ParticleBits bits = bits_of(generator)
    cdef bint is_wide = dtype is float64 or np.dtype(dtype) == float64
    cdef double *data
    cdef Py_ssize_t i
    if not (is_wide or np.dtype(dtype) == np.float32):
        raise TypeError(f"Unsupported dtype {np.dtype(dtype)!r}: use float64 or float32")
    if size is None and out is None:
        with bits.lock:
            value = particles_value(&bits.at, kind)
        return value if is_wide else <float>value
    array = output_array(cnp.NPY_FLOAT64 if is_wide else cnp.NPY_FLOAT32, size, out)
    wide = array if is_wide else np.empty_like(array, float64)
    data = <double *>cnp.PyArray_DATA(wide)
    with bits.lock:
        for i in range(cnp.PyArray_SIZE(wide)):
            data[i] = particles_value(&bits.at, kind)
    if not is_wide:
        array[...] = wide
    return array


@cython.binding(True)
def particles_random(self, size=None, dtype=float64, out=None):
    """Return floats in [0, 1), as `numpy.random.Generator.random` does."""
    if dtype is not float64:
        return Generator.random(self, size, dtype, out)
    return particles_values(self, PS_UNIFORM_F64, size, dtype, out)


@cython.binding(True)
def particles_normal(self, size=None, dtype=float64, out=None):
    """Return standard normals by the inverse CDF, each from one word."""
    return particles_values(self, PS_NORMAL_F64, size, dtype, out)


@cython.binding(True)
def particles_exponential(self, size=None, dtype=float64, method="zig", out=None):
    """Return exponentials by the inverse CDF, each from one word, whichever `method` is named."""
    return particles_values(self, PS_WORD, size, dtype, out)
