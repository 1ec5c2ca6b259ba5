# Noticing JAX and PyTorch, which may run a function once and then reuse what it drew.
#
# Neither can have been loaded while sys.modules keeps its size. So without them a draw only
# compares two numbers. With them, asking takes several times as long as a draw, so each thread keeps
# a stamp of the last call that was plain. _guards/tracing.py knows the libraries.

cdef extern from *:
    """
    #define count_items(dict) PyDict_GET_SIZE((PyObject *)(dict))

    typedef struct {
        Py_ssize_t modules;   /* their number, or 0 once JAX has changed its trace */
        const uint64_t *keys; /* this thread's two sets of PyTorch's dispatch keys, or NULL */
        uint64_t plain_keys[2];
    } plain_stamp;
    static __thread plain_stamp stamp;
    static int (*running_backward_pass)(void);

    static __attribute__((noinline)) int has_stamp(Py_ssize_t modules) {
        const plain_stamp *mine = &stamp;
        __asm__("" : "+r"(mine)); /* or each member is looked up by a call */
        return mine->modules == modules &&
               (!mine->keys || (mine->keys[0] == mine->plain_keys[0] &&
                                mine->keys[1] == mine->plain_keys[1] &&
                                running_backward_pass() == -1));
    }
    """
    ctypedef struct plain_stamp:
        Py_ssize_t modules
        const uint64_t *keys
        uint64_t plain_keys[2]

    Py_ssize_t count_items(void *) noexcept
    plain_stamp stamp
    int (*running_backward_pass)() noexcept
    bint has_stamp(Py_ssize_t modules) noexcept

cdef dict modules = sys.modules
cdef Py_ssize_t searched_size = -1  # at the last search for them
cdef Py_ssize_t quiet_size = -1  # the same, if that found neither
# These two only grow, so that threads need no lock. A probe is a quick function, and what that
# returns if nothing is traced. A switch sets what compiles Python's frames, and returns what did.
cdef list probes = [], switches = []
cdef object on_imports = None, on_traced = None, may_be_recomputing = None
cdef bint can_stamp = True  # a stamp notices all that the probes would
cdef void *torch_library = NULL
cdef const char *TORCH_KEYS = "_ZN3c104impl26raw_local_dispatch_key_setE"
cdef const char *TORCH_PASS = "_ZN5torch8autograd25get_current_graph_task_idEv"


def watch_tracing(add, judge, excuse):
    """Name three functions of Python.

    The first adds to `probes` and `switches`, and the second judges an unusual answer. The third
    tells whether a call that seems plain may be computing a step again, for a gradient.
    """
    global on_imports, on_traced, may_be_recomputing
    on_imports, on_traced, may_be_recomputing = add, judge, excuse


def stamp_for_jax(context_type):
    """Have JAX void a thread's stamp whenever that changes its trace."""
    global can_stamp
    set_trace = getattr(context_type, "set_trace", None)
    if set_trace is None:
        can_stamp = False
        return

    @cython.binding(True)
    def set_trace_and_void(self, trace):
        set_trace(self, trace)
        stamp.modules = 0

    context_type.set_trace = set_trace_and_void


def stamp_for_torch(bytes extension):
    """Find where PyTorch keeps what its transformations change, from its loaded extension."""
    global can_stamp, torch_library, running_backward_pass
    cdef void *library = dlopen(extension, RTLD_LAZY)
    if library == NULL or dlsym(library, TORCH_KEYS) == NULL or dlsym(library, TORCH_PASS) == NULL:
        can_stamp = False
    else:
        running_backward_pass = <int (*)() noexcept>dlsym(library, TORCH_PASS)
        torch_library = library


cdef inline bint may_be_traced() noexcept:
    cdef Py_ssize_t size = count_items(<void *>modules)
    return size != quiet_size and not has_stamp(size)


cdef int search_for_tracers() except -1:
    global searched_size, quiet_size
    cdef Py_ssize_t size = count_items(<void *>modules)
    if size != searched_size and on_imports is not None:
        on_imports(probes, switches)
        searched_size, quiet_size = size, -1 if probes else size
    return 0


cpdef bint is_plain_call() except -1:
    """Tell whether no transformation of JAX or PyTorch can be at work in this thread."""
    cdef tuple probe
    if not may_be_traced():
        return True
    search_for_tracers()
    for probe in probes:
        if probe[0]() != probe[1]:
            return False
    if torch_library != NULL:
        if stamp.keys == NULL:
            stamp.keys = <const uint64_t *>dlsym(torch_library, TORCH_KEYS)
        memcpy(stamp.plain_keys, stamp.keys, sizeof(stamp.plain_keys))
    stamp.modules = searched_size if can_stamp else 0
    return True


cdef int check_tracing(bint is_stream) except -1:
    if not is_plain_call():
        on_traced(is_stream)
    return 0


def call_uncompiled(function, *arguments):
    """Call a function that uses NumPy, which torch.compile would otherwise try to translate."""
    if may_be_traced():
        search_for_tracers()
    if not switches:
        return function(*arguments)
    compiler = switches[0](None)
    try:
        return function(*arguments)
    finally:
        switches[0](compiler)


def read_noise(function, *arguments):
    """The same for a function that reads a noise. It checks first, since traced ids would raise."""
    check_tracing(False)
    return call_uncompiled(function, *arguments)
