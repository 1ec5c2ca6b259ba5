# What the code that Numba compiles for a Stream reads and calls.

# A bit generator as _adapters/numba/stream.py lays it out, and as Numba does. Each has the object
# first.
cdef struct our_bits:
    void *parent
    ps_source *counts
    owned_source *words
    uint64_t *epoch

cdef struct their_bits:
    void *parent
    void *state_address
    void *state
    void *next_uint64
    void *next_uint32
    void *next_double
    void *bit_generator

# Any other generator gets this empty cache, so that one type can stand for both.
cdef owned_source no_source


cdef void as_ours(void *parent, our_bits *out) noexcept nogil:
    cdef bint is_ours = (<BitGenerator>parent)._bitgen.next_uint64 == next_uint64
    out.parent, out.epoch, out.words = parent, &inline_epoch, &no_source
    if is_ours:
        out.words = <owned_source *>(<BitGenerator>parent)._bitgen.state
    out.counts = &out.words.source


cdef void as_theirs(void *parent, their_bits *out) noexcept nogil:
    cdef bitgen_t *bits = &(<BitGenerator>parent)._bitgen
    out[0] = their_bits(parent, bits.state, bits.state, <void *>bits.next_uint64,
                        <void *>bits.next_uint32, <void *>bits.next_double, bits)


cdef int unbox_bits(object generator, our_bits *out) except -1:
    bits = read_attribute(bits_attribute, generator)
    if not isinstance(bits, BitGenerator):
        raise TypeError("Stream.__init__ has not been called")
    if isinstance(bits, RanmarBase):
        prepare_for_compiled_code((<RanmarBase>bits)._cursor)
    as_ours(<void *>bits, out)
    return 0


cdef void keep_error(owned_source *owned) noexcept with gil:
    errors_to_raise[thread_id()] = (<Source>owned.owner).failure


def error_to_raise(cls, *arguments):
    """Stand in for the `__new__` of the class that Numba raises, since it cannot raise an object.

    Numba and Python call the class several times, the last time with the result.
    """
    error = arguments[0] if arguments else errors_to_raise.get(thread_id())
    return error or ParstreamError("a draw in another compiled thread has failed")


cdef uint64_t slow_uint64(owned_source *owned, void *parent) noexcept nogil:
    cdef bitgen_t *bits = &(<BitGenerator>parent)._bitgen
    if owned == &no_source:
        return bits.next_uint64(bits.state)
    cdef uint64_t word = uncached_word(owned)
    if owned.must_raise:
        keep_error(owned)
    return word


cdef uint32_t slow_uint32(owned_source *owned, void *parent) noexcept nogil:
    cdef bitgen_t *bits = &(<BitGenerator>parent)._bitgen
    return bits.next_uint32(bits.state) if owned == &no_source else slow_uint64(owned, parent) >> 32


cdef double slow_double(owned_source *owned, void *parent) noexcept nogil:
    cdef bitgen_t *bits = &(<BitGenerator>parent)._bitgen
    if owned == &no_source:
        return bits.next_double(bits.state)
    return ps_uniform(slow_uint64(owned, parent))


cdef size_t word_index(void *member):
    return (<char *>member - <char *>&no_source) // 8


# Compiled code calls these by name, which unlike an address can be cached.
NUMBA_SYMBOLS = {
    "ps_as_ours": <size_t>&as_ours,
    "ps_as_theirs": <size_t>&as_theirs,
    "ps_unbox_bits": <size_t>&unbox_bits,
    "ps_next_uint64": <size_t>&slow_uint64,
    "ps_next_uint32": <size_t>&slow_uint32,
    "ps_next_double": <size_t>&slow_double,
    "ps_race": <size_t>&fail_by_race,
    "ps_thread": <size_t>&this_thread,
    "ps_noise_rows": <size_t>&ps_draw_noise_rows,
    "ps_note_generator": <size_t>&ps_note_generator,
    "ps_normal_of": <size_t>&ps_normal_of,
    "ps_exponential_of": <size_t>&ps_exponential_of,
    "ps_noise_row": <size_t>&ps_draw_noise_row,
}
# `counts` begins with the next and the end word, of 32 bits each. These are indices into `words`.
SOURCE_LAYOUT = (
    word_index(&no_source.source.cache),
    word_index(&no_source.resident),
    word_index(&no_source.gate),
    word_index(&no_source.must_raise),
)
HAS_THREAD_REGISTER = PARSTREAM_HAS_THREAD_REGISTER_ != 0
