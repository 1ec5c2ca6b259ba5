/* The trackers of a class's objects, and the functions written in C that draw from those of
 * `random` and PyTorch.
 *
 * Such a function's pointer to its code is replaced. So it stays the same object, with its type,
 * its pickle and its place in the tables of compilers, and names that were bound earlier work too.
 */
#include "python.h"

/* It takes as many words as any function of Python does. One that gets fewer ignores the rest. */
typedef PyObject *any_function(PyObject *self, void *, void *, void *);

enum { MOST_WRAPPED = 100, MOST_CLASSES = 3 };

typedef struct {
    PyTypeObject *type;
    destructor dealloc;
    PyObject *adopt, *usual, *on_no_draw;
} followed_class;

typedef struct {
    any_function *code;
    followed_class *of;
    int event, flags;
} wrapped;

static followed_class classes[MOST_CLASSES];
static wrapped functions[MOST_WRAPPED];
static int class_count, function_count;
static PyObject *trackers; /* by the address of the generator; None for one that is not followed */
static PyObject *keyword;

/* Without a GIL another thread could change an entry between our two looks, so there are none. */
static struct recent {
    PyObject *generator;
    ps_object *tracker;
} recent[64];

static struct recent *recent_of(PyObject *generator) {
    return recent + ((uintptr_t)generator * PS_COUNT_UNIT >> 58);
}

static PyObject *entry_of(PyObject *generator) {
    PyObject *address = PyLong_FromVoidPtr(generator);
    PyObject *found = address ? PyDict_GetItemWithError(trackers, address) : NULL;
    Py_XDECREF(address);
    return found;
}

ps_object *ps_known_tracker(PyObject *generator) {
    PyObject *found = entry_of(generator);
    return found == Py_None ? NULL : (ps_object *)found;
}

static void report_second_copy(void) {
    static int is_reported;
    if (!ps_is_main_interpreter() || is_reported++) return;
    const char *text = ps_running_place()->text;
    ps_journal_note("lost", ps_generator_name(PS_STDLIB), text ? text : "");
}

/* Returns NULL, with or without an error, if it has none. It has one for as long as it lives. */
static ps_object *tracker_of(followed_class *of, PyObject *generator) {
    struct recent *known = recent_of(generator);
    if (known->generator == generator) return known->tracker;
    /* Another interpreter, or a module that is loaded again, has a class with the same methods. */
    if (!PyObject_TypeCheck(generator, of->type)) return report_second_copy(), NULL;
    PyObject *found = entry_of(generator);
    if (!found && !PyErr_Occurred()) {
        PyObject *made = ps_call(of->adopt, generator);
        PyObject *address = made ? PyLong_FromVoidPtr(generator) : NULL;
        found = address ? PyDict_SetDefault(trackers, address, made) : NULL;
        Py_XDECREF(made);
        Py_XDECREF(address);
    }
    if (!found || found == Py_None) return NULL;
#ifndef Py_GIL_DISABLED
    *known = (struct recent){generator, (ps_object *)found};
#endif
    return (ps_object *)found;
}

/* The object is half freed, so no Python may run. */
static void forget(PyObject *generator) {
    PyObject *kind, *error, *traceback;
    PyErr_Fetch(&kind, &error, &traceback);
    if (recent_of(generator)->generator == generator) recent_of(generator)->generator = NULL;
    PyObject *address = PyLong_FromVoidPtr(generator);
    PyObject *found = address ? PyDict_GetItemWithError(trackers, address) : NULL;
    if (found && found != Py_None) {
        ps_withdraw((ps_object *)found);
        Py_BEGIN_CRITICAL_SECTION(found);
        ((ps_object *)found)->tracker.is_lost = 1;
        Py_END_CRITICAL_SECTION();
    }
    if (found) PyDict_DelItem(trackers, address);
    Py_XDECREF(address);
    PyErr_Restore(kind, error, traceback);
}

static void dealloc(PyObject *generator) {
    followed_class *of = classes;
    PyTypeObject *type = Py_TYPE(generator);
    while (!PyType_IsSubtype(type, of->type)) of++;
    forget(generator);
    if (of->dealloc) {
        of->dealloc(generator);
    } else {
        type->tp_free(generator);
        Py_DECREF(type);
    }
}

