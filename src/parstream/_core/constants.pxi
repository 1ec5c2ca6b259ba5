# The constants of the C code that Python needs too, which its headers explain, and its paths.

cdef extern from "audit/generators.h":
    const char *ps_generator_name(int number)

cdef extern from "audit/journal/journal.h":
    const char *PS_JOURNAL_MAGIC
    const uint64_t PS_JOURNAL_VERSION, PS_COUNT_UNIT, PS_PER_COUNT_UNIT, PS_LARGEST_COUNT
    const uint64_t PS_SAMPLE_SIZE, PS_VALUES_PER_RECORD, PS_PROCESS, PS_TEXT, PS_STATE, PS_STRETCH
    const uint64_t PS_SAMPLE, PS_VALUES, PS_SAVES, PS_INTERVALS, PS_LINK, PS_LAUNCH, PS_WORDS
    const uint64_t PS_BEFORE_LOAD, PS_UNLOOKED, PS_FACT, PS_PERIOD, PS_IDS
    const char *PS_LOCAL_PREFIX

cdef extern from *:
    const char *PS_VERSION
    const uint64_t PS_GENERATORS_MADE, PARSTREAM_GENERATOR_
    const uint64_t PS_MARS_DOUBLES, PS_PARK_MULTIPLIER
    const uint64_t PS_CARRY_STEP, PS_FIRST_CARRY, PS_LAST_SEED, PS_BLOCK_LENGTH, PS_SLOTS
    const uint64_t PS_LAST_RANK, PS_SHARED_SLOT, PS_LAST_JOB, PS_THREAD_FRACTION, PS_WIDEST_NOISE
    const uint64_t PS_SEEDED, PS_DERIVED, PS_RESTORED, PS_UNPICKLED, PS_COPIED, PS_INHERITED
    const uint64_t PS_MOVED, PS_ASSIGNED, PS_FROM_SEED, PS_SHARED, PS_ALIKE, PS_ALLOWED, PS_COPY
    const uint64_t PS_IN_WORKER, PS_SECOND, PS_NAMED, PS_PAIRS, PS_UNKNOWN, PS_REPLICA, PS_RESUMED
    const uint64_t PS_RECOMPUTES, PS_OWN_STATE, PS_RACED
    const uint64_t PARSTREAM_WORDS_, PARSTREAM_RANDOM_, PARSTREAM_NORMAL_, PARSTREAM_PAIR_RANDOM_
    const uint64_t PARSTREAM_PAIR_NORMAL_, PARSTREAM_PHILOX_M0_, PARSTREAM_PHILOX_M1_
    const uint64_t PARSTREAM_PHILOX_W0_, PARSTREAM_PHILOX_W1_

VERSION = PS_VERSION.decode()
LAG = PS_LAG
CARRY_MODULUS = PS_CARRY_MODULUS
CARRY_STEP = PS_CARRY_STEP
FIRST_CARRY = PS_FIRST_CARRY
LAST_SEED = PS_LAST_SEED
BLOCK_LENGTH = PS_BLOCK_LENGTH
SLOTS = PS_SLOTS
LAST_RANK = PS_LAST_RANK
SHARED_SLOT = PS_SHARED_SLOT
LAST_JOB = PS_LAST_JOB
THREAD_FRACTION = PS_THREAD_FRACTION
WIDEST_NOISE = PS_WIDEST_NOISE
MARS_DOUBLES = PS_MARS_DOUBLES
PARK_MULTIPLIER = PS_PARK_MULTIPLIER
JOURNAL_VERSION = PS_JOURNAL_VERSION
COUNT_UNIT = PS_COUNT_UNIT
PER_COUNT_UNIT = PS_PER_COUNT_UNIT
LARGEST_COUNT = PS_LARGEST_COUNT
SAMPLE_SIZE = PS_SAMPLE_SIZE
VALUES_PER_RECORD = PS_VALUES_PER_RECORD
JOURNAL_MAGIC = PS_JOURNAL_MAGIC
Q = 2 ** int(LAG) - 1  # the period of the lowest bit of x
TABLE_PERIOD = Q << 23
PERIOD = TABLE_PERIOD * CARRY_MODULUS

HOWS = (
    PS_SEEDED, PS_DERIVED, PS_RESTORED, PS_UNPICKLED, PS_COPIED, PS_INHERITED, PS_MOVED,
    PS_ASSIGNED,
)
FLAGS = dict(
    FROM_SEED=PS_FROM_SEED, SHARED=PS_SHARED, ALIKE=PS_ALIKE, ALLOWED=PS_ALLOWED, COPY=PS_COPY,
    IN_WORKER=PS_IN_WORKER, SECOND=PS_SECOND, NAMED=PS_NAMED, PAIRS=PS_PAIRS, UNKNOWN=PS_UNKNOWN,
    REPLICA=PS_REPLICA, RESUMED=PS_RESUMED, RECOMPUTES=PS_RECOMPUTES, OWN_STATE=PS_OWN_STATE,
    RACED=PS_RACED, GENERATORS_MADE=PS_GENERATORS_MADE,
)
GENERATORS = {n: ps_generator_name(n).decode() for n in range(256) if ps_generator_name(n) != NULL}
RECORD_KINDS = (
    PS_PROCESS, PS_TEXT, PS_STATE, PS_STRETCH, PS_SAMPLE, PS_VALUES, PS_SAVES, PS_INTERVALS, PS_LINK,
    PS_LAUNCH, PS_WORDS, PS_BEFORE_LOAD, PS_UNLOOKED, PS_FACT, PS_PERIOD, PS_IDS,
)
FACTS = PS_SEED_FACT, PS_LOAD_FACT, PS_REPLICA_FACT, PS_WORDS_FACT, PS_PLAIN_FACT
LOCAL_PREFIX = PS_LOCAL_PREFIX.decode()
NOISE_KINDS = (
    PARSTREAM_WORDS_, PARSTREAM_RANDOM_, PARSTREAM_NORMAL_, PARSTREAM_PAIR_RANDOM_,
    PARSTREAM_PAIR_NORMAL_,
)
GENERATOR_KIND = PARSTREAM_GENERATOR_
PHILOX_CONSTANTS = (
    PARSTREAM_PHILOX_M0_, PARSTREAM_PHILOX_M1_, PARSTREAM_PHILOX_W0_, PARSTREAM_PHILOX_W1_,
)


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
