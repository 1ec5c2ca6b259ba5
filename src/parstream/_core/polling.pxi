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
