# What threads need where Python has no GIL.

cdef extern from *:
    """
    #ifdef Py_GIL_DISABLED
    #define HAS_GIL 0
    #else
    #define HAS_GIL 1
    #endif
    #if !HAS_GIL && PY_VERSION_HEX >= 0x030E0000
    #define DEFER_REFCOUNT(o) PyUnstable_Object_EnableDeferredRefcount(o)
    #else
    #define DEFER_REFCOUNT(o) ((void)0)
    #endif
    #define LOAD(p) __atomic_load_n(p, __ATOMIC_ACQUIRE)
    #define STORE(p, value) __atomic_store_n(p, value, __ATOMIC_RELEASE)
    #define EXCHANGE(p, value) __atomic_exchange_n(p, value, __ATOMIC_ACQ_REL)
    #define REPLACE(p, old, new) __sync_bool_compare_and_swap(p, old, new)
    #define KEEP_ORDER() __atomic_signal_fence(__ATOMIC_SEQ_CST)
    """
    const bint HAS_GIL
    void DEFER_REFCOUNT(object)
    # Atomic operations on an integer of any width.
    uint64_t LOAD(void *) nogil
    void STORE(void *, uint64_t) nogil
    uint64_t EXCHANGE(void *, uint64_t) nogil
    bint REPLACE(void *, uint64_t old, uint64_t new) nogil
    void KEEP_ORDER() nogil  # of the reads and writes around it, as far as the compiler goes


def share_among_threads(thing):
    """Spare threads from counting references to an object, which would make them take turns."""
    DEFER_REFCOUNT(thing)


def set_once(owner, str name, value):
    """Set an attribute if it is None, and return what it then is. All who race get the same."""
    if getattr(owner, name) is None:
        setattr(owner, name, vars(owner).setdefault("_first_" + name, value))
    return getattr(owner, name)


cdef extern from "platform/platform.h":
    void ps_fence_all_threads() nogil
