# Moving a source into a parstream_t of the C library, and back.

STREAM_BYTES = sizeof(parstream_t)


@cython.final
cdef class Loan:
    """A context in which a source is held, and a parstream_t has its draws."""

    cdef Source lender
    cdef object pointer  # which owns the memory
    cdef ps_stream *stream
    cdef ps_job job

    def __cinit__(self, Source lender not None, pointer, key):
        self.lender, self.pointer, self.stream = lender, pointer, <ps_stream *><size_t>pointer
        if key is not None:
            self.job = ps_job(key[0], key[1], True)

    def __enter__(self):
        cdef Source lender = self.lender
        cdef ps_stream *stream = self.stream
        lender.hold_settled(True)
        cdef uint64_t end = PyLong_AsUnsignedLongLongMask(lender.end)
        renew_anchor(lender)
        stream.magic, stream.error, stream.end, stream.job = PS_LENT, 0, end, self.job
        stream.source = lender.owned.source
        stream.skips = ps_skips(lender.left, lender.left, lender.left)
        ps_recorder_hand_over(&stream.source.recorder, &lender.owned.source.recorder)
        lender.owned.source.left, lender.loan = -1, <void *>self
        return self.pointer

    def __exit__(self, kind, error, traceback):
        cdef bint is_intact = self.stream.magic == PS_LENT
        cdef int code = self.stream.error
        if self.give_back(True) and kind is None and (code or not is_intact):
            raise failure_of_loan(self.lender.label(), code, is_intact)

    def __del__(self):
        if self.lender is not None:
            self.give_back(False)

    cdef bint give_back(self, bint reports) except -1:
        """End the loan, and return whether there was one."""
        cdef Source lender = self.lender
        cdef ps_stream *stream = self.stream
        lender.heed_fork()
        if lender.loan != <void *>self:
            return False
        cdef bint is_intact = stream.magic == PS_LENT
        lender.loan, stream.magic, stream.error = NULL, 0, 0
        try:
            if is_intact:
                lender.owned.source = stream.source
                ps_recorder_hand_over(&lender.owned.source.recorder, &stream.source.recorder)
                lender.left = ps_source_left(&stream.source)
                report_loan(lender, stream.skips, reports)
            else:
                lender.owned.source.left = lender.left_at_anchor
                relabel(lender)
        finally:
            lender.drop()
        return True


cdef int report_loan(Source lender, ps_skips skips, bint reports) except -1:
    """Treat the first and the last draws of a loan as calls, and what lies between as a skip."""
    cdef int64_t before = lender.left_at_anchor, after = lender.left
    if skips.before_last != before:
        if skips.before_first != before:
            lender.end_draws(before)
        try:
            if reports:
                lender.report_draws(skips.before_first, skips.after_first)
        finally:
            lender.end_draws(skips.after_first)
    return lender.report_draws(skips.before_last, after) if reports else 0


cdef object failure_of_loan(str label, int code, bint is_intact):
    if not is_intact:
        return RuntimeError(
            f"compiled code overwrote the stream of {label}, which is back where it was: "
            "do not call parstream_init on a lent stream, and discard what was drawn"
        )
    if code == PARSTREAM_END_OF_BLOCK:
        return BlockExhaustedError(
            f"compiled code asked {label} for draws past the end of its block, and got NaN or an "
            "error code: discard those results and use a larger block_length"
        )
    if code == PARSTREAM_BAD_ARGUMENT:
        return ValueError(f"compiled code gave {label} a null pointer or a negative count")
    return ParstreamError(
        f"the C library refused to draw for {label}, because it fails its check of known "
        "answers or cannot run PARSTREAM_ISA: discard those results, and see what "
        "parstream_strerror(parstream_error(rng)) says there"
    )
