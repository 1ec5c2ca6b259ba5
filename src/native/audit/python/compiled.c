/* Generators that compiled code can draw from without telling us, and so are looked at afterwards:
 * PyTorch's, Numba's, and those of NumPy whose pointers have been handed out.
 *
 * The journal says whether a look is still due. So a process that is killed before it has had one
 * cannot pass for OK. */
#include "python.h"

#include <dlfcn.h>
#include <pthread.h>

#include "audit/search/search.h"

#if PY_VERSION_HEX < 0x030B0000
#include <frameobject.h>
#define PyFrame_GetLasti(frame) ((frame)->f_lasti)
#endif

enum { LENT = 8, CALLERS = 64, MOST_CLASSES = 3, VIRTUALS = 24 };

static PyObject *exposed; /* a set of trackers */
static _Thread_local ps_object *lent[LENT];
static _Thread_local unsigned lendings;
static int has_exposed, is_idle, needs_each_place;
static uint64_t news; /* with a rank in its upper half */

static void write_whether_due(void) {
    typedef struct {
        ps_head head;
        uint64_t is_due; /* stored by ps_count */
    } unlooked;
    static unlooked *record;
    static uint64_t written_in;
    int is_due = has_exposed && !is_idle;
    unlooked first = {.is_due = ps_count(1)};
    if (is_due && __atomic_exchange_n(&written_in, ps_audit, __ATOMIC_RELAXED) != ps_audit)
        record = NULL,
        record = ps_journal_add(PS_UNLOOKED, &first, sizeof first, sizeof first.head);
    else if (written_in == ps_audit && record)
        record->is_due = ps_count((uint64_t)is_due);
}

void ps_note_exposure(void) {
    if (!__atomic_exchange_n(&has_exposed, 1, __ATOMIC_RELAXED)) write_whether_due();
}

void ps_expose(ps_object *self, int is_lent) {
    if (!self->is_exposed && !PySet_Add(exposed, (PyObject *)self)) self->is_exposed = 1;
    ps_note_exposure();
    for (int i = 0; i < LENT; i++) is_lent &= lent[i] != self;
    if (!is_lent) return;
    ps_object **slot = lent + lendings++ % LENT;
    Py_XSETREF(*slot, (ps_object *)Py_NewRef(self));
}

void ps_withdraw(ps_object *self) {
    if (!self->is_exposed) return;
    ps_tell_with(self, PS_POLL, ps_nowhere);
    PySet_Discard(exposed, (PyObject *)self);
}

static PyObject *look(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
    PyObject *all = PySequence_List(exposed);
    if (!all) return NULL;
    for (Py_ssize_t i = 0; i < PyList_GET_SIZE(all); i++)
        ps_tell((ps_object *)PyList_GET_ITEM(all, i), PS_POLL);
    Py_DECREF(all);
    ps_poll_numba(1);
    return ps_unless_failed(Py_NewRef(Py_None));
}

static PyObject *search_files(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
#ifdef PS_HAS_LOADER
    void *found = dlsym(RTLD_DEFAULT, "parstream_search_files_");
    void (*by_hooks)(void);
    memcpy(&by_hooks, &found, sizeof found);
    by_hooks ? (void)by_hooks() : ps_search_files(0);
#endif
    Py_RETURN_NONE;
}

static PyObject *set_idle(PyObject *Py_UNUSED(module), PyObject *answer) {
    is_idle = answer == Py_True;
    write_whether_due();
    Py_RETURN_NONE;
}

/* Compiled code may hold locks, and its threads may have no Python. So the place of a call is found
 * before it, for each instruction at ever longer intervals. If a call has needed it, as one that
 * seeds does, it is found again for the next. */
typedef struct {
    PyObject *code;
    int instruction;
    uint64_t process, calls, next_look;
    const ps_place *place;
} caller;

static _Thread_local const ps_place *my_call;
static _Thread_local int has_asked;
static const ps_place *last_call = &ps_no_place;

const ps_place *ps_place_of_call(void) {
    has_asked = 1;
    if (my_call) return my_call;
    int has_python = Py_IsInitialized() && PyGILState_GetThisThreadState();
    return has_python ? &ps_no_place : __atomic_load_n(&last_call, __ATOMIC_ACQUIRE);
}

const ps_place *ps_begin_call(const ps_place *place) {
    const ps_place *outer = my_call;
    if ((my_call = place)) __atomic_store_n(&last_call, place, __ATOMIC_RELEASE);
    return outer;
}

static caller *running_caller(void) {
    static _Thread_local caller callers[CALLERS];
    PyFrameObject *frame = PyEval_GetFrame();
    PyObject *code = frame ? (PyObject *)PyFrame_GetCode(frame) : NULL;
    int instruction = frame ? PyFrame_GetLasti(frame) : 0;
    caller *known = callers + ps_mix((uintptr_t)code + (uint64_t)instruction) % CALLERS;
    if (known->code != code || known->instruction != instruction || known->process != ps_audit) {
        PyObject *old = known->code;
        *known = (caller){code, instruction, ps_audit, 0, 0, &ps_no_place};
        code = old;
    }
    Py_XDECREF(code);
    if (needs_each_place) {
        known->place = ps_running_place();
    } else if (known->calls++ >= known->next_look) {
        known->next_look += known->next_look / 2 + 1;
        known->place = ps_running_place();
    }
    return known;
}

