/* The class Tracker. For NumPy it is also the lock that a generator takes around each call. */
#include "python.h"

enum { LENT = 8 };
static _Thread_local ps_object *lent[LENT];
static _Thread_local unsigned lendings;

static void catch_up(ps_object *self) {
    if (ps_catch_up(&self->tracker, ps_running_place) == PS_LOST)
        ps_report_loss(self->tracker.label.generator);
}

static int is_at_rest(const ps_object *self) {
    return !self->changes && (!self->calls || self->caller == PyThread_get_thread_ident());
}

static void begin_call(ps_object *self) {
    unsigned long thread = PyThread_get_thread_ident();
    self->caller = !self->calls || self->caller == thread ? thread : 0;
    self->calls++;
    ps_get_ready(&self->tracker);
}

void ps_tell(ps_object *self, int event) {
    Py_BEGIN_CRITICAL_SECTION(self);
    switch (event) {
    case PS_ENTER: begin_call(self); break;
    case PS_LEAVE: self->calls -= self->calls > 0; /* fall through */
    case PS_POLL:
        if (is_at_rest(self)) catch_up(self);
        break;
    case PS_CATCH_UP: catch_up(self); break;
    case PS_STORED:
        if (is_at_rest(self)) catch_up(self);
        if (is_at_rest(self)) ps_note_stored(&self->tracker, ps_running_place);
        break;
    default: ps_restart(&self->tracker, event, 0, ps_running_place);
    }
    Py_END_CRITICAL_SECTION();
}

void ps_poll_lent(void) {
    for (int i = 0; i < LENT && lent[i]; i++) ps_tell(lent[i], PS_POLL);
}

static PyObject *new_object(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    int generator = 0, algorithm;
    const char *name, *known;
    unsigned long long words, other, key = 0;
    if (!PyArg_ParseTuple(args, "siKK|K", &name, &algorithm, &words, &other, &key)) return NULL;
    while (!(known = ps_generator_name(generator)) || strcmp(known, name))
        if (++generator > UINT8_MAX) return PyErr_Format(PyExc_ValueError, "no generator %s", name);
    ps_object *self = (ps_object *)type->tp_alloc(type, 0);
    if (!self) return NULL;
    ps_reader *reader = &self->tracker.reader;
    reader->algorithm = algorithm, reader->words = (char *)(uintptr_t)words;
    reader->other = (char *)(uintptr_t)other, reader->key = (char *)(uintptr_t)key;
    self->tracker.label.generator = (uint8_t)generator;
    if (algorithm <= PS_TORCH_TWISTER && !(reader->copy = aligned_alloc(64, 4 * PS_TWISTER_ROOM)))
        PyErr_NoMemory();
    else
        ps_restart(&self->tracker, PS_SEEDED, 1, ps_running_place);
    return ps_unless_failed((PyObject *)self);
}

static int traverse(PyObject *object, visitproc visit, void *arg) {
    Py_VISIT(((ps_object *)object)->owner);
    return 0;
}

/* The collector calls this while the owner is still whole. */
static void finalize(PyObject *object) {
    PyObject *kind, *error, *traceback;
    PyErr_Fetch(&kind, &error, &traceback);
    if (((ps_object *)object)->owner) ps_tell((ps_object *)object, PS_POLL);
    if (PyErr_Occurred()) PyErr_WriteUnraisable(object);
    PyErr_Restore(kind, error, traceback);
}

static int clear(PyObject *object) {
    ((ps_object *)object)->tracker.is_lost = 1;
    Py_CLEAR(((ps_object *)object)->owner);
    return 0;
}

static void dealloc(PyObject *object) {
    ps_object *self = (ps_object *)object;
    PyObject_GC_UnTrack(object);
    if (self->weak_references) PyObject_ClearWeakRefs(object);
    clear(object);
    Py_CLEAR(self->lock);
    Py_CLEAR(self->acquire);
    Py_CLEAR(self->release);
    free(self->tracker.reader.copy);
    Py_TYPE(object)->tp_free(object);
}

static PyObject *none_unless_failed(void) { return ps_unless_failed(Py_NewRef(Py_None)); }

static PyObject *tell(PyObject *self, PyObject *event) {
    long number = PyLong_AsLong(event);
    if (!PyErr_Occurred()) ps_tell((ps_object *)self, (int)number);
    return none_unless_failed();
}

/* The method may take the lock itself, and what it changes meanwhile is no draw. */
static PyObject *call_then_tell(PyObject *object, PyObject *args) {
    ps_object *self = (ps_object *)object;
    PyObject *method, *given, *keywords, *result;
    int event;
    if (!PyArg_ParseTuple(args, "OO!O!i", &method, &PyTuple_Type, &given, &PyDict_Type, &keywords,
                          &event))
        return NULL;
    ps_tell(self, PS_POLL);
    if (PyErr_Occurred()) return NULL;
    int is_change = event != PS_STORED;
    __atomic_add_fetch(&self->changes, is_change, __ATOMIC_SEQ_CST);
    result = PyObject_Call(method, given, keywords);
    if (result) ps_tell(self, event);
    __atomic_sub_fetch(&self->changes, is_change, __ATOMIC_SEQ_CST);
    return ps_unless_failed(result);
}

