/* The class Tracker. For NumPy it is also the lock that a generator takes around each call.
 *
 * No Python runs here while that lock is held. It could let another thread fork, or a signal
 * handler draw, and either would then wait for the lock for ever. */
#include "python.h"

#include <structmember.h>

uint64_t ps_arming = 1;

static int is_ours(const ps_object *self) { return self->caller == PyThread_get_thread_ident(); }

static int is_at_rest(const ps_object *self) {
    return !self->changes && (!self->calls || is_ours(self));
}

static void begin(ps_object *self, int *count) {
    int is_alone = !(self->calls || self->changes) || is_ours(self);
    self->caller = is_alone ? PyThread_get_thread_ident() : 0;
    self->called_in = ps_audit, ++*count;
}

/* The calls that other threads were making at a fork never end in the child. */
static void forget_parents_calls(ps_object *self) {
    self->called_in = ps_audit;
    if (is_ours(self)) return;
    self->calls = self->changes = self->holds_stream_lock = 0;
    ps_pass_over(&self->tracker);
}

static int is_watched(const ps_object *self) {
    return self->is_exposed && self->bitgen && !self->tracker.is_lost && !self->has_stream;
}

static void catch_up(ps_object *self, ps_find_place *find) {
    int64_t races = is_watched(self) ? ps_take_races(self->bitgen) : 0;
    if (races)
        ps_note_races(&self->tracker, races, find);
    else
        ps_catch_up(&self->tracker, find);
}

static void hold(ps_object *self, int is_held) {
    if (is_watched(self)) ps_hold(self->bitgen, is_held);
}

void ps_tell_with(ps_object *self, int event, ps_find_place *find) {
    Py_BEGIN_CRITICAL_SECTION(self);
    if ((self->calls || self->changes) && self->called_in != ps_audit) forget_parents_calls(self);
    if (event == PS_LEAVE && self->calls && !--self->calls) hold(self, 0);
    int is_locked = self->lock && self->calls;
    if (is_locked) find = ps_nowhere;
    switch (event) {
    case PS_ENTER:
        begin(self, &self->calls);
        if (self->calls == 1) hold(self, 1);
        ps_get_ready(&self->tracker);
        break;
    case PS_LEAVE:
    case PS_POLL:
    case PS_CHANGE:
        if (is_at_rest(self)) catch_up(self, find);
        if (event == PS_CHANGE) begin(self, &self->changes);
        break;
    case PS_CHANGED: self->changes -= self->changes > 0; break;
    case PS_CATCH_UP: catch_up(self, find); break;
    case PS_STORED:
        if (is_at_rest(self)) catch_up(self, find);
        if (is_at_rest(self)) ps_note_stored(&self->tracker);
        break;
    default: ps_restart(&self->tracker, event, 0);
    }
    if (!is_locked && (event >= 0 || event == PS_STORED || event == PS_LEAVE))
        ps_settle(&self->tracker, find);
    Py_END_CRITICAL_SECTION();
}

static void add_words(char *seed, const char *words) {
    size_t used = strlen(seed);
    if (snprintf(seed + used, PS_SEED_BYTES - used, "%s", words) >= (int)(PS_SEED_BYTES - used))
        memcpy(seed + PS_SEED_BYTES - 4, "...", 4);
}

static void add_object(char *seed, PyObject *object, int may_be_list) {
    if (may_be_list && (PyList_CheckExact(object) || PyTuple_CheckExact(object))) {
        for (Py_ssize_t i = 0; i < Py_SIZE(object) && i < PS_SEED_BYTES; i++)
            add_words(seed, i ? ", " : "["), add_object(seed, PySequence_Fast_ITEMS(object)[i], 0);
        add_words(seed, Py_SIZE(object) ? "]" : "[]");
        return;
    }
    int is_plain = !PyType_HasFeature(Py_TYPE(object), Py_TPFLAGS_HEAPTYPE);
    PyObject *text = is_plain ? PyNumber_ToBase(object, 10) : NULL;
    const char *digits = text ? PyUnicode_AsUTF8(text) : NULL;
    PyErr_Clear();
    if (digits || object == Py_None)
        add_words(seed, digits ? digits : "None");
    else
        add_words(seed, "<"), add_words(seed, Py_TYPE(object)->tp_name), add_words(seed, ">");
    Py_XDECREF(text);
}

