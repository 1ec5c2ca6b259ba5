# Counting forks, so that a lock can tell whether the thread that holds it still exists.

cdef extern from "<pthread.h>" nogil:
    int pthread_atfork(void (*)() noexcept nogil, void (*)() noexcept nogil, void (*)() noexcept nogil)

cdef extern from "pythread.h" nogil:
    unsigned long thread_id "PyThread_get_thread_ident"()

cdef uint64_t forks = 0  # between the process that imported this module and this one
cdef unsigned long forker = 0  # the thread that made the last of them
cdef uint64_t forks_before_forker = 0  # it has made all the later ones


cdef void count_fork() noexcept nogil:
    global forks, forker, forks_before_forker
    cdef unsigned long me = thread_id()
    if me != forker:
        forker, forks_before_forker = me, forks
    forks += 1


pthread_atfork(NULL, NULL, count_fork)


cdef inline bint has_survived(unsigned long thread, uint64_t forks_then) noexcept:
    """Tell whether a thread from before a fork is in this process. Only the one that forks is."""
    return thread == forker and forks_then >= forks_before_forker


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
