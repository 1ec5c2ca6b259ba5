# Noticing that a program counts the steps of a noise from the start again.

cdef enum:
    KINDS = 6
    MOST_SETS = 64  # of ids, for each method


cdef uint64_t hash_of_set(const uint64_t *ids, const uint64_t *others, size_t n) noexcept:
    """Return a hash that no order of the ids, or within a pair, changes."""
    cdef uint64_t total = n, word
    cdef size_t i
    for i in range(n):
        word = ps_mix(ids[i] + 1)
        total += word if others == NULL else ps_mix(word + ps_mix(others[i] + 1))
    return total


@cython.final
cdef class StepHistory:
    """The first step that each method of a noise was asked for, and with which sets of ids."""

    cdef str name
    cdef uint64_t[KINDS] first_step, first_calls, later_calls
    cdef dict sets  # by a method and the hash of a set: how many later calls there had been

    def __init__(self, str name):
        self.name, self.sets = name, {}

    cdef bint needs_ids(self, int kind, uint64_t step) noexcept:
        """Count a call at a later step, and tell whether the ids of this call matter."""
        if self.first_calls[kind] == 0:
            self.first_step[kind] = step
        self.later_calls[kind] += step > self.first_step[kind]
        return step == self.first_step[kind] and (
            self.first_calls[kind] < MOST_SETS or self.later_calls[kind] > 0)

    cdef int note(self, int kind, uint64_t step, const uint64_t *ids, const uint64_t *others,
                  size_t n) except -1:
        if n == 0 or not self.needs_ids(kind, step):
            return 0
        cdef uint64_t later = self.later_calls[kind]
        key = kind, hash_of_set(ids, others, n)
        if self.sets.get(key, later) != later and not may_be_recomputing():
            raise OverlapError(
                f"the noise {self.name!r} is asked for its first step, {step}, and the same ids "
                "again, after later steps, and would repeat its values. Count the steps on from one "
                "run or stage to the next, or give each its own name. If the repeat is meant, call "
                "parstream.allow_repeats(noise)"
            )
        if self.first_calls[kind] < MOST_SETS:
            self.sets[key] = later
            self.first_calls[kind] += 1
        return 0
