# The binding of kernel/marks.h.

cdef extern from "marks.h":
    enum: PS_MARKS
    ctypedef struct ps_roots:
        pass
    void ps_find_roots(ps_roots *roots)
    bint ps_mark_seeds(const ps_roots *, uint64_t *, int, uint32_t, uint32_t, uint32_t, uint32_t *)


cdef class SeedMarks:
    """The marks of up to `most` ranges of `width` of LAMMPS's seeds."""

    cdef ps_roots roots
    cdef uint64_t[::1] marks
    cdef uint32_t[::1] scratch
    cdef int bits
    cdef uint32_t room, width

    def __init__(self, uint32_t width, uint32_t most):
        isa()
        self.room, self.width = most, width
        self.bits = int((PS_MARKS + 1) * width * most * 5 // 4).bit_length()
        self.marks = np.zeros(1 << self.bits, np.uint64)
        self.scratch = np.empty((PS_MARKS + 1) * width, np.uint32)
        ps_find_roots(&self.roots)

    def add(self, uint32_t first, uint32_t second=0):
        """Add the range from `first`, with the cycles of that from `second`, and return True.

        If a seed is tied to another, or a cycle is taken, add nothing.
        """
        if not self.room or first < 1 or <uint64_t>max(first, second) + self.width - 1 > PS_LAST_SEED:
            raise ValueError(f"there is no room for {self.width} seeds from {first}")
        cdef bint is_added = ps_mark_seeds(&self.roots, &self.marks[0], self.bits, first, self.width,
                                           second, &self.scratch[0])
        self.room -= is_added
        return is_added
