/* What the files of the extension _parstream_start.follow.native share. native.pyi explains what
 * Python sees of it. Unlike Cython's code, it imports nothing, since it is loaded into any program.
 */
#ifndef PARSTREAM_FOLLOW_PYTHON_H
#define PARSTREAM_FOLLOW_PYTHON_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "races.h"
#include "replica/replica.h"
#include "audit/trackers/tracker.h"

#ifndef Py_BEGIN_CRITICAL_SECTION
#define Py_BEGIN_CRITICAL_SECTION(object) {
#define Py_END_CRITICAL_SECTION() }
#endif

/* A tracker does not keep its generator alive. It is lost when that is freed. */
typedef struct {
    PyObject ob_base;
    ps_tracker tracker;
    int calls;            /* that may be drawing now, perhaps without the GIL */
    int changes;          /* calls that are giving it a new state */
    unsigned long caller; /* the thread of both, or 0 if they have had several */
    uint64_t called_in;   /* their process */
    int is_exposed;       /* compiled code can draw from it and not tell us */
    PyObject *lock;       /* these two are for NumPy */
    ps_bitgen *bitgen;
    /* The rest is for `parstream run`. */
    PyObject *notes;
    uint64_t disarmed_in; /* while this is ps_arming, its draws are not announced */
    /* A Stream that draws in place of NumPy's algorithm, if `has_stream`. It is never exchanged. */
    PyObject *stream, *stream_lock;
    int has_stream, holds_stream_lock;
    ps_bitgen own_bitgen;
} ps_object;

/* module.c. These calls of Python return NULL and set no error once it is shutting down. */
enum { PS_FIND_PLACE, PS_ON_EXIT, PS_SHIELD, PS_ON_DRAW, PS_ON_NEWS, PS_CALLBACKS };
extern PyObject *ps_callbacks[PS_CALLBACKS];
PyObject *ps_call(PyObject *function, PyObject *argument);
/* This and all that take it may leave an error set, such as a KeyboardInterrupt. */
ps_find_place ps_running_place;

static inline int ps_is_main_interpreter(void) {
    return PyInterpreterState_Get() == PyInterpreterState_Main();
}

/* object.c */
extern PyTypeObject ps_object_type;
enum {
    PS_ENTER = -1, /* a call begins that may draw without the GIL */
    PS_LEAVE = -2, /* it has ended; poll */
    PS_POLL = -3,  /* catch up, unless the state may be changing */
    PS_CATCH_UP = -4,
    PS_STORED = -5, /* the program has read the state */
    PS_CHANGE = -6, /* poll; a call begins that gives it a new state, which is no draw */
    PS_CHANGED = -7
};
/* `event` is one of those, or else how the generator has got a new state. While this thread holds
 * the generator's lock, `find` is not called. */
void ps_tell_with(ps_object *self, int event, ps_find_place *find);

static inline void ps_tell(ps_object *self, int event) {
    ps_tell_with(self, event, ps_running_place);
}

/* Set the tracker's `seed` from what the program has passed. This runs no Python. */
void ps_set_seed_object(ps_object *self, PyObject *seed, PyObject *spawn_key);

/* Under `parstream run`, tell Python that a generator is about to draw, if its tracker is armed.
 * Returns -1 if that has raised. */
extern uint64_t ps_arming;
static inline int ps_before_draw(ps_object *self, PyObject *generator) {
    if (!ps_replica.is_on || self->disarmed_in == ps_arming) return 0;
    Py_XDECREF(ps_call(ps_callbacks[PS_ON_DRAW], generator));
    return PyErr_Occurred() ? -1 : 0;
}

/* switch.c */
extern PyTypeObject ps_switch_type;

/* seeds.c. Return the key for which a generator's state is the seed, and give it a key's state. */
ps_key ps_key_of_state(const ps_reader *reader, uint32_t added_kind, int declared);
void ps_give_state(const ps_reader *reader, ps_key key, int declared);
/* Do both for one that compiled code has just seeded. */
void ps_seed_in_call(const ps_reader *reader);
extern uint64_t ps_last_seeded; /* the name of the state that it had */
uint64_t ps_name_of_state(const ps_reader *reader);

/* builtins.c. Besides an event, a wrapped function may stand for one of these. */
enum { PS_DRAWS = -10, PS_DRAWS_AS_TOLD = -11, PS_EXITS = -12, PS_LENDS = -13 };
/* Return the tracker that a generator has been given, or NULL. */
ps_object *ps_known_tracker(PyObject *generator);

/* compiled.c. Returns -1 with an error set, or 0. */
int ps_start_looking(void);
/* Have a tracker polled before a fork, at the end, and when a worker hands in a result.
 * With `is_lent` also after this thread's next calls of compiled code. */
void ps_expose(ps_object *self, int is_lent);
void ps_withdraw(ps_object *self);
/* Say that this process has such a generator. Any thread may call this. */
void ps_note_exposure(void);
/* The place of the call of compiled code that this thread runs, or works for. It needs no Python.
 */
ps_find_place ps_place_of_call;
/* Set that place, or NULL for none, and return the one before. */
const ps_place *ps_begin_call(const ps_place *place);
/* Under `parstream run`, say what compiled code has done, in any thread. Python is told when the
 * call returns. `rank` is the other one, for PS_HAS_REPEATED. */
enum { PS_HAS_SEEDED = 1, PS_HAS_REPEATED = 2, PS_HAS_BUILT = 4 };
void ps_add_news(int news, uint32_t rank);

/* numba.c. Catch up with Numba's generators: those of all threads, or those that this one's call
 * may have used. */
void ps_poll_numba(int is_all);
/* Have this thread's generators draw as they would without `parstream run`, or end that. */
void ps_use_originals(int is_wanted);

extern PyMethodDef ps_builtin_functions[], ps_compiled_functions[], ps_numba_functions[],
    ps_numpy_functions[], ps_seed_functions[];

/* Return a result, unless what was done after it has failed. */
static inline PyObject *ps_unless_failed(PyObject *result) {
    if (result && PyErr_Occurred()) Py_CLEAR(result);
    return result;
}

#endif
