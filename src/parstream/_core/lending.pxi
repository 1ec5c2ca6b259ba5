# Moving a source into a parstream_t of the C library, and back.

STREAM_BYTES = sizeof(parstream_t)


@cython.final
cdef class Loan:
    """A context in which a source is held, and a parstream_t has its draws."""

    cdef Source lender
    cdef object pointer  # which owns the memory
    cdef ps_stream *stream
    cdef ps_job job
    cdef int code  # of the first failure

    def __cinit__(self, Source lender not None, pointer, key):
        self.lender, self.pointer, self.stream = lender, pointer, <ps_stream *><size_t>pointer
        if key is not None:
            self.job = ps_job(key[0], key[1], True)

    def __enter__(self):
        cdef Source lender = self.lender
        cdef ps_stream *stream = self.stream
        cdef ps_claim *claim = &lender.owned.claim
        lender.hold_settled(True)
        try:
            lender.report_draws(lender.left)
        except BaseException:
            lender.drop()
            raise
        cdef uint64_t end = PyLong_AsUnsignedLongLongMask(lender.end)
        renew_anchor(lender)
        stream.magic, stream.error, stream.end, stream.job = PS_LENT, 0, end, self.job
        stream.source = lender.owned.source
        stream.lender, stream.address = ps_lender(claim.ledger, getpid()), ps_address_of(stream)
        stream.author, stream.ticket = claim.author, claim.ticket
        if claim.ledger != NULL and not ps_audit:  # or the journal has put them there
            stream.source.recorder.label.sequence = claim.sequence
            stream.source.recorder.label.origin = claim.limit
        ps_recorder_hand_over(&stream.source.recorder, &lender.owned.source.recorder)
        lender.owned.source.left, lender.loan = -1, <void *>self
        return self.pointer

    def __exit__(self, kind, error, traceback):
        cdef bint is_intact = self.stream.magic == PS_LENT
        self.code = self.stream.error
        if self.give_back(True) and kind is None and (self.code or not is_intact):
            raise failure_of_loan(self.lender.label(), self.code, is_intact)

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
        lender.loan, stream.magic, stream.error, ps_owner_of(stream)[0] = NULL, 0, 0, 0
        try:
            if is_intact:
                lender.owned.source = stream.source
                ps_recorder_hand_over(&lender.owned.source.recorder, &stream.source.recorder)
                lender.owned.claim.ticket = stream.ticket if stream.lender.process == getpid() else 0
                if ps_claim_catch_up(&lender.owned.claim, ps_source_left(&stream.source)):
                    self.code = self.code or PARSTREAM_REPEAT
                if reports:
                    lender.note_place()
                if ps_audit:  # a loan that drew nothing leaves the line to the next draw
                    lender.owned.epoch, lender.owned.gate = epoch - 1, 0
            else:
                lender.owned.source.left, lender.owned.claim.ticket = lender.left_at_anchor, 0
                relabel(lender)
        finally:
            lender.drop()
        return True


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
    if code == PARSTREAM_REPEAT:
        return OverlapError(
            f"compiled code asked {label} for numbers that a copy of it or another rank has drawn: "
            "discard those results, and give each task or rank its "
            "own Stream. If the repeat is meant, call parstream.allow_repeats(rng)"
        )
    if code == PARSTREAM_BAD_ARGUMENT:
        return ValueError(f"compiled code gave {label} a null pointer or a negative count")
    return ParstreamError(
        f"the C library refused to draw for {label}, because it fails its check of known "
        "answers or cannot run PARSTREAM_ISA: discard those results, and see what "
        "parstream_strerror(parstream_error(rng)) says there"
    )
