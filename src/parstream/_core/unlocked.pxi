# Words for compiled code, which holds no lock: NumPy's bit-source functions, and Numba's.
#
# Only the resident thread draws. It looks at the gate before a word and at `resident` after it, with
# no fence. Another thread must first take over, which fences all threads. So each word goes out
# once, or the thread that lost the source in the middle of a draw finds that out.
#
# These functions cannot raise. After a failure they give filler, which belongs to no block, and
# Python raises the error as soon as it runs again.

cdef extern from *:
    """
    #define LIKELY(test) __builtin_expect(!!(test), 1)
    #define WORD_AT(source, index) (source)->cache.words[index]
    """
    bint LIKELY(bint) nogil
    uint64_t WORD_AT(ps_source *, uint32_t) nogil
    void *PyEval_GetFrame()


cdef dict errors_to_raise = {}  # for Numba, by thread


@cython.final
cdef class Failure:
    """An error of compiled code, on its way to the main thread.

    Numba may raise it too, in the thread that drew, and then nothing more is needed. But a prange
    drops that, and leaves its work undone.
    """

    cdef Source source
    cdef object error, frame, instruction  # the last two say where Python called that code
    cdef unsigned long thread
    cdef uint64_t forks

    cdef bint is_too_early(self) except -1:
        """Tell whether Numba may still be about to raise it."""
        if self.frame is not None and self.thread != thread_id():
            return self.frame.f_lasti == self.instruction
        frame = <object>PyEval_GetFrame() if PyEval_GetFrame() != NULL else None
        while frame is not None and frame.f_code.co_name != "_numba_unpickle":
            frame = frame.f_back
        return frame is not None


cdef int deliver(void *kept) except -1:
    cdef Failure failure = <Failure>kept
    cdef bint is_due = failure.forks == forks and failure.error.__traceback__ is None
    if is_due and failure.is_too_early() and Py_AddPendingCall(deliver, kept) == 0:
        return 0
    Py_DECREF(failure)
    if failure.source.failure is failure.error:
        failure.source.forget_failure()
    for thread, error in list(errors_to_raise.items()):
        if error is failure.error:
            errors_to_raise.pop(thread, None)
    if is_due:
        raise failure.error
    return 0


cdef int fail(Source source, error, bint must_raise) except -1:
    if source.owned.has_failed:
        return 0
    cdef Failure failure = Failure.__new__(Failure)
    failure.source, failure.error = source, error.with_traceback(None)
    failure.thread, failure.forks = thread_id(), forks
    if must_raise and PyEval_GetFrame() != NULL:
        failure.frame = <object>PyEval_GetFrame()
        failure.instruction = failure.frame.f_lasti
    source.failure, source.owned.has_failed, source.owned.must_raise = error, True, must_raise
    STORE(&source.owned.gate, 0)
    Py_INCREF(failure)  # first, since the main thread may make the call at once
    if Py_AddPendingCall(deliver, <void *>failure):  # other errors are waiting already
        Py_DECREF(failure)
        source.forget_failure()
    return 0


cdef void fail_by_race(owned_source *owned) noexcept with gil:
    """Numba does not raise this one. In a prange that would leave arrays unwritten, but in use."""
    cdef Source source = <Source>owned.owner
    if not owned.has_failed:
        try:
            error = source.error_of_race()
        except BaseException as interrupt:
            error = interrupt
        fail(source, error, False)


cdef uint64_t fillers = 0


cdef uint64_t filler() noexcept nogil:
    return ps_mix(__atomic_fetch_add(&fillers, 0x9E3779B97F4A7C15U, __ATOMIC_SEQ_CST))


cdef uint64_t checked_word(Source source) except? 0:
    if source.loan != NULL:  # the lender may be waiting for this thread
        source.refuse_as_lent()
    source.hold(INFINITY)
    cdef uint64_t word = ps_source_word(&source.owned.source)
    try:
        if ps_source_left(&source.owned.source) < 0:
            raise BlockExhaustedError(
                f"{source.label()} has no draws left in its block for this compiled code: discard "
                "its results and use a larger block_length"
            )
        try:
            source.admit(source.left, False, None)
        except ParstreamError:
            raise
        except BaseException as interrupt:
            raise_later(interrupt)
        ps_source_trim(&source.owned.source, ps_claim_floor(&source.owned.claim))
        return word
    finally:
        source.drop()