void ps_add_news(int more, uint32_t rank) {
    uint64_t before = __atomic_load_n(&news, __ATOMIC_RELAXED);
    while (!__atomic_compare_exchange_n(
        &news, &before, before | (uint64_t)more | (before >> 32 ? 0 : (uint64_t)rank << 32), 0,
        __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        continue;
}

/* An error of the call itself comes first, and the news then waits for the next call. */
static PyObject *after_news(PyObject *result, int is_numba) {
    if (!result || !__atomic_load_n(&news, __ATOMIC_RELAXED)) return result;
    uint64_t all = __atomic_exchange_n(&news, 0, __ATOMIC_RELAXED);
    PyObject *told =
        Py_BuildValue("iIIK", is_numba, (unsigned)all, (unsigned)(all >> 32),
                      (unsigned long long)__atomic_load_n(&ps_last_seeded, __ATOMIC_RELAXED));
    if (told) Py_XDECREF(ps_call(ps_callbacks[PS_ON_NEWS], told));
    Py_XDECREF(told);
    return ps_unless_failed(result);
}

static struct wrapped_class {
    PyTypeObject *type;
    ternaryfunc call;
    ps_object *usual; /* the tracker of the generator that its objects draw from, if not Numba's */
} classes[MOST_CLASSES];

static PyObject *call(PyObject *function, PyObject *args, PyObject *keywords) {
    const struct wrapped_class *of = classes;
    while (!PyObject_TypeCheck(function, of->type)) of++;
    caller *from = running_caller();
    if (PyErr_Occurred()) return NULL;
    const ps_place *outer = ps_begin_call(from->place);
    has_asked = 0;
    if (of->usual) ps_tell_with(of->usual, PS_ENTER, ps_place_of_call);
    if (needs_each_place && !of->usual) ps_use_originals(from->place->declared & PS_ALL_REPLICAS);
    PyObject *result = of->call(function, args, keywords);
    if (has_asked) from->next_look = from->calls;
    if (of->usual) ps_tell_with(of->usual, PS_LEAVE, ps_place_of_call);
    for (int i = 0; i < LENT && lent[i]; i++) ps_tell_with(lent[i], PS_POLL, ps_place_of_call);
    if (needs_each_place && !of->usual) ps_use_originals(0);
    ps_poll_numba(0);
    ps_begin_call(outer);
    return after_news(result, !of->usual);
}

static PyObject *find_each_place(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
    needs_each_place = 1;
    Py_RETURN_NONE;
}

static PyObject *wrap_calls(PyObject *Py_UNUSED(module), PyObject *args) {
    PyTypeObject *type;
    PyObject *usual = NULL;
    struct wrapped_class *of = classes;
    if (!PyArg_ParseTuple(args, "O!|O!", &PyType_Type, &type, &ps_object_type, &usual)) return NULL;
    while (of < classes + MOST_CLASSES && of->type) of++;
    if (of == classes + MOST_CLASSES || !type->tp_call || type->tp_call == call)
        return PyErr_Format(PyExc_TypeError, "%R cannot be wrapped", type);
    *of = (struct wrapped_class){type, type->tp_call, (ps_object *)usual};
    Py_INCREF(args);
    type->tp_call = call;
    /* A subclass takes its tp_call from the wrapper that its base has under the name __call__. */
    PyObject *slot = PyDict_GetItemString(type->tp_dict, "__call__");
    if (slot && Py_IS_TYPE(slot, &PyWrapperDescr_Type))
        ((PyWrapperDescrObject *)slot)->d_wrapped = (void *)(uintptr_t)call;
    Py_RETURN_NONE;
}

/* A function that seeds and then draws may leave the state where it found it. So PyTorch's usual
 * generator, an object of C++, gets a copy of its table of virtual functions with this one in it.
 */
static void (*torchs_seed)(void *, uint64_t);
static ps_tracker *torchs_tracker;

static void seed_torch(void *generator, uint64_t seed) {
    ps_catch_up(torchs_tracker, ps_place_of_call);
    torchs_seed(generator, seed);
    if (ps_replica.is_on && my_call)
        ps_seed_in_call(&torchs_tracker->reader), ps_add_news(PS_HAS_SEEDED, 0);
    ps_restart(torchs_tracker, PS_SEEDED, 0);
    ps_settle(torchs_tracker, ps_place_of_call);
    ps_set_seed(torchs_tracker, seed);
}

static PyObject *watch_seeding(PyObject *Py_UNUSED(module), PyObject *args) {
    static void *table[2 + VIRTUALS]; /* the first two words are for the type */
    unsigned long long address;
    ps_object *tracker;
    if (!PyArg_ParseTuple(args, "KO!", &address, &ps_object_type, &tracker)) return NULL;
    void ***object = (void ***)(uintptr_t)address;
    memcpy(table, *object - 2, sizeof table);
    for (void **entry = table + 2; entry < table + 2 + VIRTUALS; entry++) {
        Dl_info found;
        if (!dladdr(*entry, &found) || !found.dli_sname ||
            !strstr(found.dli_sname, "CPUGeneratorImpl16set_current_seed"))
            continue;
        torchs_seed = (void (*)(void *, uint64_t))(uintptr_t)*entry;
        torchs_tracker = &((ps_object *)Py_NewRef(tracker))->tracker;
        *entry = (void *)(uintptr_t)seed_torch, *object = table + 2;
        Py_RETURN_NONE;
    }
    return PyErr_Format(PyExc_TypeError, "the generator is seeded in some other way");
}

int ps_start_looking(void) {
    pthread_atfork(NULL, NULL, ps_forget_threads);
    return (exposed = PySet_New(NULL)) ? 0 : -1;
}

PyMethodDef ps_compiled_functions[] = {
    {"look", look, METH_NOARGS, NULL},
    {"search_files", search_files, METH_NOARGS, NULL},
    {"set_idle", set_idle, METH_O, NULL},
    {"find_each_place", find_each_place, METH_NOARGS, NULL},
    {"wrap_calls", wrap_calls, METH_VARARGS, NULL},
    {"watch_seeding", watch_seeding, METH_VARARGS, NULL},
    {0},
};
