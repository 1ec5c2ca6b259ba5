/* The wrappers for the methods of NumPy's bit generators. NumPy may call those while it holds a
 * generator's lock, so they cannot be written in Python; see object.c. */
#include "python.h"

static _Thread_local int is_constructing;

/* A Generator asks for the pointers too, but draws only under the lock. */
static void lend(ps_object *self, PyObject *generator) {
    if (!is_constructing && ps_before_draw(self, generator)) return;
    int is_watched = !is_constructing && ps_audit && !self->has_stream;
    Py_BEGIN_CRITICAL_SECTION(self);
    ps_get_ready(&self->tracker);
    if (is_watched) ps_watch_threads(self->bitgen, self->tracker.reader.algorithm);
    Py_END_CRITICAL_SECTION();
    if (is_watched) ps_expose(self, 1);
}

/* `wrapped` is the plain method and its event. */
static PyObject *call(PyObject *wrapped, PyObject *args, PyObject *keywords) {
    PyObject *plain = PyTuple_GET_ITEM(wrapped, 0);
    int event = (int)PyLong_AsLong(PyTuple_GET_ITEM(wrapped, 1));
    ps_object *self = PyTuple_GET_SIZE(args) ? ps_known_tracker(PyTuple_GET_ITEM(args, 0)) : NULL;
    if (self && event == PS_LENDS)
        lend(self, PyTuple_GET_ITEM(args, 0)), self = NULL;
    else if (self)
        ps_tell(self, event == PS_STORED ? PS_POLL : PS_CHANGE);
    PyObject *result = PyErr_Occurred() ? NULL : PyObject_Call(plain, args, keywords);
    if (!self) return result;
    Py_BEGIN_CRITICAL_SECTION(self);
    if (event != PS_STORED) ps_tell(self, PS_CHANGED);
    if (result) ps_tell(self, event);
    if (result && event == PS_SEEDED && PyTuple_GET_SIZE(args) > 1)
        ps_set_seed_object(self, PyTuple_GET_ITEM(args, 1), NULL);
    Py_END_CRITICAL_SECTION();
    return ps_unless_failed(result);
}

static PyObject *reporting(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *plain, *event;
    const char *name, *doc;
    if (!PyArg_ParseTuple(args, "OO!sz", &plain, &PyLong_Type, &event, &name, &doc)) return NULL;
    PyMethodDef *method = PyMem_RawMalloc(sizeof *method);
    if (!method) return PyErr_NoMemory();
    *method =
        (PyMethodDef){name, (PyCFunction)(void (*)(void))call, METH_VARARGS | METH_KEYWORDS, doc};
    PyObject *function = PyCFunction_New(method, args);
    PyObject *result = function ? PyInstanceMethod_New(function) : NULL;
    Py_XDECREF(function);
    return result;
}

static struct {
    PyTypeObject *type;
    initproc init;
} users[2];

static int construct(PyObject *self, PyObject *args, PyObject *keywords) {
    is_constructing++;
    int status = users[!PyObject_TypeCheck(self, users[0].type)].init(self, args, keywords);
    is_constructing--;
    return status;
}

static PyObject *trust(PyObject *Py_UNUSED(module), PyObject *slot) {
    int i = users[0].type != NULL;
    if (!Py_IS_TYPE(slot, &PyWrapperDescr_Type) || users[i].type)
        return PyErr_Format(PyExc_TypeError, "%R cannot be wrapped", slot);
    PyTypeObject *type = users[i].type = PyDescr_TYPE(slot);
    users[i].init = type->tp_init;
    type->tp_init = construct, type->tp_vectorcall = NULL;
    /* A subclass takes its tp_init from here. */
    ((PyWrapperDescrObject *)slot)->d_wrapped = (void *)(uintptr_t)construct;
    Py_RETURN_NONE;
}

PyMethodDef ps_numpy_functions[] = {
    {"reporting", reporting, METH_VARARGS, NULL},
    {"trust", trust, METH_O, NULL},
    {0},
};
