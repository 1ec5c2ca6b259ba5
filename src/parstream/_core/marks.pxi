# The marks that have a source report its next draw to Python, and a counter and a hash for
# the ledger.

cdef extern from *:
    int64_t __atomic_fetch_add(int64_t *, int64_t, int) nogil
    int __ATOMIC_SEQ_CST

# A source is marked if it last drew in another era.
cdef uint64_t era = 0
# What Numba's inlined reads compare with. Under an audit no source has it, so that each is a call.
cdef uint64_t inline_era = <uint64_t>IS_AUDITED << 63


def mark_all():
    global era, inline_era
    era, inline_era = era + 1, inline_era + 1


def count_up(int64_t[::1] words, size_t index):
    """Add 1 to a word and return what it was, atomically even between processes."""
    if index >= <size_t>words.shape[0]:
        raise IndexError(index)
    return __atomic_fetch_add(&words[index], 1, __ATOMIC_SEQ_CST)


def digest(bytes data):
    return ps_digest(len(data), <const char *>data, len(data))
