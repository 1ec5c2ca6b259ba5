# The journal of the audit, apart from what a LockedSource does with its own trail.

ps_journal_start()
IS_AUDITED = ps_audit != 0


def journal_text(bytes text):
    return ps_journal_text(text)


def sequence_of(bytes table, uint32_t carry):
    cdef ps_state first = unpack_state(table, carry)
    return ps_sequence_of(&first)


cdef bint span_of(ps_span *span, ids) except -1:
    """Read a range or a flat array that is not empty, and tell whether it is all of its span."""
    if type(ids) is range:
        span.first, span.last = sorted((ids[0], ids[len(ids) - 1]))
        span.stride = abs(ids.step) if len(ids) > 1 else 0
        return True
    return ps_span_of(span, <const uint64_t *>cnp.PyArray_DATA(ids), cnp.PyArray_SIZE(ids))


def note_steps(tuple label, uint64_t step, first, second, place):
    """Journal a call for ids, or with `second` for pairs. `place` gives the key of its line."""
    cdef ps_noise_label noise
    cdef ps_span ids, others
    noise.noise, noise.layout, noise.name, noise.draws, noise.use, noise.flags = label
    cdef bint has_all = span_of(&ids, first)
    if second is not None:
        span_of(&others, second)
        ids, has_all = ps_span_union(ids, others), False
    cdef uint64_t *key = ps_steps_note(&noise, step, ids, has_all)
    if key != NULL:
        key[0] = place()