cdef uint64_t word_with_gil(owned_source *owned) noexcept with gil:
    try:
        return checked_word(<Source>owned.owner)
    except BaseException as error:
        fail(<Source>owned.owner, error, True)
    return filler()


cdef bint move_in(owned_source *owned) noexcept nogil:
    """Take over without the GIL, which a thread that waits for this one may hold."""
    owned.runs_unlocked = True
    if LOAD(&owned.block_locks):  # the holder of the lock has left the drawing to this thread
        take_over(owned)
    elif try_mutex(&owned.mutex):
        take_over(owned)
        set_gate(owned)
        drop_mutex(&owned.mutex)
    else:
        return False
    return True


cdef inline bint enter_word(owned_source *owned, int64_t before) noexcept nogil:
    """Enter the word that was just taken in the ledger, or put it back if it is a repeat."""
    cdef ps_author other
    if ps_claim_draws(&owned.claim, before, before - 3, &other):
        ps_source_rewind(&owned.source, before)
        return False
    ps_source_trim(&owned.source, ps_claim_floor(&owned.claim))
    return True


cdef uint64_t uncached_word(owned_source *owned) noexcept nogil:
    cdef bint is_locked = LOAD(&owned.block_locks) != 0  # so its release will judge the draws
    if owned.has_failed and not is_locked:
        return filler()
    if not (is_resident(owned) or move_in(owned)):
        return word_with_gil(owned)
    cdef int64_t before = ps_source_left(&owned.source)
    cdef bint is_due = owned.epoch != epoch
    if not is_locked:
        owned.runs_unlocked = True
        if before < 3 or is_due and owned.may_take_gil:
            return word_with_gil(owned)
    cdef uint64_t word = ps_source_word(&owned.source)
    cdef bint is_new = is_locked or is_due or not is_resident(owned) or enter_word(owned, before)
    if not is_resident(owned):
        fail_by_race(owned)
    elif not is_new:
        return word_with_gil(owned)
    return word


# Called through a pointer, or its inlined code would burden every word that is cached.
cdef uint64_t (*out_of_line)(owned_source *) noexcept nogil
out_of_line = uncached_word


cdef uint64_t raced_word(owned_source *owned) noexcept nogil:
    fail_by_race(owned)
    return filler()


cdef uint64_t (*after_race)(owned_source *) noexcept nogil
after_race = raced_word


cdef inline uint64_t next_uint64(void *state) noexcept nogil:
    cdef owned_source *owned = <owned_source *>state
    if not LIKELY(LOAD(&owned.gate) == inline_epoch + this_thread()):
        return out_of_line(owned)
    cdef uint32_t index = owned.source.next_word
    if not LIKELY(index < owned.source.end_word):
        return out_of_line(owned)
    cdef uint64_t word = WORD_AT(&owned.source, index)
    owned.source.next_word = index + 1
    return word if LIKELY(is_resident(owned)) else after_race(owned)


cdef uint32_t next_uint32(void *state) noexcept nogil:
    return next_uint64(state) >> 32


cdef double next_double(void *state) noexcept nogil:
    return ps_uniform(next_uint64(state))


cdef int prepare_for_compiled_code(Source source) except -1:
    """Get a source ready for Numba, ctypes or cffi, unless another thread is using it."""
    source.heed_fork()
    if source.loan != NULL:
        source.refuse_as_lent()
    source.owned.runs_unlocked = source.owned.may_take_gil = True
    if source.owned.has_failed and source.failure.__traceback__ is not None:
        source.forget_failure()
    if source.owned.claim.ledger != NULL and is_resident(&source.owned) and source.hold(0):
        ps_source_trim(&source.owned.source, ps_claim_floor(&source.owned.claim))
        source.drop()
    return 0