void ps_set_seed_object(ps_object *self, PyObject *seed, PyObject *spawn_key) {
    if (!ps_audit || !seed || PyErr_Occurred()) return;
    *self->tracker.seed = 0;
    add_object(self->tracker.seed, seed, 1);
    if (spawn_key && PyTuple_CheckExact(spawn_key) && Py_SIZE(spawn_key))
        add_words(self->tracker.seed, " with spawn_key "),
            add_object(self->tracker.seed, spawn_key, 1);
}

static void seed_later(ps_tracker *tracker) {
    ps_restart(tracker, PS_SEEDED, 1);
    ps_settle(tracker, ps_running_place);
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
    self->tracker.label.generator = (uint8_t)generator, self->tracker.made = &ps_no_place;
    size_t room = algorithm <= PS_TORCH_TWISTER ? 4 * PS_TWISTER_ROOM : 64;
    if (ps_copied_bytes(algorithm) && !(reader->copy = aligned_alloc(64, room)))
        PyErr_NoMemory();
    else
        seed_later(&self->tracker);
    return ps_unless_failed((PyObject *)self);
}

static void dealloc(PyObject *object) {
    ps_object *self = (ps_object *)object;
    Py_CLEAR(self->lock);
    Py_CLEAR(self->notes);
    Py_CLEAR(self->stream);
    Py_CLEAR(self->stream_lock);
    free(self->tracker.reader.copy);
    free(self->tracker.places);
    Py_TYPE(object)->tp_free(object);
}

static PyObject *none_unless_failed(void) { return ps_unless_failed(Py_NewRef(Py_None)); }

