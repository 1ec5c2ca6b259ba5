# Keeping the exception of a signal handler, such as Ctrl-C's, where Python would print and drop it.

cdef extern from "Python.h":
    int Py_AddPendingCall(int (*)(void *) except -1, void *)


cdef int raise_kept(void *kept) except -1:
    error, forks_then = <tuple>kept
    Py_DECREF(<tuple>kept)
    if forks_then == forks:  # or it is the parent's
        raise error
    return 0


cdef int raise_later(error) except -1:
    """Have Python raise an error as soon as it runs again, for a caller that cannot raise.

    A warning that a filter has made an error belongs to that caller alone. It is raised now, and so
    printed.
    """
    cdef tuple kept = (error, forks)
    if not isinstance(error, Warning):
        Py_INCREF(kept)  # first, since the main thread may make the call at once
        if Py_AddPendingCall(raise_kept, <void *>kept) == 0:
            return 0
        Py_DECREF(kept)
    raise error


def call_as_hook(function):
    """Call a function for a caller that drops exceptions, as `os.fork` does those of its hooks."""
    try:
        function()
    except BaseException as error:
        raise_later(error)


# Polling without the GIL, which a busy thread would otherwise keep for milliseconds at each poll.

ctypedef int (*status_function)(uintptr_t request, int *is_done, void *status) noexcept nogil


cdef inline double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


def poll(size_t get_status, uintptr_t request, double seconds):
    """Call MPI_Request_get_status, at that address, until it is done or fails or time is up."""
    cdef uint64_t[32] status
    cdef int is_done = 0, error = 0
    cdef double end = now() + seconds
    with nogil:
        while not (is_done or error or now() > end):
            error = (<status_function>get_status)(request, &is_done, status)
