# Moving a source into a parstream_t of the C library, and back.


@cython.final
cdef class LentStream:
    """A parstream_t, which stays in place for as long as this object lives."""

    cdef parstream_t space
    cdef LockedSource lender

    @property
    def address(self):
        return <size_t>&self.space

    def begin(self, LockedSource lender not None, uint64_t position, key):
        """Take over a source, whose caller holds it. Until `end`, it has no draws of its own."""
        cdef ps_stream *stream = <ps_stream *>&self.space
        stream.mark, stream.source = PS_LENT, lender.owned.source
        ps_trail_hand_over(&stream.source.trail, &lender.owned.source.trail)
        stream.end = position + ps_source_left(&lender.owned.source)
        if key is not None:
            stream.job = ps_job(key[0], key[1], True)
        ps_source_settle(&lender.owned.source)
        lender.owned.source.left, lender.lent, self.lender = -1, True, lender

    def end(self):
        """Give the source back. Return "overrun", "argument", "unfit" or "overwritten" for a failure."""
        cdef ps_stream *stream = <ps_stream *>&self.space
        cdef bint intact = stream.mark == PS_LENT
        cdef int error = stream.error
        self.lender.lent, stream.mark, stream.error = False, 0, 0
        if not intact:
            return "overwritten"
        self.lender.owned.source = stream.source
        ps_trail_hand_over(&self.lender.owned.source.trail, &stream.source.trail)
        self.lender.left = ps_source_left(&stream.source)
        if error == PARSTREAM_END_OF_BLOCK:
            return "overrun"
        if error:
            return "argument" if error == PARSTREAM_BAD_ARGUMENT else "unfit"