/* Tell a tracker of an event after a call, whose error comes before any of ours. */
static PyObject *then(ps_object *tracker, int event, PyObject *result) {
    PyObject *kind = NULL, *error, *traceback;
    if (!result) PyErr_Fetch(&kind, &error, &traceback);
    ps_tell(tracker, event);
    if (kind) PyErr_Restore(kind, error, traceback);
    return ps_unless_failed(result);
}

/* A function of PyTorch draws from its argument `generator`, or else from the usual one. */
static PyObject *generator_in(followed_class *of, PyObject *args, PyObject *keywords) {
    PyObject *given = keywords ? PyDict_GetItemWithError(keywords, keyword) : NULL;
    if (!given && args && PyTuple_GET_SIZE(args))
        given = PyTuple_GET_ITEM(args, PyTuple_GET_SIZE(args) - 1);
    return given && PyObject_TypeCheck(given, of->type) ? given : of->usual;
}

static PyObject *draw_as_told(const wrapped *f, PyObject *self, void *args, void *keywords) {
    PyObject *generator = generator_in(f->of, args, keywords);
    ps_object *tracker = tracker_of(f->of, generator);
    if (tracker ? ps_before_draw(tracker, generator) : !!PyErr_Occurred()) return NULL;
    if (tracker) ps_tell(tracker, PS_ENTER);
    int64_t before = tracker ? tracker->tracker.offset : 0;
    PyObject *result = f->code(self, args, keywords, NULL);
    if (tracker) result = then(tracker, PS_LEAVE, result);
    if (result && (!tracker || tracker->tracker.offset == before)) {
        PyObject *both = PyTuple_Pack(2, generator, result);
        if (both) Py_XDECREF(ps_call(f->of->on_no_draw, both));
        Py_XDECREF(both);
    }
    return ps_unless_failed(result);
}

static PyObject *first_argument(const wrapped *f, void *a, void *b) {
    if (f->flags & METH_FASTCALL) return b ? *(PyObject **)a : NULL;
    if (f->flags & METH_VARARGS) return PyTuple_GET_SIZE(a) ? PyTuple_GET_ITEM(a, 0) : NULL;
    return f->flags & METH_O ? a : NULL;
}

static PyObject *call(const wrapped *f, PyObject *self, void *a, void *b, void *c) {
    if (f->event == PS_DRAWS_AS_TOLD) return draw_as_told(f, self, a, b);
    if (f->event == PS_EXITS) {
        if (ps_is_main_interpreter()) Py_XDECREF(ps_call(ps_callbacks[PS_ON_EXIT], NULL));
        PyErr_Clear();
        return f->code(self, a, b, c);
    }
    ps_object *tracker = tracker_of(f->of, self);
    if (!tracker) return PyErr_Occurred() ? NULL : f->code(self, a, b, c);
    if (f->event == PS_DRAWS && ps_before_draw(tracker, self)) return NULL;
    PyObject *result = NULL;
    Py_BEGIN_CRITICAL_SECTION(tracker);
    if (f->event != PS_DRAWS)
        ps_tell(tracker, PS_CATCH_UP);
    else if (tracker->tracker.is_unread)
        ps_get_ready(&tracker->tracker);
    if (f->event == PS_DRAWS || !PyErr_Occurred()) result = f->code(self, a, b, c);
    if (result) ps_tell(tracker, f->event == PS_DRAWS ? PS_CATCH_UP : f->event);
    if (result && f->event == PS_SEEDED) ps_set_seed_object(tracker, first_argument(f, a, b), NULL);
    Py_END_CRITICAL_SECTION();
    return ps_unless_failed(result);
}

/* A pointer to code cannot carry data, so each wrapped function needs code of its own. */
#define TEN(each, t) each(t, 0) each(t, 1) each(t, 2) each(t, 3) each(t, 4) FIVE_MORE(each, t)
#define FIVE_MORE(each, t) each(t, 5) each(t, 6) each(t, 7) each(t, 8) each(t, 9)
#define FIFTY(each, a, b, c, d, e) TEN(each, a) TEN(each, b) TEN(each, c) TEN(each, d) TEN(each, e)
#define HUNDRED(each) FIFTY(each, 0, 1, 2, 3, 4) FIFTY(each, 5, 6, 7, 8, 9)
#define DEFINE(tens, ones)                                                                         \
    static PyObject *call_##tens##ones(PyObject *self, void *a, void *b, void *c) {                \
        return call(functions + 10 * tens + ones, self, a, b, c);                                  \
    }
