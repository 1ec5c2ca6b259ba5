/* The class Switch: a method of NumPy's generators under `parstream run`.
 *
 * Those stay NumPy's own objects, but the tracker of a bit generator may have a Stream that draws
 * in its place. A Switch then calls that Stream's method, or else NumPy's on the Stream's bits. */
#include "python.h"

#include <structmember.h>

enum { MOST_ARGUMENTS = 72 };

typedef struct {
    PyObject ob_base;
    vectorcallfunc call;
    PyObject *attributes, *plain, *quick;
    PyTypeObject *owner;
    Py_ssize_t lock_at, bitgen_at; /* in an object of the owner */
} switch_object;

static PyObject *call_quick(const switch_object *self, PyObject *stream, PyObject *const *args,
                            size_t count, PyObject *names) {
    PyObject *given[MOST_ARGUMENTS];
    size_t all = count + (names ? (size_t)PyTuple_GET_SIZE(names) : 0);
    if (self->quick == Py_None || all > MOST_ARGUMENTS) return Py_NewRef(Py_NotImplemented);
    given[0] = stream;
    for (size_t i = 1; i < all; i++) given[i] = args[i];
    return PyObject_Vectorcall(self->quick, given, count, names);
}

static PyObject *call(PyObject *object, PyObject *const *args, size_t flagged, PyObject *names) {
    const switch_object *self = (switch_object *)object;
    size_t count = (size_t)PyVectorcall_NARGS(flagged);
    char *generator = count && PyObject_TypeCheck(args[0], self->owner) ? (char *)args[0] : NULL;
    PyObject *lock = generator ? *(PyObject **)(generator + self->lock_at) : NULL;
    if (lock && Py_IS_TYPE(lock, &ps_object_type)) {
        ps_object *tracker = (ps_object *)lock;
        if (ps_before_draw(tracker, args[0])) return NULL;
        if (tracker->has_stream) {
            PyObject *result = call_quick(self, tracker->stream, args, count, names);
            if (result != Py_NotImplemented) return result;
            Py_DECREF(result);
        }
        /* A Generator has its own copy of the pointers. */
        ps_bitgen *copy = (ps_bitgen *)(generator + self->bitgen_at);
        if (tracker->stream && copy->state != tracker->bitgen->state) *copy = *tracker->bitgen;
    }
    return PyObject_Vectorcall(self->plain, args, flagged, names);
}

static PyObject *new_switch(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    switch_object *self = (switch_object *)type->tp_alloc(type, 0);
    if (!self) return NULL;
    if (!PyArg_ParseTuple(args, "OOO!nn", &self->plain, &self->quick, &PyType_Type, &self->owner,
                          &self->lock_at, &self->bitgen_at))
        return Py_DECREF(self), NULL;
    Py_INCREF(args); /* a Switch lasts as long as its class */
    Py_INCREF(self->quick);
    self->call = call;
    return (PyObject *)self;
}

static PyObject *bind(PyObject *self, PyObject *instance, PyObject *Py_UNUSED(type)) {
    return instance && instance != Py_None ? PyMethod_New(self, instance) : Py_NewRef(self);
}

static PyObject *reduce(PyObject *self, PyObject *Py_UNUSED(nothing)) {
    return PyObject_GetAttrString(self, "__qualname__");
}

PyTypeObject ps_switch_type = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0).tp_name = "_parstream_start.follow.native.Switch",
    .tp_basicsize = sizeof(switch_object),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_VECTORCALL | Py_TPFLAGS_METHOD_DESCRIPTOR,
    .tp_new = new_switch,
    .tp_call = PyVectorcall_Call,
    .tp_vectorcall_offset = offsetof(switch_object, call),
    .tp_dictoffset = offsetof(switch_object, attributes),
    .tp_descr_get = bind,
    .tp_methods = (PyMethodDef[]){{"__reduce__", reduce, METH_NOARGS, NULL}, {0}},
    .tp_members =
        (PyMemberDef[]){{"quick", T_OBJECT, offsetof(switch_object, quick), 0, NULL}, {0}},
    .tp_getset = (PyGetSetDef[]){{"__dict__", PyObject_GenericGetDict, NULL, NULL, NULL}, {0}},
};
