/* Following the twisters that Numba keeps for each thread.
 *
 * Compiled code reads their words inline, but calls a helper to seed one or to twist it. We stand
 * in for those two helpers, in any thread and with or without the GIL, and count the rest of the
 * words when a compiled function returns to Python. */
#include "python.h"

#include <pthread.h>

typedef struct {
    int index;
    uint32_t words[PS_TWISTER_WORDS];
} twister;

typedef struct thread {
    ps_tracker trackers[3]; /* for np.random, for random, and Numba's own */
    uint64_t process;
    char is_busy; /* it stays so once the thread has ended */
    struct thread *next;
} thread;

static void (*numbas_twist)(twister *), (*numbas_seed)(twister *, unsigned);
static ternaryfunc numbas_call;
static thread *threads;
static _Thread_local thread *mine;
static pthread_key_t ending;
static int is_allowed;

/* Numba's own threads have no Python, and so no place. An error cannot pass through its code. */
static void place_in_any_thread(ps_place *place) {
    if (!Py_IsInitialized() || !PyGILState_GetThisThreadState()) return;
    PyGILState_STATE before = PyGILState_Ensure();
    if (!PyErr_Occurred()) {
        ps_running_place(place);
        if (PyErr_ExceptionMatches(PyExc_KeyboardInterrupt)) PyErr_Clear(), PyErr_SetInterrupt();
        if (PyErr_Occurred()) PyErr_WriteUnraisable(NULL);
    }
    PyGILState_Release(before);
}

static void nowhere(ps_place *Py_UNUSED(place)) {}

static int take(thread *of) { return !__atomic_test_and_set(&of->is_busy, __ATOMIC_ACQUIRE); }

static void give_back(thread *of) { __atomic_clear(&of->is_busy, __ATOMIC_RELEASE); }

static void end_thread(void *ended) {
    while (!take(ended)) continue;
}

/* Numba seeds a twister by itself, without the helper, at its first use and after a fork. */
static void catch_up(ps_tracker *tracker, ps_find_place *find) {
    if (is_allowed) ps_allow(tracker);
    if (ps_catch_up(tracker, find) != PS_LOST) return;
    tracker->is_lost = 0;
    ps_restart(tracker, PS_SEEDED, 0, find);
}

/* Take this thread's tracker of a twister, and catch up. Returns NULL if it cannot be had. */
static ps_tracker *take_tracker(twister *state) {
    if (!mine) {
        if (!(mine = calloc(1, sizeof *mine))) return ps_journal_fail(ENOMEM), NULL;
        while (!__atomic_compare_exchange_n(&threads, &mine->next, mine, 0, __ATOMIC_RELEASE,
                                            __ATOMIC_RELAXED))
            continue;
        pthread_setspecific(ending, mine);
    }
    if (!take(mine)) return NULL;
    mine->process = ps_audit;
    ps_tracker *tracker = mine->trackers;
    const char *words = (const char *)state->words;
    while (tracker < mine->trackers + 2 && tracker->reader.words && tracker->reader.words != words)
        tracker++;
    if (tracker->reader.words == words) {
        catch_up(tracker, place_in_any_thread);
    } else {
        tracker->reader = (ps_reader){
            .algorithm = PS_TOLD_TWISTER, .words = words, .other = (const char *)&state->index};
        tracker->label.generator = PS_NUMBA;
        ps_restart(tracker, PS_SEEDED, 0, place_in_any_thread);
    }
    return tracker;
}

static void twist(twister *state) {
    ps_tracker *tracker = take_tracker(state);
    numbas_twist(state);
    if (!tracker) return;
    ps_saw_twist(&tracker->reader);
    state->index = 0; /* as the caller is about to */
    give_back(mine);
}

static void seed(twister *state, unsigned value) {
    ps_tracker *tracker = take_tracker(state);
    numbas_seed(state, value);
    if (!tracker) return;
    ps_restart(tracker, PS_SEEDED, 0, place_in_any_thread);
    give_back(mine);
}

static void poll_thread(thread *of, ps_find_place *find) {
    if (!of || of->process != ps_audit || !take(of)) return;
    for (ps_tracker *tracker = of->trackers; tracker < of->trackers + 3; tracker++)
        if (tracker->reader.words) catch_up(tracker, find);
    give_back(of);
}

static PyObject *call(PyObject *function, PyObject *args, PyObject *keywords) {
    PyObject *result = numbas_call(function, args, keywords);
    if (!result) return NULL;
    poll_thread(mine, place_in_any_thread);
    ps_poll_lent();
    return ps_unless_failed(result);
}

static PyObject *numba_helpers(PyObject *Py_UNUSED(module), PyObject *args) {
    unsigned long long twisting, seeding;
    if (!PyArg_ParseTuple(args, "KK", &twisting, &seeding)) return NULL;
    numbas_twist = (void (*)(twister *))(uintptr_t)twisting;
    numbas_seed = (void (*)(twister *, unsigned))(uintptr_t)seeding;
    if ((errno = pthread_key_create(&ending, end_thread))) return PyErr_SetFromErrno(PyExc_OSError);
    return Py_BuildValue("KK", (unsigned long long)(uintptr_t)twist,
                         (unsigned long long)(uintptr_t)seed);
}

/* A subclass takes its tp_call from the wrapper that its base has under the name __call__. */
static PyObject *numba_calls(PyObject *Py_UNUSED(module), PyObject *slot) {
    if (!Py_IS_TYPE(slot, &PyWrapperDescr_Type) || numbas_call)
        return PyErr_Format(PyExc_TypeError, "%R cannot be wrapped", slot);
    numbas_call = PyDescr_TYPE(slot)->tp_call;
    PyDescr_TYPE(slot)->tp_call = call;
    ((PyWrapperDescrObject *)slot)->d_wrapped = (void *)(uintptr_t)call;
    Py_RETURN_NONE;
}

static PyObject *numba_tell(PyObject *Py_UNUSED(module), PyObject *args) {
    unsigned long long address;
    int event;
    if (!PyArg_ParseTuple(args, "Ki", &address, &event)) return NULL;
    if (event >= 0 && mine) /* the new state is not one to catch up with */
        for (ps_tracker *each = mine->trackers; each < mine->trackers + 3; each++)
            each->is_unread |= each->reader.other == (const char *)(uintptr_t)address;
    ps_tracker *tracker = take_tracker((twister *)(uintptr_t)address);
    if (!tracker) Py_RETURN_NONE;
    if (event == PS_STORED) ps_note_stored(tracker, place_in_any_thread);
    if (event >= 0) ps_restart(tracker, event, 0, place_in_any_thread);
    give_back(mine);
    Py_RETURN_NONE;
}

static PyObject *numba_poll(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
    for (thread *each = __atomic_load_n(&threads, __ATOMIC_ACQUIRE); each; each = each->next)
        poll_thread(each, nowhere);
    Py_RETURN_NONE;
}

static PyObject *numba_allow(PyObject *module, PyObject *nothing) {
    PyObject *result = numba_poll(module, nothing);
    is_allowed = 1;
    return result;
}

PyMethodDef ps_numba_functions[] = {
    {"numba_helpers", numba_helpers, METH_VARARGS, NULL},
    {"numba_calls", numba_calls, METH_O, NULL},
    {"numba_tell", numba_tell, METH_VARARGS, NULL},
    {"numba_poll", numba_poll, METH_NOARGS, NULL},
    {"numba_allow", numba_allow, METH_NOARGS, NULL},
    {0},
};
