# Choosing the instruction set.


def available_isas():
    cdef size_t i = 0
    names = []
    while ps_available(i) != NULL:
        names.append(ps_available(i).name.decode())
        i += 1
    return names


cdef str wanted_isa = os.environ.get(PS_PATH_VARIABLE.decode(), "")
cdef const ps_path *wanted_path = ps_path_named(os.fsencode(wanted_isa))
if wanted_path != NULL:
    ps_active = wanted_path
cdef int gives_known_answers = -1


cpdef str isa():
    """Return the name of the chosen path, if it is fit to draw."""
    # Raised at first use and not on import, so that a collective call can share the error.
    global gives_known_answers
    if wanted_path == NULL:
        raise ValueError(
            f"PARSTREAM_ISA={wanted_isa!r} is not a path this CPU can run: "
            f"unset it or choose from {', '.join(available_isas())}"
        )
    if gives_known_answers < 0:
        gives_known_answers = ps_gives_known_answers()
    if not gives_known_answers:
        raise ParstreamError(f"on the {wanted_path.name.decode()} path, {PS_WRONG_ANSWERS.decode()}")
    return wanted_path.name.decode()
