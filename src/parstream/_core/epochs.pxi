# When a draw is reported to Python.
#
# Reporting every draw would be too slow. So each source remembers the epoch of its last report, and
# a draw is reported only if that is not the current one. A fork begins a new epoch for all sources,
# and `Source.report_next_draw` puts one source back by an epoch.

cdef uint64_t epoch = 0
# The epoch as Numba's inlined draws see it. Under an audit it is one that no source has, so that
# each of them calls the code that writes the journal.
cdef uint64_t inline_epoch = <uint64_t>IS_AUDITED << 63


def begin_epoch():
    global epoch, inline_epoch
    epoch, inline_epoch = epoch + 1, inline_epoch + 1
