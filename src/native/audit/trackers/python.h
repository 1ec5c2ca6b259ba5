/* What the files of the extension _parstream_start.follow.native share. native.pyi explains what
 * Python sees of it. Unlike Cython's code, it imports nothing, since it is loaded into any program.
 */
#ifndef PARSTREAM_FOLLOW_PYTHON_H
#define PARSTREAM_FOLLOW_PYTHON_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "tracker.h"

#ifndef Py_BEGIN_CRITICAL_SECTION
#define Py_BEGIN_CRITICAL_SECTION(object) {
#define Py_END_CRITICAL_SECTION() }
#endif

typedef struct {
    PyObject ob_base;
    ps_tracker tracker;
    int calls;            /* that may be drawing now, perhaps without the GIL */
    unsigned long caller; /* their thread, or 0 if they have had several */
    int changes;          /* calls that are giving it a new state */
    PyObject *owner, *lock, *acquire, *release, *weak_references;
} ps_object;

/* module.c. These calls of Python return NULL and set no error once it is shutting down. */
enum { PS_FIND_PLACE, PS_ON_LOSS, PS_ON_EXIT, PS_SHIELD, PS_CALLBACKS };
extern PyObject *ps_callbacks[PS_CALLBACKS];
PyObject *ps_call(PyObject *function, PyObject *argument);
/* This and all that take it may leave an error set, such as a KeyboardInterrupt. */
ps_find_place ps_running_place;
void ps_report_loss(int generator);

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
    PS_STORED = -5 /* the program has read the state */
};
/* `event` is one of those, or else how the generator has got a new state. */
void ps_tell(ps_object *self, int event);
/* Catch up with the generators that this thread has last lent to compiled code. */
void ps_poll_lent(void);

/* builtins.c and numba.c. Besides an event, a wrapped function may stand for one of these. */
enum { PS_DRAWS = -10, PS_DRAWS_AS_TOLD = -11, PS_EXITS = -12 };
extern PyMethodDef ps_builtin_functions[], ps_numba_functions[];

/* Return a result, unless what was done after it has failed. */
static inline PyObject *ps_unless_failed(PyObject *result) {
    if (result && PyErr_Occurred()) Py_CLEAR(result);
    return result;
}

#endif
