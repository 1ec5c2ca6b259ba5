# The compiled part of a cursor, and the lock that guards the end of its block.

cdef struct owned_source:
    # The thread that last used it, and that thread plus the epoch, unless a report is due. A thread
    # that finds its own sum in the gate may draw without the mutex; see unlocked.pxi.
    uint64_t resident, gate
    uint64_t must_raise  # compiled code has failed, and Numba is to raise
    ps_source source
    bint has_failed  # the same, also if it is not. Such code now gets filler.
    bint runs_unlocked  # compiled code has drawn from it without the mutex, or is about to
    bint may_take_gil  # that code came through Numba, ctypes or cffi, which allow for that
    uint64_t epoch  # see epochs.pxi
    ps_claim claim
    mutex_t mutex
    Py_ssize_t block_locks  # how often the mutex is held through a BlockLock
    void *owner  # the Source that holds this


cdef inline void set_gate(owned_source *owned) noexcept nogil:
    cdef bint is_open = owned.epoch == epoch and not owned.has_failed
    STORE(&owned.gate, epoch + LOAD(&owned.resident) if is_open else 0)


cdef void take_over(owned_source *owned) noexcept nogil:
    """Become the resident. The one before has then either finished its draw, or will notice."""
    cdef uint64_t before = EXCHANGE(&owned.resident, this_thread())
    STORE(&owned.gate, 0)
    if before and owned.runs_unlocked:
        ps_fence_all_threads()


cdef inline bint is_resident(owned_source *owned) noexcept nogil:
    KEEP_ORDER()
    return LOAD(&owned.resident) == this_thread()


