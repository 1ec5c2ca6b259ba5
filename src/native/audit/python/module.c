/* The extension itself: its calls of Python, and its means to look into objects and change them. */
#include "python.h"

#include "launch/launch.h"

PyObject *ps_callbacks[PS_CALLBACKS];

PyObject *ps_call(PyObject *function, PyObject *argument) {
    if (!Py_IsInitialized()) return NULL;
    PyObject *shield = ps_callbacks[PS_SHIELD], *kind, *error, *traceback;
    PyObject *before = shield ? PyObject_CallOneArg(shield, Py_None) : NULL;
    if (shield && !before) return NULL;
    PyObject *result = PyObject_Vectorcall(function, &argument, argument != NULL, NULL);
    if (!before) return result;
    PyErr_Fetch(&kind, &error, &traceback);
    Py_XDECREF(PyObject_CallOneArg(shield, before));
    Py_DECREF(before);
    if (kind) PyErr_Restore(kind, error, traceback);
    return ps_unless_failed(result);
}

const ps_place *ps_running_place(void) {
    PyObject *found = PyErr_Occurred() ? NULL : ps_call(ps_callbacks[PS_FIND_PLACE], NULL);
    const ps_place *place = found ? PyLong_AsVoidPtr(found) : NULL;
    Py_XDECREF(found);
    return place ? place : &ps_no_place;
}

static PyObject *new_place(PyObject *Py_UNUSED(module), PyObject *args) {
    ps_place place, *kept;
    if (!PyArg_ParseTuple(args, "ypippIIi", &place.text, &place.is_worker, &place.copying,
                          &place.is_incidental, &place.is_alike, &place.nearest, &place.around,
                          &place.declared))
        return NULL;
    if (!(kept = malloc(sizeof place))) return PyErr_NoMemory();
    *kept = place;
    return PyLong_FromVoidPtr(kept);
}

static PyObject *start(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject **set = ps_callbacks;
    int is_audited;
    if (!ps_is_main_interpreter()) return PyErr_Format(PyExc_RuntimeError, "a subinterpreter");
    if (!PyArg_ParseTuple(args, "OOp", set + PS_FIND_PLACE, set + PS_ON_EXIT, &is_audited) ||
        ps_start_looking())
        return NULL;
    Py_INCREF(args);
    const ps_path *asked = ps_path_named(getenv(PS_PATH_VARIABLE));
    ps_active = asked ? asked : ps_available(0);
    if (is_audited) ps_journal_start();
    Py_RETURN_NONE;
}

static PyObject *shield_with(PyObject *Py_UNUSED(module), PyObject *function) {
    ps_callbacks[PS_SHIELD] = Py_NewRef(function);
    Py_RETURN_NONE;
}

static PyObject *sign_in(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
    if (ps_find_finest_launch().tasks > 1) ps_journal_text("");
    Py_RETURN_NONE;
}

static PyObject *fail(PyObject *Py_UNUSED(module), PyObject *error) {
    ps_journal_fail((int)PyLong_AsLong(error));
    return ps_unless_failed(Py_NewRef(Py_None));
}

static PyObject *bytes_at(PyObject *Py_UNUSED(module), PyObject *args) {
    unsigned long long address;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "Kn", &address, &size)) return NULL;
    return PyBytes_FromStringAndSize((const char *)(uintptr_t)address, size);
}

static PyObject *set_field(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *object, *value;
    Py_ssize_t offset;
    if (!PyArg_ParseTuple(args, "OnO", &object, &offset, &value)) return NULL;
    Py_SETREF(*(PyObject **)((char *)object + offset), Py_NewRef(value));
    Py_RETURN_NONE;
}

static PyObject *set_in_class(PyObject *Py_UNUSED(module), PyObject *args) {
    PyTypeObject *type;
    PyObject *name, *value;
    if (!PyArg_ParseTuple(args, "O!UO", &PyType_Type, &type, &name, &value)) return NULL;
    PyType_Modified(type);
    if (PyDict_SetItem(type->tp_dict, name, value)) return NULL;
    PyType_Modified(type);
    Py_RETURN_NONE;
}

