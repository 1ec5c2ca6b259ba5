# A mutex that can be waited for with a time limit, and that lies inside its owner.
#
# Python's locks are small allocations, so those of two generators may share a cache line, for which
# their threads would then compete at every draw. Here one is used only to wake a thread that waits.

cdef extern from "pythread.h" nogil:
    int PY_LOCK_ACQUIRED
    int PyThread_acquire_lock_timed(PyThread_type_lock, long long microseconds, int interruptible)

cdef enum:
    FREE, TAKEN, WANTED  # the last is taken too, and perhaps waited for

cdef struct mutex_t:
    int state
    bint is_ringing
    PyThread_type_lock bell  # locked, except while it rings


cdef int start_mutex(mutex_t *mutex) except -1:
    cdef PyThread_type_lock bell = PyThread_allocate_lock()
    if bell == NULL:
        raise MemoryError
    PyThread_acquire_lock(bell, NOWAIT_LOCK)
    mutex[0] = mutex_t(FREE, False, bell)
    return 0


cdef void end_mutex(mutex_t *mutex) noexcept:
    if mutex.bell != NULL:
        if not mutex.is_ringing:
            PyThread_release_lock(mutex.bell)
        PyThread_free_lock(mutex.bell)


cdef inline bint try_mutex(mutex_t *mutex) noexcept nogil:
    return REPLACE(&mutex.state, FREE, TAKEN)


cdef bint wait_for_mutex(mutex_t *mutex, double seconds) noexcept nogil:
    cdef double end = now() + seconds
    cdef long long microseconds
    while EXCHANGE(&mutex.state, WANTED) != FREE:
        microseconds = <long long>((end - now()) * 1e6) + 1
        if microseconds <= 0:
            return False
        if PyThread_acquire_lock_timed(mutex.bell, microseconds, 0) == PY_LOCK_ACQUIRED:
            EXCHANGE(&mutex.is_ringing, False)
    return True


cdef inline void drop_mutex(mutex_t *mutex) noexcept nogil:
    if EXCHANGE(&mutex.state, FREE) == WANTED and not EXCHANGE(&mutex.is_ringing, True):
        PyThread_release_lock(mutex.bell)