#define CHANGE(name, statement)                                                                    \
    static PyObject *name(PyObject *object, PyObject *Py_UNUSED(nothing)) {                        \
        ps_object *self = (ps_object *)object;                                                     \
        Py_BEGIN_CRITICAL_SECTION(self);                                                           \
        statement;                                                                                 \
        Py_END_CRITICAL_SECTION();                                                                 \
        return none_unless_failed();                                                               \
    }

CHANGE(allow, ps_allow(&self->tracker))
CHANGE(get_ready, ps_get_ready(&self->tracker))
CHANGE(seed_later, ps_restart(&self->tracker, PS_SEEDED, 1, ps_running_place))

static PyObject *after_fork(PyObject *object, PyObject *Py_UNUSED(nothing)) {
    ps_object *self = (ps_object *)object;
    if (!is_at_rest(self)) self->calls = self->changes = 0, self->tracker.is_unread = 1;
    Py_RETURN_NONE;
}

static PyObject *lend(PyObject *self, PyObject *Py_UNUSED(nothing)) {
    int i = 0;
    while (i < LENT && (PyObject *)lent[i] != self) i++;
    if (i == LENT) {
        ps_object **slot = lent + lendings++ % LENT;
        Py_XSETREF(*slot, (ps_object *)Py_NewRef(self));
    }
    return get_ready(self, NULL);
}

static PyObject *stand_for(PyObject *object, PyObject *args) {
    ps_object *self = (ps_object *)object;
    PyObject *owner, *lock;
    if (!PyArg_ParseTuple(args, "OO", &owner, &lock)) return NULL;
    self->owner = Py_NewRef(owner), self->lock = Py_NewRef(lock);
    if ((self->acquire = PyObject_GetAttrString(lock, "acquire")))
        self->release = PyObject_GetAttrString(lock, "release");
    return none_unless_failed();
}

static PyObject *entered(PyObject *self, PyObject *answer) {
    if (answer == Py_True) ps_tell((ps_object *)self, PS_ENTER);
    return answer;
}

static PyObject *acquire(PyObject *self, PyObject *args, PyObject *keywords) {
    return entered(self, PyObject_Call(((ps_object *)self)->acquire, args, keywords));
}

static PyObject *enter(PyObject *self, PyObject *Py_UNUSED(nothing)) {
    return entered(self, PyObject_CallNoArgs(((ps_object *)self)->acquire));
}

static PyObject *leave(PyObject *self, PyObject *const *Py_UNUSED(args), Py_ssize_t Py_UNUSED(n)) {
    PyObject *kind, *error, *traceback;
    ps_tell((ps_object *)self, PS_LEAVE);
    PyErr_Fetch(&kind, &error, &traceback);
    PyObject *result = PyObject_CallNoArgs(((ps_object *)self)->release);
    if (kind) PyErr_Restore(kind, error, traceback);
    return ps_unless_failed(result);
}

/* Whatever else a lock has, such as `locked`. */
static PyObject *attribute(PyObject *self, PyObject *name) {
    PyObject *found = PyObject_GenericGetAttr(self, name), *lock = ((ps_object *)self)->lock;
    if (found || !lock) return found;
    PyErr_Clear();
    return PyObject_GetAttr(lock, name);
}

#define METHOD(name, function, flags) {name, (PyCFunction)(void (*)(void))function, flags, NULL}

static PyMethodDef methods[] = {
    METHOD("tell", tell, METH_O),
    METHOD("call_then_tell", call_then_tell, METH_VARARGS),
    METHOD("allow", allow, METH_NOARGS),
    METHOD("get_ready", get_ready, METH_NOARGS),
    METHOD("seed_later", seed_later, METH_NOARGS),
    METHOD("after_fork", after_fork, METH_NOARGS),
    METHOD("lend", lend, METH_NOARGS),
    METHOD("stand_for", stand_for, METH_VARARGS),
    METHOD("acquire", acquire, METH_VARARGS | METH_KEYWORDS),
    METHOD("release", leave, METH_FASTCALL),
    METHOD("__enter__", enter, METH_NOARGS),
    METHOD("__exit__", leave, METH_FASTCALL),
    {0},
};

PyTypeObject ps_object_type = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0).tp_name = "_parstream_start.follow.native.Tracker",
    .tp_basicsize = sizeof(ps_object),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC,
    .tp_weaklistoffset = offsetof(ps_object, weak_references),
    .tp_new = new_object,
    .tp_traverse = traverse,
    .tp_finalize = finalize,
    .tp_clear = clear,
    .tp_dealloc = dealloc,
    .tp_getattro = attribute,
    .tp_methods = methods,
};
