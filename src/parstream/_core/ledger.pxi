# The binding of src/native/drawing/ledger.h. _guards/authors.py says who a generator's author is.

LEDGER_BYTES = sizeof(ps_ledger)
AUTHOR_FLAGS = PS_IS_LOADED, PS_IS_OF_TASK, PS_IS_SHARED
REPEATS = PS_BY_COPY, PS_BY_GROUP, PS_BY_RANK, PS_BY_LOAD

cdef ps_ledger *ledger = NULL  # until a generator may have a relative that draws
cdef list mapped_ledgers = []  # a claim may still point into an earlier one


def use_ledger(uint64_t[::1] words not None):
    """Have all sources that have an author enter their draws in this memory from now on."""
    global ledger
    if <size_t>words.shape[0] * sizeof(uint64_t) < sizeof(ps_ledger):
        raise ValueError("the ledger is too short")
    if ledger != <ps_ledger *>&words[0]:
        mapped_ledgers.append(words)
        ledger = <ps_ledger *>&words[0]
        begin_epoch()


def read_note(uint64_t key):
    return 0 if ledger == NULL else ledger.notes[key % PS_LEDGER_NOTES]


def write_note(uint64_t key, uint16_t value):
    if ledger != NULL:
        ledger.notes[key % PS_LEDGER_NOTES] = value


cdef extern from *:
    uint64_t __atomic_fetch_add(uint64_t *, uint64_t, int) nogil
    int __ATOMIC_SEQ_CST


cdef ps_author packed_author(tuple author) except *:
    lineage, maker, group, rank, making, flags = author
    return ps_author(lineage, maker, group, rank, 0, making, flags)


cdef int split_position(uint64_t *words, position) except -1:
    for i in range(3):
        words[i] = PyLong_AsUnsignedLongLongMask(position)
        position >>= 64
    return 0


cdef uint64_t[1] numbers_given = [int.from_bytes(os.urandom(8), "little")]
cdef uint64_t numbers_forks = 0


def new_number():
    """Return 32 bits that no related process is likely to have had."""
    global numbers_forks
    if numbers_forks != forks:
        numbers_given[0], numbers_forks = ps_mix(numbers_given[0] + getpid()), forks
    return ps_mix(__atomic_fetch_add(numbers_given, 1, __ATOMIC_SEQ_CST)) >> 32


# Under `parstream lammps` the preloaded library has this, and knows the blocks that LAMMPS has had.
cdef void *lammps_lookup = dlsym(dlopen(NULL, RTLD_LAZY), "parstream_lammps_has_block")
IS_UNDER_LAMMPS = lammps_lookup != NULL


def lammps_has_block(root, start):
    """Tell whether a LAMMPS of this launch has drawn from a block. If not, none may from now on."""
    cdef uint64_t[3] words
    split_position(words, start)
    cdef uint64_t sequence = sequence_of(root[0], root[1])
    return (<int (*)(const uint64_t *, uint64_t) noexcept>lammps_lookup)(words, sequence) != 0
