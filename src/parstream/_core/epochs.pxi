# When a draw is reported to Python.
#
# Reporting every draw would be too slow. So each source remembers the epoch of its last report, and
# a draw is reported only if that is not the current one. A fork begins a new epoch for all sources,
# and `Source.report_next_draw` takes one source out of the current one.

cdef uint64_t epoch = 0
# The epoch as Numba's inlined draws see it. Under an audit it is one that no source has, so that
# each of them calls the code that writes the journal.
cdef uint64_t inline_epoch = <uint64_t>IS_AUDITED << 63


def begin_epoch():
    global epoch, inline_epoch
    cdef uint64_t step = 0x9E3779B97F4A7C15U  # so that no two sums of an epoch and a thread meet
    epoch, inline_epoch = epoch + step, inline_epoch + step