/* Unlike set_in_class, this also changes what Python calls for a name such as __init__. */
static PyObject * override(PyObject *Py_UNUSED(module), PyObject *args) {
    PyTypeObject *type;
    PyObject *name, *value;
    if (!PyArg_ParseTuple(args, "O!UO", &PyType_Type, &type, &name, &value)) return NULL;
    unsigned long guard = type->tp_flags & Py_TPFLAGS_IMMUTABLETYPE;
    type->tp_flags ^= guard, type->tp_vectorcall = NULL;
    PyObject_SetAttr((PyObject *)type, name, value);
    type->tp_flags |= guard;
    return ps_unless_failed(Py_NewRef(Py_None));
}

static PyObject *call_shielded(PyObject *Py_UNUSED(module), PyObject *function) {
    PyObject *result = ps_call(function, NULL);
    return result || PyErr_Occurred() ? result : Py_NewRef(Py_None);
}

static PyMethodDef functions[] = {
    {"start", start, METH_VARARGS, NULL},
    {"new_place", new_place, METH_VARARGS, NULL},
    {"shield_with", shield_with, METH_O, NULL},
    {"sign_in", sign_in, METH_NOARGS, NULL},
    {"fail", fail, METH_O, NULL},
    {"bytes_at", bytes_at, METH_VARARGS, NULL},
    {"set_field", set_field, METH_VARARGS, NULL},
    {"set_in_class", set_in_class, METH_VARARGS, NULL},
    {"override", override, METH_VARARGS, NULL},
    {"call_shielded", call_shielded, METH_O, NULL},
    {0},
};

#define CONSTANT(name) {#name, PS_##name}
static const struct {
    const char *name;
    int value;
} constants[] = {
    CONSTANT(TWISTER),       CONSTANT(TORCH_TWISTER),  CONSTANT(PCG64),
    CONSTANT(PCG64_DXSM),    CONSTANT(PHILOX),         CONSTANT(SFC64),
    CONSTANT(SEEDED),        CONSTANT(DERIVED),        CONSTANT(RESTORED),
    CONSTANT(UNPICKLED),     CONSTANT(COPIED),         CONSTANT(MOVED),
    CONSTANT(POLL),          CONSTANT(STORED),         CONSTANT(DRAWS),
    CONSTANT(DRAWS_AS_TOLD), CONSTANT(EXITS),          CONSTANT(LENDS),
    CONSTANT(KIND_JAX),      CONSTANT(KIND_OPENMM),    CONSTANT(KIND_TORCH_DEVICE),
    CONSTANT(KIND_FILLER),   CONSTANT(KIND_AS_STREAM), CONSTANT(PER_RANK),
    CONSTANT(MAY_BE_EQUAL),  CONSTANT(ALL_REPLICAS),   CONSTANT(COPIES_MAY_REPEAT),
    CONSTANT(HAS_SEEDED),    CONSTANT(HAS_REPEATED),   CONSTANT(HAS_BUILT),
    CONSTANT(HOLDER_BITS),
};

PyMODINIT_FUNC PyInit_native(void) {
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT,
                                     .m_name = "_parstream_start.follow.native", .m_size = -1,
                                     .m_methods = functions};
    PyObject *module = PyModule_Create(&definition);
    int has_failed = !module || PyModule_AddFunctions(module, ps_builtin_functions) ||
                     PyModule_AddFunctions(module, ps_compiled_functions) ||
                     PyModule_AddFunctions(module, ps_numba_functions) ||
                     PyModule_AddFunctions(module, ps_numpy_functions) ||
                     PyModule_AddFunctions(module, ps_seed_functions) ||
                     PyModule_AddType(module, &ps_object_type) ||
                     PyModule_AddType(module, &ps_switch_type);
    for (size_t i = 0; !has_failed && i < sizeof constants / sizeof *constants; i++)
        has_failed = PyModule_AddIntConstant(module, constants[i].name, constants[i].value);
#ifdef Py_GIL_DISABLED
    has_failed = has_failed || PyUnstable_Module_SetGIL(module, Py_MOD_GIL_NOT_USED);
#endif
    if (has_failed) Py_CLEAR(module);
    return module;
}
