# The journal of the audit, apart from what a LockedSource does with its own recorder.

ps_journal_start()
IS_AUDITED = ps_audit != 0


def journal_text(bytes text):
    return ps_journal_text(text)


def sequence_of(bytes table, uint32_t carry):
    cdef ps_state first = unpack_state(table, carry)
    return ps_sequence_of(&first)


cdef inline const uint64_t *ids_in(ids):
    return NULL if ids is None else <const uint64_t *>cnp.PyArray_DATA(ids)


def note_steps(tuple label, uint64_t step, first, second, place):
    """Journal a run of ids, an array of them, or two of pairs. `place` gives the key of the line."""
    cdef ps_noise_label noise
    cdef uint64_t *key
    noise.noise, noise.layout, noise.name, noise.draws, noise.use, noise.flags = label
    if type(first) is range:
        key = ps_steps_note(&noise, step, ps_span(first.start, first.stop - 1, len(first) > 1))
    else:
        key = ps_steps_note_ids(&noise, step, ids_in(first), ids_in(second), len(first))
    if key != NULL:
        key[0] = place()
