# The marks that have a source report its next draw to Python.

# A source is marked if it last drew in another era.
cdef uint64_t era = 0
# What Numba's inlined reads compare with. Under an audit no source has it, so that each is a call.
cdef uint64_t inline_era = <uint64_t>IS_AUDITED << 63


def mark_all():
    global era, inline_era
    era, inline_era = era + 1, inline_era + 1