static PyObject *tell(PyObject *self, PyObject *event) {
    long number = PyLong_AsLong(event);
    if (!PyErr_Occurred()) ps_tell((ps_object *)self, (int)number);
    return none_unless_failed();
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
CHANGE(will_be_seeded, seed_later(&self->tracker))
CHANGE(note_seed, if (ps_audit) ps_note_seed(&self->tracker, ps_running_place()))
CHANGE(expose, ps_expose(self, 0))
CHANGE(arm, self->disarmed_in = 0)
CHANGE(disarm, self->disarmed_in = ps_arming)
CHANGE(detach, if (self->has_stream) *self->bitgen = self->own_bitgen; self->has_stream = 0)

static PyObject *set_seed(PyObject *self, PyObject *args) {
    PyObject *seed, *spawn_key;
    if (!PyArg_ParseTuple(args, "OO", &seed, &spawn_key)) return NULL;
    ps_set_seed_object((ps_object *)self, seed, spawn_key);
    Py_RETURN_NONE;
}

static PyObject *attach(PyObject *object, PyObject *args) {
    ps_object *self = (ps_object *)object;
    PyObject *stream, *lock, *capsule;
    if (!PyArg_ParseTuple(args, "OOO", &stream, &lock, &capsule)) return NULL;
    ps_bitgen *bitgen = PyCapsule_GetPointer(capsule, "BitGenerator");
    if (!bitgen) return NULL;
    if (!self->stream) self->stream = Py_NewRef(stream), self->stream_lock = Py_NewRef(lock);
    if (!self->has_stream) self->own_bitgen = *self->bitgen, *self->bitgen = *bitgen;
    self->has_stream = 1;
    Py_RETURN_NONE;
}

/* All of NumPy's locks have one type, and these are its methods. */
static PyObject *acquiring, *releasing;

static PyObject *stand_for(PyObject *object, PyObject *args) {
    ps_object *self = (ps_object *)object;
    PyObject *lock, *capsule;
    if (!PyArg_ParseTuple(args, "OO", &lock, &capsule)) return NULL;
    if (!releasing && (acquiring = PyObject_GetAttrString((PyObject *)Py_TYPE(lock), "acquire")))
        releasing = PyObject_GetAttrString((PyObject *)Py_TYPE(lock), "release");
    if (releasing && (self->bitgen = PyCapsule_GetPointer(capsule, "BitGenerator")))
        self->lock = Py_NewRef(lock);
    return none_unless_failed();
}

static PyObject *call_method(PyObject *object, const char *name, PyObject **kept_name) {
    if (!*kept_name && !(*kept_name = PyUnicode_InternFromString(name))) return NULL;
    return PyObject_CallMethodNoArgs(object, *kept_name);
}

/* A Stream's lock is taken second, once, and by the outermost call that finds a Stream. */
static PyObject *entered(PyObject *object, PyObject *answer) {
    static PyObject *name;
    ps_object *self = (ps_object *)object;
    if (answer != Py_True) return answer;
    if (self->has_stream && !self->holds_stream_lock) {
        Py_SETREF(answer, call_method(self->stream_lock, "__enter__", &name));
        if (!answer) {
            PyObject *kind, *error, *traceback;
            PyErr_Fetch(&kind, &error, &traceback);
            Py_XDECREF(PyObject_CallOneArg(releasing, self->lock));
            return PyErr_Restore(kind, error, traceback), NULL;
        }
        self->holds_stream_lock = self->calls + 1;
    }
    ps_tell(self, PS_ENTER);
    return answer;
}

static PyObject *acquire(PyObject *self, PyObject *args, PyObject *keywords) {
    PyObject *method = PyObject_GetAttrString(((ps_object *)self)->lock, "acquire");
    PyObject *answer = method ? PyObject_Call(method, args, keywords) : NULL;
    Py_XDECREF(method);
    return entered(self, answer);
}

static PyObject *enter(PyObject *self, PyObject *Py_UNUSED(nothing)) {
    return entered(self, PyObject_CallOneArg(acquiring, ((ps_object *)self)->lock));
}

static _Thread_local PyObject *unreleased;

static void release(void) {
    PyObject *lock = unreleased;
    unreleased = NULL;
    if (lock) Py_XDECREF(PyObject_CallOneArg(releasing, lock));
}

static const ps_place *release_and_find(void) { return release(), ps_running_place(); }

/* The state is read under the lock, and the place is found after it. */
static PyObject *leave(PyObject *object, PyObject *const *Py_UNUSED(args),
                       Py_ssize_t Py_UNUSED(n)) {
    static PyObject *name;
    ps_object *self = (ps_object *)object;
    int is_streams_too = self->holds_stream_lock && self->holds_stream_lock == self->calls;
    if (is_streams_too) self->holds_stream_lock = 0;
    unreleased = self->lock;
    ps_tell_with(self, PS_LEAVE, release_and_find);
    release();
    if (is_streams_too) {
        PyObject *kind, *error, *traceback;
        PyErr_Fetch(&kind, &error, &traceback);
        Py_XDECREF(call_method(self->stream_lock, "release", &name));
        if (kind) PyErr_Restore(kind, error, traceback);
    }
    return none_unless_failed();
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
    METHOD("allow", allow, METH_NOARGS),
    METHOD("get_ready", get_ready, METH_NOARGS),
    METHOD("will_be_seeded", will_be_seeded, METH_NOARGS),
    METHOD("set_seed", set_seed, METH_VARARGS),
    METHOD("note_seed", note_seed, METH_NOARGS),
    METHOD("expose", expose, METH_NOARGS),
    METHOD("arm", arm, METH_NOARGS),
    METHOD("disarm", disarm, METH_NOARGS),
    METHOD("attach", attach, METH_VARARGS),
    METHOD("detach", detach, METH_NOARGS),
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
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = new_object,
    .tp_dealloc = dealloc,
    .tp_getattro = attribute,
    .tp_methods = methods,
    .tp_members = (PyMemberDef[]){{"notes", T_OBJECT, offsetof(ps_object, notes), 0, NULL}, {0}},
};
