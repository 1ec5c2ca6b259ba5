# The binding of the audit's journal.

ps_journal_start()
IS_AUDITED = ps_audit != 0


def start_journal():
    """Join an audit that has begun since the import. Generators made before then stay out of it."""
    global inline_epoch
    ps_journal_start()
    inline_epoch += <uint64_t>1 << 63


def journal_folder():
    return ps_journal_folder()


def journal_note(bytes why, bytes name, bytes place):
    ps_journal_note(why, name, place)


def journal_fact(int kind, int64_t job, bytes text):
    ps_journal_fact(<ps_fact>kind, current_place(), job, "%s", <const char *>text)


def journal_text(bytes text):
    return ps_journal_text(text)


cpdef uint64_t sequence_of(bytes table, uint32_t carry) except? 0:
    cdef ps_state first = unpack_state(table, carry)
    return ps_sequence_of(&first)


cdef int relabel(Source source) except -1:
    """Have the next draws begin a new record, if the source is journalled."""
    cdef ps_recorder *recorder = &source.owned.source.recorder
    cdef ps_label label = recorder.label
    if source.block_start is not None:
        split_position(label.origin, (source.block_start + source.end) % PERIOD)
        ps_recorder_label(recorder, label)
        recorder.is_muted, source.owned.epoch, source.owned.gate = False, epoch - 1, 0
    return 0


def label_source(Source source not None, where, origin):
    """Journal a source's draws from here on. _audit/recording.py explains the arguments.

    `where` is its sequence and the start of its block there, or None if those stay as they are.
    """
    cdef ps_label *label = &source.owned.source.recorder.label
    source.hold_settled(False)
    try:
        if where is not None:
            label.sequence, source.block_start = where
        label.made, label.how, label.flags = origin[0], origin[1], origin[2]
        relabel(source)
    finally:
        source.drop()


def note_save(Source source not None):
    source.hold(INFINITY)
    if source.loan == NULL:
        ps_note_save(&source.owned.source.recorder, -source.left)
    source.drop()


def note_load():
    ps_note_load()


def journal_flags(Source source not None):
    """Return the flags that the journal has for a source, or None if it is not journalled."""
    return None if source.block_start is None else source.owned.source.recorder.label.flags


def journal_group(Source source not None, uint32_t group=0):
    """Return the communicator that the journal has for a source, after setting it if it has none."""
    cdef ps_label *label = &source.owned.source.recorder.label
    label.instance = label.instance or group
    return label.instance


cdef void twist_wide(uint64_t *x) noexcept:
    cdef uint64_t joined
    cdef int k
    for k in range(312):
        joined = x[k] >> 31 << 31 | x[(k + 1) % 312] & 0x7FFFFFFFU
        x[k] = x[(k + 156) % 312] ^ joined >> 1 ^ (joined & 1) * 0xB5026F5AA96619E9ULL


def twist_through(bytes words, int64_t twists, const uint64_t[::1] wanted, bint is_wide):
    """Twist a Mersenne Twister so often. Return the states that may be wanted, and the last.

    The former are known by their first 8 bytes, which `wanted` has in rising order. Each comes with its
    number of twists.
    """
    cdef uint32_t room[PS_TWISTER_ROOM + 16]
    cdef uint32_t *state = <uint32_t *>((<size_t>&room[0] + 63) // 64 * 64)
    cdef uint64_t beginning
    cdef int64_t done
    cdef Py_ssize_t low, high
    found = []
    memcpy(state, <const char *>words, min(len(words), 4 * PS_TWISTER_WORDS))
    for done in range(1, twists + 1):
        if is_wide:
            twist_wide(<uint64_t *>state)
        else:
            ps_active.twist(state)
        memcpy(&beginning, state, 8)
        low, high = 0, wanted.shape[0]
        while low < high:
            if wanted[(low + high) >> 1] < beginning:
                low = ((low + high) >> 1) + 1
            else:
                high = (low + high) >> 1
        if low < wanted.shape[0] and wanted[low] == beginning:
            found.append((done, (<char *>state)[: 4 * PS_TWISTER_WORDS]))
    return found, (<char *>state)[: 4 * PS_TWISTER_WORDS]


def add_journal_flags(Source source not None, uint16_t flags):
    source.hold_settled(False)
    try:
        source.owned.source.recorder.label.flags |= flags
        relabel(source)
    finally:
        source.drop()


# Where the program is running, for the audit's journal.
#
# A noise is journalled by the place of each call, and putting a place into words takes longer than
# a call. So a place is known again by a hash of the code and the instruction of each frame.

cdef extern from *:
    """
    #include "frameobject.h"
    #if PY_VERSION_HEX < 0x030B0000
    #define PyFrame_GetLasti(frame) ((frame)->f_lasti)
    #endif

    /* If `codes` is a list, the code of each frame is added to it. */
    static uint64_t hash_of_stack(int most, PyObject *codes) {
        uint64_t hash = 0;
        PyFrameObject *frame = PyEval_GetFrame(), *above;
        Py_XINCREF(frame);
        for (; frame && most--; frame = above) {
            PyObject *code = (PyObject *)PyFrame_GetCode(frame);
            hash = ps_mix(hash + (uintptr_t)code + ((uint64_t)PyFrame_GetLasti(frame) << 44));
            if (codes != Py_None) PyList_Append(codes, code);
            above = PyFrame_GetBack(frame);
            Py_DECREF(code);
            Py_DECREF(frame);
        }
        Py_XDECREF(frame);
        return hash;
    }
    """
    uint64_t hash_of_stack(int most, object codes) except *

cdef enum:
    FRAMES = 100
    MOST_PLACES = 10000

cdef object describe_place = None
# By that hash: the key of a text, and the codes, whose addresses must not be used again.
cdef dict known_places = {}


def take_places_from(function):
    """Set the function that puts the running place into the journal, and returns its key."""
    global describe_place
    describe_place = function


cpdef uint64_t current_place() except *:
    """Return the key of that text."""
    cdef tuple known = known_places.get(hash_of_stack(FRAMES, None))
    if known is None:
        if len(known_places) >= MOST_PLACES:  # as in a loop of `exec`
            known_places.clear()
        known = describe_place(), []
        known_places[hash_of_stack(FRAMES, known[1])] = known
    return known[0]