#define NAME(tens, ones) call_##tens##ones,
HUNDRED(DEFINE)
static any_function *const wrappers[MOST_WRAPPED] = {HUNDRED(NAME)};

static followed_class *class_of(PyObject *generator_or_type) {
    for (followed_class *of = classes; of < classes + class_count; of++)
        if (generator_or_type == (PyObject *)of->type ||
            PyObject_TypeCheck(generator_or_type, of->type))
            return of;
    return NULL;
}

static PyObject *wrap(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *function, *type = Py_None;
    int event;
    if (!PyArg_ParseTuple(args, "Oi|O", &function, &event, &type)) return NULL;
    PyMethodDef *method = PyCFunction_Check(function) ? ((PyCFunctionObject *)function)->m_ml
                          : Py_IS_TYPE(function, &PyMethodDescr_Type)
                              ? ((PyMethodDescrObject *)function)->d_method
                              : NULL;
    int flags = method ? method->ml_flags & ~METH_STATIC : METH_METHOD;
    if (flags & METH_METHOD || function_count == MOST_WRAPPED ||
        (event != PS_EXITS && !class_of(type)) ||
        (event == PS_DRAWS_AS_TOLD && flags != (METH_VARARGS | METH_KEYWORDS)))
        return PyErr_Format(PyExc_TypeError, "%R cannot be wrapped", function);
    any_function *code = (any_function *)(void (*)(void))method->ml_meth;
    for (int i = 0; i < function_count; i++)
        if (code == wrappers[i]) Py_RETURN_NONE;
    functions[function_count] = (wrapped){code, class_of(type), event, flags};
    method->ml_meth = (PyCFunction)(void (*)(void))wrappers[function_count++];
    Py_RETURN_NONE;
}

/* A compiled subclass may have taken over its base's destructor, as those of NumPy 1 do. */
static int replace_destructor(PyTypeObject *type, destructor plain) {
    PyObject *subclasses =
        plain ? PyObject_CallMethod((PyObject *)type, "__subclasses__", NULL) : NULL;
    for (Py_ssize_t i = 0; subclasses && i < PyList_GET_SIZE(subclasses); i++) {
        PyTypeObject *each = (PyTypeObject *)PyList_GET_ITEM(subclasses, i);
        if (each->tp_dealloc == plain) each->tp_dealloc = dealloc;
    }
    Py_XDECREF(subclasses);
    type->tp_dealloc = dealloc;
    return PyErr_Occurred() ? -1 : 0;
}

static PyObject *follow_class(PyObject *Py_UNUSED(module), PyObject *args) {
    followed_class of = {0};
    if (!PyArg_ParseTuple(args, "O!O|OO", &PyType_Type, &of.type, &of.adopt, &of.usual,
                          &of.on_no_draw))
        return NULL;
    if (class_count == MOST_CLASSES) return PyErr_Format(PyExc_TypeError, "too many classes");
    if (!trackers && !(keyword = PyUnicode_InternFromString("generator"), trackers = PyDict_New()))
        return NULL;
    PyObject *plain = PyObject_CallFunction((PyObject *)&PyType_Type, "s(){}", "Plain");
    if (!plain) return NULL;
    /* The destructor of plain classes would look for that of the base class, and call us again. */
    if (of.type->tp_dealloc != ((PyTypeObject *)plain)->tp_dealloc)
        of.dealloc = of.type->tp_dealloc;
    Py_DECREF(plain);
    Py_INCREF(args);
    classes[class_count++] = of;
    return replace_destructor(of.type, of.dealloc) ? NULL : Py_NewRef(Py_None);
}

static PyObject *find_tracker(PyObject *Py_UNUSED(module), PyObject *generator) {
    followed_class *of = class_of(generator);
    ps_object *tracker = of ? tracker_of(of, generator) : NULL;
    return ps_unless_failed(Py_NewRef(tracker ? (PyObject *)tracker : Py_None));
}

PyMethodDef ps_builtin_functions[] = {
    {"wrap", wrap, METH_VARARGS, NULL},
    {"follow_class", follow_class, METH_VARARGS, NULL},
    {"tracker_of", find_tracker, METH_O, NULL},
    {0},
};
