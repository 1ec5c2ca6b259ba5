# Noise by name.


cdef inline const uint64_t *ids_in(ids):
    if ids is None:
        return NULL
    return <const uint64_t *>cnp.PyArray_DATA(ids)


def first_word(bytes table, uint32_t carry):
    cdef ps_state first = unpack_state(table, carry)
    return ps_first_word(&first)


def name_key(uint64_t word, bytes name):
    return ps_name_key(word, name, len(name))


def philox(key, const uint64_t[::1] first, const uint64_t[::1] second, uint64_t step, uint64_t last):
    """Return the four words of each of any counters, to compare with published ones."""
    cdef uint64_t[2] halves = key
    cdef uint64_t[:, ::1] out = np.empty((first.shape[0], 4), np.uint64)
    cdef ps_counters counters = ps_counters(&first[0], &second[0], step, last, False, NULL)
    ps_active.philox(&out[0, 0], 4, 4, halves, &counters, first.shape[0])
    return out.base


def normals_of(const uint64_t[::1] words):
    """Return the normals that any words give, to compare with the exact quantiles."""
    values = np.array(words).view(np.float64)
    ps_active.convert(PS_NORMAL_F64, cnp.PyArray_DATA(values), words.shape[0])
    return values


cpdef bint are_plain_ids(ids) except -1:
    """Tell whether `NoiseKey.fill` can read this as it is: 64-bit integers, none negative."""
    if not (cnp.PyArray_CheckExact(ids) and cnp.PyArray_ISINTEGER(ids)
            and cnp.PyArray_ITEMSIZE(ids) == 8 and cnp.PyArray_ISCARRAY_RO(ids)):
        return False
    if cnp.PyArray_ISUNSIGNED(ids):
        return True
    return not ps_active.screen(ids_in(ids), NULL, cnp.PyArray_SIZE(ids)) >> 63


# Under an audit, a function that tells whether a read only computes earlier values again.
cdef object is_recomputing = None


def excuse_reads(function):
    global is_recomputing
    is_recomputing = function


def add_noise_flags(uint32_t flags):
    global ps_noise_flags
    ps_noise_flags |= flags


cdef inline uint64_t label_read(ps_noise *noise) except? 0:
    """Complete the copy of a noise for one read, and return the key of the running place."""
    if not ps_audit:
        return 0
    if is_recomputing is not None and is_recomputing():
        noise.flags |= PS_ALLOWED
    return current_place()


cdef inline ps_integers integers_in(cnp.ndarray array):
    if array is None:
        return ps_integers(NULL, 8, False, False)
    return ps_integers(cnp.PyArray_DATA(array), cnp.PyArray_ITEMSIZE(array),
                       cnp.PyArray_ISSIGNED(array), cnp.PyArray_NDIM(array) == 0)


def fill_arrays(cnp.ndarray key not None, int kind, cnp.ndarray out not None,
                cnp.ndarray steps not None, cnp.ndarray first not None, cnp.ndarray second=None):
    """Do ps_draw_noise_arrays for a `NoiseKey.as_array`. All arrays must be C-contiguous."""
    cdef ps_noise noise = (<ps_noise *>cnp.PyArray_DATA(key))[0]
    cdef size_t width = cnp.PyArray_DIM(out, cnp.PyArray_NDIM(out) - 1)
    cdef ps_request request = ps_request(
        kind, integers_in(steps), integers_in(first), integers_in(second),
        cnp.PyArray_SIZE(out) // width, width, cnp.PyArray_ITEMSIZE(out), label_read(&noise), 0,
    )
    cdef void *values = cnp.PyArray_DATA(out)
    with nogil:
        ps_draw_noise_arrays(&noise, &request, values)


def xla_handler():
    return PyCapsule_New(<void *>ps_xla_noise, NULL, NULL)


@cython.final
cdef class NoiseKey:
    """The kernel's ps_noise, which stays in place for as long as this object lives."""

    cdef ps_noise noise
    cdef StepHistory history  # None if it may repeat

    def __init__(self, key, StepHistory history):
        isa()
        self.noise.key, self.history = key, history

    @property
    def may_repeat(self):
        return self.history is None

    def allow_repeats(self):
        self.history = None
        self.noise.flags |= PS_ALLOWED

    def needs_ids(self, int kind, uint64_t step):
        """Tell whether `note_step` must see the ids of a call. If not, the call is noted."""
        cdef StepHistory history = self.history
        return history is not None and is_plain_call() and history.needs_ids(kind, step)

    def note_step(self, int kind, uint64_t step, cnp.ndarray first, cnp.ndarray second=None):
        """Raise if a call for these plain ids begins the steps again."""
        cdef StepHistory history = self.history
        if history is not None and is_plain_call():
            history.note(kind, step, ids_in(first), ids_in(second), cnp.PyArray_SIZE(first))

    @property
    def address(self):
        return <size_t>&self.noise

    def as_array(self):
        """Return four int64 that share this object's memory. The first two are the key."""
        cdef cnp.npy_intp length = sizeof(ps_noise) // 8
        array = cnp.PyArray_SimpleNewFromData(1, &length, cnp.NPY_INT64, &self.noise)
        cnp.set_array_base(array, self)
        return array

    def label(self, uint64_t line, uint32_t flags):
        """Say what the journal is told about it."""
        self.noise.made, self.noise.flags = line, self.noise.flags | flags

    def values_if_plain(self, int kind, step, tuple ids, cnp.npy_intp width):
        """Return new values for an int and one flat array of plain ids, and otherwise None."""
        cdef int64_t at = 0
        if not (len(ids) == 1 and small_integer(step, &at) and at >= 0 and are_plain_ids(ids[0])
                and cnp.PyArray_NDIM(ids[0]) == 1 and is_plain_call()):
            return None
        cdef cnp.npy_intp[2] shape = [cnp.PyArray_SIZE(ids[0]), width]
        cdef StepHistory history = self.history
        if history is not None:
            history.note(kind, at, ids_in(ids[0]), NULL, shape[0])
        values = cnp.PyArray_SimpleNew(2, shape, cnp.NPY_FLOAT64 if kind else cnp.NPY_UINT64)
        self.fill(kind, at, ids[0], None, width, values)
        return values

    cpdef bint fill(self, int kind, uint64_t step, cnp.ndarray first, cnp.ndarray second,
                    size_t width, cnp.ndarray out) except -1:
        """Fill `out` from plain ids, unless one is paired with itself."""
        cdef size_t n = cnp.PyArray_SIZE(first)
        cdef const uint64_t *ids = ids_in(first)
        cdef const uint64_t *others = ids_in(second)
        cdef void *values = cnp.PyArray_DATA(out)
        cdef ps_noise noise = self.noise
        cdef uint64_t place = label_read(&noise)
        cdef bint is_done
        if n * width < FEWEST_WITHOUT_GIL // 4:
            is_done = ps_draw_noise_rows(&noise, kind, step, ids, others, n, width, values, place)
        else:
            with nogil:
                is_done = ps_draw_noise_rows(&noise, kind, step, ids, others, n, width, values, place)
        return is_done
