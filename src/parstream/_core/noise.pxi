# Noise by name.


cdef inline const uint64_t *ids_in(ids):
    return NULL if ids is None else <const uint64_t *>cnp.PyArray_DATA(ids)


def first_word(bytes table, uint32_t carry):
    cdef ps_state first = unpack_state(table, carry)
    return ps_first_word(&first)


def name_key(uint64_t word, bytes name):
    return ps_name_key(word, name, len(name))


def philox(key, const uint64_t[::1] first, const uint64_t[::1] second, uint64_t step, uint64_t last):
    """Return the four words of each of any counters, to compare with published ones."""
    cdef uint64_t[2] halves = key
    cdef uint64_t[:, ::1] out = np.empty((first.shape[0], 4), np.uint64)
    cdef ps_counters counters = ps_counters(&first[0], &second[0], step, last, False)
    ps_active.philox(&out[0, 0], 4, 4, halves, &counters, first.shape[0])
    return out.base


def normals_of(const uint64_t[::1] words):
    """Return the normals that any words give, to compare with the exact quantiles."""
    values = np.array(words).view(np.float64)
    ps_active.convert(PS_NORMAL_F64, cnp.PyArray_DATA(values), words.shape[0])
    return values


def are_plain_ids(ids):
    """Tell whether `NoiseKey.fill` can read this as it is: 64-bit integers, none negative."""
    if not (cnp.PyArray_CheckExact(ids) and cnp.PyArray_ISINTEGER(ids)
            and cnp.PyArray_ITEMSIZE(ids) == 8 and cnp.PyArray_ISCARRAY_RO(ids)):
        return False
    if cnp.PyArray_ISUNSIGNED(ids):
        return True
    return not ps_active.screen(ids_in(ids), NULL, cnp.PyArray_SIZE(ids)) >> 63


@cython.final
cdef class NoiseKey:
    """The kernel's ps_noise, which stays in place for as long as this object lives."""

    cdef ps_noise noise

    def __init__(self, key):
        isa()
        self.noise.key = key

    @property
    def address(self):
        return <size_t>&self.noise

    def label(self, uint64_t line, uint32_t flags):
        """Say what the journal is told about it."""
        self.noise.made, self.noise.flags = line, flags

    def add_flags(self, uint32_t flags):
        self.noise.flags |= flags

    def fill(self, int kind, uint64_t step, cnp.ndarray first not None, cnp.ndarray second,
             size_t width, cnp.ndarray out not None):
        """Fill `out` from plain ids, unless one is paired with itself."""
        cdef size_t n = cnp.PyArray_SIZE(first)
        cdef const uint64_t *ids = ids_in(first)
        cdef const uint64_t *others = ids_in(second)
        cdef void *values = cnp.PyArray_DATA(out)
        cdef uint64_t place = current_place() if ps_audit else 0
        cdef bint is_done
        if n * width < FEWEST_WITHOUT_GIL // 4:
            is_done = ps_draw_noise_rows(&self.noise, kind, step, ids, others, n, width, values, place)
        else:
            with nogil:
                is_done = ps_draw_noise_rows(
                    &self.noise, kind, step, ids, others, n, width, values, place
                )
        return is_done