cdef class Source:
    """The kernel's source, and where it stands in its block, behind a re-entrant mutex.

    Only compiled code takes the mutex, so that no exception can come between taking and dropping it.
    """

    cdef owned_source owned
    cdef unsigned long owner  # the thread that holds it, or 0
    cdef Py_ssize_t depth
    cdef int64_t left  # the draws left when the lock last changed hands
    cdef uint64_t forks  # at that time
    cdef object own_block  # `block`, for the holder of the mutex
    cdef object end  # the position at which the kernel's source has no draws left
    cdef bint pushed, before_start  # moved by hand to the end of the block, or to before it
    cdef void *loan  # the Loan that has the draws, if one does
    cdef ps_state anchor  # an earlier state, from which a fork's child can rebuild a half-written one
    cdef int64_t left_at_anchor
    # `on_draw` is called only if this is old too. The journal puts only owned.epoch back, to learn
    # the line of the next draw, so the guards see the same calls with an audit as without.
    cdef uint64_t python_epoch
    cdef readonly object author  # None if its draws are not entered in the ledger
    cdef readonly bint may_repeat  # the program has said that it repeats on purpose
    # If it is set, it is called with the position after each draw through the bit generator's lock.
    cdef public object outside_check
    cdef object failure  # of compiled code, until Python has raised it
    cdef object block_start  # for the journal, in its sequence; None if there is no journal

    def __cinit__(self):
        isa()
        self.owned.epoch = self.python_epoch = epoch
        self.owned.owner, self.owned.source.recorder.is_muted = <void *>self, True
        start_mutex(&self.owned.mutex)
        self.forks = forks

    def __init__(self, block):
        self.own_block = block

    @property
    def block(self):
        with cython.critical_section(self):
            return self.own_block

    def __dealloc__(self):
        if self.forks == forks:
            ps_claim_catch_up(&self.owned.claim, ps_source_left(&self.owned.source))
            end_mutex(&self.owned.mutex)

    @cython.final
    cdef inline int heed_fork(self) except -1:
        if LOAD(&self.forks) != forks:
            with cython.critical_section(self):
                if self.forks != forks:
                    self.recover_from_fork()
        return 0

    @cython.final
    cdef int recover_from_fork(self) except -1:
        """In the child of a fork, undo the call that another thread of the parent was in."""
        start_mutex(&self.owned.mutex)  # the old one may be in any state, and is not even freed
        if self.depth and has_survived(self.owner, self.forks):
            try_mutex(&self.owned.mutex)
        elif self.depth:
            self.rebuild(self.left if self.loan == NULL else self.left_at_anchor)
            self.owner, self.depth, self.owned.block_locks, self.loan = 0, 0, 0, NULL
        self.owned.claim.ticket = 0  # that entry is the parent's
        self.forget_failure()
        STORE(&self.forks, forks)
        return 0

    @cython.final
    cdef void rebuild(self, int64_t left) noexcept:
        """Make the state anew for so many draws left, since it may be half written."""
        cdef ps_state state = self.anchor
        ps_move(&state, self.left_at_anchor - left, 1)
        ps_source_put(&self.owned.source, &state, left)
        self.left = left

    @cython.final
    cdef void forget_failure(self) noexcept:
        self.failure, self.owned.has_failed, self.owned.must_raise = None, False, False
        set_gate(&self.owned)

    @cython.final
    cdef bint wait(self, double seconds) except -1:
        """Wait for the mutex in short turns, between which signal handlers run and may raise."""
        cdef double turn
        cdef bint is_taken
        while seconds > 0:
            turn = min(seconds, 0.05)
            with nogil:
                is_taken = wait_for_mutex(&self.owned.mutex, turn)
            if is_taken:
                return True
            PyErr_CheckSignals()
            self.heed_fork()
            seconds -= turn
        return False

    @cython.final
    cdef inline bint hold(self, double patience) except -1:
        """Take the mutex, unless that takes more than `patience` seconds."""
        cdef unsigned long me = thread_id()
        self.heed_fork()
        if LOAD(&self.owner) != me:
            if not (try_mutex(&self.owned.mutex) or self.wait(patience)):
                return False
            STORE(&self.owner, me)
        self.depth += 1
        if not is_resident(&self.owned):
            take_over(&self.owned)
            set_gate(&self.owned)
        self.left = ps_source_left(&self.owned.source)
        return True

    @cython.final
    cdef int hold_settled(self, bint must_be_inside) except -1:
        """Take the mutex in order to read or change the state, which is then current."""
        self.hold(INFINITY)
        if self.loan != NULL or (must_be_inside and self.left < 0):
            self.refuse(0)
        ps_source_settle(&self.owned.source)
        return 0

    @cython.final
    cdef inline void drop(self) noexcept:
        self.left = ps_source_left(&self.owned.source)
        self.depth -= 1
        if self.depth == 0:
            STORE(&self.owner, 0)
            drop_mutex(&self.owned.mutex)

    @cython.final
    cdef str label(self):
        return "Ranmar" if self.block is None else self.block.label

    @cython.final
    cdef int refuse(self, needed) except -1:
        """Drop the lock and explain why `needed` draws cannot be had."""
        cdef int64_t left = ps_source_left(&self.owned.source)
        cdef bint is_lent = self.loan != NULL, before_start = self.before_start
        self.drop()
        if is_lent:
            self.refuse_as_lent()
        if before_start:
            raise BlockExhaustedError(
                f"{self.label()} was moved to before the start of its block: move it forward again"
            )
        if left < 0:
            raise BlockExhaustedError(
                f"{self.label()} is {-left} or more draws past the end of its block, after advance() "
                f"or a call from compiled code: discard those results and use a larger block_length"
            )
        raise BlockExhaustedError(
            f"{self.label()} has {left} draws left in its block and this call needs {needed}: "
            f"use a larger block_length"
        )

    @cython.final
    cdef int refuse_as_lent(self) except -1:
        raise RuntimeError(
            f"{self.label()} is lent to compiled code: use it after the with block of lend()"
        )

    @cython.final
    cdef object error_of_race(self):
        """Repair what two threads have done to the state, and return the error for that."""
        self.hold(INFINITY)
        if self.loan == NULL:
            self.rebuild(self.left)
        self.drop()
        return OverlapError(
            f"two threads are using {self.label()} at once, one of them in compiled code such as a "
            "prange, and would get the same numbers: discard the results, and give each thread one "
            "of rng.threads(n)"
        )

    def report_next_draw(self):
        """Have `on_draw`, which a subclass supplies, called after the next call that draws."""
        self.owned.epoch = self.python_epoch = epoch - 1
        STORE(&self.owned.gate, 0)

    @cython.final
    cdef int join_ledger(self) except -1:
        """Bring the claim up to date with the ledger, the author and the block."""
        cdef ps_claim *claim = &self.owned.claim
        if ledger == NULL or self.author is None or self.may_repeat:
            claim.ledger = NULL
        elif claim.ledger != ledger:
            root, start = self.own_block[:2]
            claim.ticket, claim.sequence = 0, sequence_of(root[0], root[1])
            claim.author = packed_author(tuple(self.author))
            split_position(claim.limit, start + self.end)
            claim.ledger = ledger
        return 0

    @cython.final
    cdef void leave_ledger(self) noexcept:
        """Complete the claim's entry, because the next draws will not follow on from it."""
        ps_claim_catch_up(&self.owned.claim, ps_source_left(&self.owned.source))
        self.owned.claim.ledger = NULL

    @cython.final
    cdef int note_place(self) except -1:
        cdef uint64_t *place = ps_recorder_place(&self.owned.source.recorder)
        if place != NULL and place[0] == 0:
            place[0] = current_place()
        return 0

    @cython.final
    cdef int report_draws(self, int64_t left_before) except -1:
        """If a report is due, make it for the draws from `left_before` on."""
        if self.owned.epoch == epoch:
            return 0
        cdef bint is_for_python = self.python_epoch != epoch
        self.owned.epoch = self.python_epoch = epoch
        try:
            self.note_place()
            if is_for_python:
                self.on_draw(self.end - left_before)
                self.join_ledger()
        except BaseException:  # so the next call is reported in place of this one
            self.report_next_draw()
            raise
        set_gate(&self.owned)
        return 0

    @cython.final
    cdef int admit(self, int64_t before, bint is_from_python, check) except -1:
        """Let the draws of a call stand, or take them back and raise."""
        cdef int64_t left = ps_source_left(&self.owned.source)
        cdef ps_author other
        if left >= before:
            return 0
        try:
            if is_from_python and not self.may_repeat:
                check_tracing(True)
            if check is not None:
                check(self.end - before)
            self.report_draws(before)
            if repeat := ps_claim_draws(&self.owned.claim, before, left, &other):
                self.on_repeat(repeat, other.rank)
        except ParstreamError:
            if ps_source_left(&self.owned.source) == left:  # or a signal's handler has drawn since
                ps_source_rewind(&self.owned.source, before)
            raise
        return 0

    @cython.final
    cdef inline int drop_after_drawing(self) except -1:
        cdef int64_t left = ps_source_left(&self.owned.source)
        if (self.owned.epoch != epoch or may_be_traced()
                or left < ps_claim_floor(&self.owned.claim)):
            return self.drop_after_checking(None)
        ps_claim_extend(&self.owned.claim, left)
        self.drop()
        return 0

    @cython.final
    cdef int drop_after_checking(self, check) except -1:
        try:
            return self.admit(self.left, True, check)
        finally:
            self.drop()

    @cython.final
    cdef inline int refuse_overrun(self) except -1:
        """If the call drew past the end of the block, take its draws back, drop and raise."""
        cdef int64_t left = ps_source_left(&self.owned.source)
        if left < 0:
            if self.left >= 0:
                ps_source_rewind(&self.owned.source, self.left)
            self.refuse(self.left - left)
        return 0

    # Values for Python code. The methods of Stream call values.pxi themselves.

    def draws(self, size, dtype, out):
        if dtype is not float64 and np.dtype(dtype) == np.uint32:
            return draw_values(self, PS_DRAW_U32, cnp.NPY_UINT32, size, out)
        return draw_floats(self, PS_DRAW_F32, PS_DRAW_F64, size, dtype, out)

    def words(self, size, out):
        return draw_values(self, PS_WORD, cnp.NPY_UINT64, size, out)

    def uniforms(self, size, dtype, out):
        return draw_floats(self, PS_UNIFORM_F32, PS_UNIFORM_F64, size, dtype, out)

    def normals(self, size, dtype, out):
        return draw_floats(self, PS_NORMAL_F32, PS_NORMAL_F64, size, dtype, out)


