# A state that threads take turns at, and the lock that guards the end of its block.

cdef extern from "pythread.h" nogil:
    int PY_LOCK_ACQUIRED
    int PyThread_acquire_lock_timed(PyThread_type_lock, long long microseconds, int interruptible)


cdef bint wait(PyThread_type_lock mutex, double seconds) except -1:
    """Wait for a mutex in short turns, between which signal handlers run and may raise."""
    cdef double turn
    cdef int status
    while seconds > 0:
        turn = min(seconds, 0.05)
        with nogil:
            status = PyThread_acquire_lock_timed(mutex, <long long>(turn * 1e6) + 1, 0)
        if status == PY_LOCK_ACQUIRED:
            return True
        PyErr_CheckSignals()
        seconds -= turn
    return False


cdef struct owned_source:
    ps_source source
    uint64_t era
    void *owner  # the LockedSource
    bint reports  # whether the next word that is not cached must be reported to it


cdef class LockedSource:
    """The kernel's source behind a re-entrant mutex.

    `with` holds it to look at or move the state, wherever that is. Drawing needs a `BlockLock`.
    """

    cdef owned_source owned
    cdef PyThread_type_lock mutex
    cdef unsigned long owner
    cdef Py_ssize_t depth
    cdef int64_t left  # the draws left when the lock last changed hands
    cdef str label
    cdef bint before_start
    cdef bint lent
    cdef uint64_t judged_era  # the audit marks only owned.era, and so changes no judgement

    def __cinit__(self):
        isa()
        self.owned.era = self.judged_era = era
        self.owned.owner, self.owned.source.trail.is_muted = <void *>self, True
        self.mutex = PyThread_allocate_lock()
        if self.mutex == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.mutex != NULL:
            PyThread_free_lock(self.mutex)

    @cython.final
    cdef inline bint hold(self, double patience) except -1:
        """Take the mutex, unless that takes more than `patience` seconds."""
        cdef unsigned long me = PyThread_get_thread_ident()
        if self.depth == 0 or self.owner != me:
            if not (PyThread_acquire_lock(self.mutex, NOWAIT_LOCK) or wait(self.mutex, patience)):
                return False
            self.owner = me
        self.depth += 1
        self.left = ps_source_left(&self.owned.source)
        return True

    @cython.final
    cdef inline void drop(self) noexcept:
        self.left = ps_source_left(&self.owned.source)
        self.depth -= 1
        if self.depth == 0:
            PyThread_release_lock(self.mutex)

    @cython.final
    cdef int refuse(self, needed) except -1:
        """Drop the lock and explain why `needed` draws cannot be had."""
        cdef int64_t left = ps_source_left(&self.owned.source)
        self.drop()
        self.refuse_if_lent()
        if self.before_start:
            raise BlockExhaustedError(
                f"{self.label} was moved to before the start of its block: move it forward again"
            )
        if left < 0:
            raise BlockExhaustedError(
                f"{self.label} is {-left} or more draws past the end of its block, after advance() "
                f"or a call from compiled code: discard those results and use a larger block_length"
            )
        raise BlockExhaustedError(
            f"{self.label} has {left} draws left in its block and this call needs {needed}: "
            f"use a larger block_length"
        )

    @cython.final
    cdef int refuse_if_lent(self) except -1:
        if self.lent:
            raise RuntimeError(
                f"{self.label} is lent to compiled code: use it after the with block of lend()"
            )
        return 0

    def mark(self):
        """Have `on_draw`, which a subclass supplies, called after the next call that draws."""
        self.owned.era = self.judged_era = era - 1

    cpdef heed_mark(self, int64_t drawn):
        if drawn <= 0 or self.owned.era == era:
            return
        self.owned.era = era
        cdef uint64_t *place = ps_trail_place(&self.owned.source.trail)
        if place != NULL and place[0] == 0:
            place[0] = self.place_of_draw()
        if self.judged_era != era:
            self.judged_era = era
            self.on_draw(drawn)

    @cython.final
    cdef inline int drop_after_drawing(self) except -1:
        if self.owned.era == era:
            self.drop()
            return 0
        try:
            self.heed_mark(self.left - ps_source_left(&self.owned.source))
        finally:
            self.drop()
        return 0

    def __enter__(self):
        self.hold(INFINITY)

    def __exit__(self, kind, error, traceback):
        self.drop()

    # The caller of these holds the source.

    def draws_left(self):
        return ps_source_left(&self.owned.source)

    def read(self):
        self.refuse_if_lent()
        ps_source_settle(&self.owned.source)
        return pack(self.owned.source.state.x), self.owned.source.state.c, self.owned.source.left

    def write(self, bytes table, uint32_t carry, int64_t left, bint before_start, str label):
        cdef ps_state state = unpack_state(table, carry)
        ps_source_settle(&self.owned.source)
        self.owned.source.state = state
        self.owned.source.left = left
        self.before_start = before_start
        self.label = label

    def journal_as(self, uint64_t sequence, limit, uint64_t made, uint16_t how, uint16_t flags):
        """Journal the draws from here on. `place_of_draw`, of a subclass, is asked at the first."""
        cdef ps_label label = ps_label(sequence, made, [0, 0, 0], 0, how, flags)
        for i in range(3):
            label.origin[i] = limit >> 64 * i & 0xFFFFFFFFFFFFFFFF
        ps_trail_label(&self.owned.source.trail, label)
        self.owned.source.trail.is_muted = False
        self.owned.era = era - 1


@cython.final
cdef class BlockLock:
    """The lock that NumPy holds around every call.

    If the call drew past the end of the block, releasing the lock takes the draws back and raises,
    so the result never reaches the caller.
    """

    cdef LockedSource held

    def __cinit__(self, LockedSource source not None):
        self.held = source

    cpdef bint acquire(self, bint blocking=True, double timeout=-1) except -1:
        if not self.held.hold(0 if not blocking else INFINITY if timeout < 0 else timeout):
            return False
        if self.held.left < 0:
            self.held.refuse(0)
        return True

    cpdef release(self):
        cdef LockedSource held = self.held
        if held.depth == 0 or held.owner != <unsigned long>PyThread_get_thread_ident():
            raise RuntimeError("cannot release un-acquired lock")
        cdef int64_t left = ps_source_left(&held.owned.source)
        if left < 0:
            if held.left >= 0:
                ps_source_rewind(&held.owned.source, held.left)
            held.refuse(held.left - left)
        held.drop_after_drawing()

    def __enter__(self):
        return self.acquire()

    def __exit__(self, kind, error, traceback):
        self.release()