@cython.final
cdef class BlockLock:
    """The lock that NumPy holds around every call.

    If the call drew past the end of the block, releasing the lock takes the draws back and raises,
    so the result never reaches the caller.
    """

    cdef Source held
    cdef bint is_outside  # it is the bit generator's, and not the one of a Stream's own methods

    def __cinit__(self, Source source not None, bint is_outside):
        self.held, self.is_outside = source, is_outside

    cpdef bint acquire(self, bint blocking=True, double timeout=-1) except -1:
        if not self.held.hold(0 if not blocking else INFINITY if timeout < 0 else timeout):
            return False
        if self.held.left < 0:
            self.held.refuse(0)
        self.held.owned.block_locks += 1
        return True

    cpdef release(self):
        cdef Source held = self.held
        if LOAD(&held.owner) != thread_id() or not held.owned.block_locks:
            raise RuntimeError("cannot release un-acquired lock")
        held.owned.block_locks -= 1
        if not is_resident(&held.owned):  # the holder has had another thread draw
            take_over(&held.owned)
            set_gate(&held.owned)
        held.refuse_overrun()
        if self.is_outside and held.outside_check is not None:
            held.drop_after_checking(held.outside_check)
        else:
            held.drop_after_drawing()

    def __enter__(self):
        return self.acquire()

    def __exit__(self, kind, error, traceback):
        self.release()
