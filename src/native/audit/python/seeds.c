/* Giving a tracked generator the state of a replica, under `parstream run`.
 * _parstream_start/replica decides when; this reads and writes the state where it lies. */
#include "python.h"

/* An increment of PCG or a key of Philox holds the replica in its low bits before it is multiplied
 * by this, and SFC64 holds it in the top bits of its counter. */
#define FACTOR ((ps_wide)0x9E3779B97F4A7C15u << 64 | 0xF39CC0605CEDC835u)
enum { REPLICA_BITS = 18, FREE_BITS = 96, COUNTER_BITS = 64 - REPLICA_BITS };

static ps_wide inverse_of(ps_wide odd) {
    ps_wide inverse = odd;
    for (int i = 0; i < 6; i++) inverse *= 2 - odd * inverse;
    return inverse;
}

static ps_wide marked(const uint64_t *words) {
    ps_wide free = (ps_wide)(uint32_t)words[1] << 64 | words[0];
    return (free << REPLICA_BITS | ps_replica.number) * FACTOR;
}

static int is_marked(ps_wide number, int bits) {
    ps_wide plain = number * inverse_of(FACTOR) << (128 - bits) >> (128 - bits);
    return !(plain >> (FREE_BITS + REPLICA_BITS)) &&
           plain % (1 << REPLICA_BITS) == ps_replica.number;
}

/* A twister's mark is not in the generator, but only in the states that the program is given. */
static int has_own_state(const ps_reader *reader) {
    ps_wide number;
    uint64_t counter;
    switch (reader->algorithm) {
    case PS_PCG64:
    case PS_PCG64_DXSM: return memcpy(&number, reader->other, 16), is_marked(number >> 1, 127);
    case PS_PHILOX: return memcpy(&number, reader->key, 16), is_marked(number, 128);
    case PS_SFC64:
        memcpy(&counter, reader->words + 24, 8);
        return counter >> COUNTER_BITS == ps_replica.number + 1;
    default: return 0;
    }
}

/* Philox's counter is left out, since programs compute with it. */
ps_key ps_key_of_state(const ps_reader *reader, uint32_t added_kind, int declared) {
    uint32_t words[PS_TWISTER_WORDS + 1];
    size_t count = 8;
    switch (reader->algorithm) {
    case PS_PCG64:
    case PS_PCG64_DXSM:
        memcpy(words, reader->words, 16), memcpy(words + 4, reader->other, 16);
        break;
    case PS_PHILOX: memcpy(words, reader->key, 16), count = 4; break;
    case PS_SFC64: memcpy(words, reader->words, 32); break;
    default:
        memcpy(words, reader->words, 4 * PS_TWISTER_WORDS);
        words[PS_TWISTER_WORDS] = (uint32_t)ps_index_of(reader), count = PS_TWISTER_WORDS + 1;
    }
    return ps_key_of(reader->algorithm + added_kind, declared, words, count);
}

void ps_give_state(const ps_reader *reader, ps_key key, int declared) {
    char *words = (char *)reader->words, *other = (char *)reader->other;
    if (reader->algorithm <= PS_TORCH_TWISTER) {
        int index = reader->algorithm == PS_TWISTER ? PS_TWISTER_WORDS : 1;
        ps_twister_of(words, key, declared);
        memcpy(other, &index, sizeof index);
        return;
    }
    uint64_t given[4];
    ps_words_of(given, 4, key, declared);
    ps_wide number = marked(given + 2);
    if (reader->algorithm == PS_PHILOX) {
        int is_used_up = 4; /* the block that it has made with its old key */
        memcpy((char *)reader->key, &number, 16), memcpy(other, &is_used_up, sizeof is_used_up);
    } else if (reader->algorithm == PS_SFC64) {
        given[3] = (uint64_t)(ps_replica.number + 1) << COUNTER_BITS;
        memcpy(words, given, 32);
    } else {
        number = number << 1 | 1;
        memcpy(words, given, 16), memcpy(other, &number, 16);
    }
}

uint64_t ps_last_seeded;

void ps_seed_in_call(const ps_reader *reader) {
    __atomic_store_n(&ps_last_seeded, ps_name_of_state(reader), __ATOMIC_RELAXED);
    int declared = ps_place_of_call()->declared;
    if (!ps_stays(declared)) ps_give_state(reader, ps_key_of_state(reader, 0, declared), declared);
}

uint64_t ps_name_of_state(const ps_reader *reader) {
    ps_location location = ps_locate(reader);
    return ps_digest(0, &location, sizeof location);
}

static PyObject *as_bytes(ps_key key) {
    return PyBytes_FromStringAndSize((char *)&key, sizeof key);
}

static int to_key(PyObject *bytes, void *key) {
    if (!PyBytes_Check(bytes) || PyBytes_GET_SIZE(bytes) != sizeof(ps_key))
        return PyErr_Format(PyExc_TypeError, "%R is no key", bytes), 0;
    return memcpy(key, PyBytes_AS_STRING(bytes), sizeof(ps_key)), 1;
}

static int to_reader(PyObject *tracker, void *reader) {
    if (!Py_IS_TYPE(tracker, &ps_object_type))
        return PyErr_Format(PyExc_TypeError, "%R is no tracker", tracker), 0;
    return *(const ps_reader **)reader = &((ps_object *)tracker)->tracker.reader, 1;
}

#define FUNCTION(name) static PyObject *name(PyObject *Py_UNUSED(module), PyObject *args)

FUNCTION(start_replica) {
    if (!PyArg_ParseTuple(args, "OO", ps_callbacks + PS_ON_DRAW, ps_callbacks + PS_ON_NEWS))
        return NULL;
    Py_INCREF(args);
    ps_replica_start();
    if (!ps_replica.is_on) return PyErr_Format(PyExc_ValueError, "its variable is damaged");
    return Py_BuildValue("IIIIii", ps_replica.number, ps_replica.leg, ps_replica.rank,
                         ps_replica.ranks, ps_replica.has_seed, ps_has_shared_memory());
}

FUNCTION(key_of) {
    unsigned kind;
    int declared;
    const char *words;
    Py_ssize_t bytes;
    if (!PyArg_ParseTuple(args, "Iiy#", &kind, &declared, &words, &bytes)) return NULL;
    return as_bytes(ps_key_of(kind, declared, words, (size_t)bytes / 4));
}

FUNCTION(key_of_state) {
    const ps_reader *reader;
    unsigned added_kind;
    int declared;
    if (!PyArg_ParseTuple(args, "O&Ii", to_reader, &reader, &added_kind, &declared)) return NULL;
    return as_bytes(ps_key_of_state(reader, added_kind, declared));
}

FUNCTION(fresh_key) { return PyArg_ParseTuple(args, "") ? as_bytes(ps_fresh_key()) : NULL; }

FUNCTION(word_of) {
    ps_key key;
    int declared;
    uint64_t word;
    if (!PyArg_ParseTuple(args, "O&i", to_key, &key, &declared)) return NULL;
    ps_words_of(&word, 1, key, declared);
    return PyLong_FromUnsignedLongLong(word);
}

FUNCTION(small_seed) {
    ps_key key;
    int declared;
    if (!PyArg_ParseTuple(args, "O&i", to_key, &key, &declared)) return NULL;
    return PyLong_FromUnsignedLong(ps_small_seed(key, declared));
}

FUNCTION(marked_seed) {
    ps_key key;
    int declared;
    if (!PyArg_ParseTuple(args, "O&i", to_key, &key, &declared)) return NULL;
    return PyLong_FromUnsignedLongLong(ps_marked_seed(key, declared));
}

FUNCTION(stream_seed) {
    ps_state first;
    const char *table;
    Py_ssize_t bytes;
    if (!PyArg_ParseTuple(args, "y#I", &table, &bytes, &first.c)) return NULL;
    if (bytes != sizeof first.x) return PyErr_Format(PyExc_ValueError, "that is no table");
    memcpy(first.x, table, sizeof first.x);
    return PyLong_FromUnsignedLongLong(ps_stream_seed(&first));
}

FUNCTION(is_marked_seed) {
    unsigned long long seed;
    return PyArg_ParseTuple(args, "K", &seed) ? PyBool_FromLong(ps_is_marked_seed(seed)) : NULL;
}

FUNCTION(twister_of) {
    ps_key key;
    int declared;
    char words[4 * PS_TWISTER_WORDS];
    if (!PyArg_ParseTuple(args, "O&i", to_key, &key, &declared)) return NULL;
    ps_twister_of(words, key, declared);
    return PyBytes_FromStringAndSize(words, sizeof words);
}

FUNCTION(give_state) {
    const ps_reader *reader;
    ps_key key;
    int declared;
    if (!PyArg_ParseTuple(args, "O&O&i", to_reader, &reader, to_key, &key, &declared)) return NULL;
    ps_give_state(reader, key, declared);
    Py_RETURN_NONE;
}

FUNCTION(is_own) {
    const ps_reader *reader;
    if (!PyArg_ParseTuple(args, "O&", to_reader, &reader)) return NULL;
    return PyBool_FromLong(has_own_state(reader));
}

FUNCTION(name_of_state) {
    const ps_reader *reader;
    if (!PyArg_ParseTuple(args, "O&", to_reader, &reader)) return NULL;
    return PyLong_FromUnsignedLongLong(ps_name_of_state(reader));
}

FUNCTION(claim) {
    const char *name;
    Py_ssize_t bytes;
    unsigned holder;
    if (!PyArg_ParseTuple(args, "y#I", &name, &bytes, &holder)) return NULL;
    return PyLong_FromUnsignedLong(ps_claim_state(ps_digest(0, name, (size_t)bytes), holder));
}

FUNCTION(log_once) {
    const char *name, *line;
    int is_needed;
    if (!PyArg_ParseTuple(args, "yyp", &name, &line, &is_needed)) return NULL;
    return PyBool_FromLong(ps_log_once(ps_digest(1, name, strlen(name)), line, is_needed));
}

FUNCTION(arm_all) {
    if (!PyArg_ParseTuple(args, "")) return NULL;
    ps_arming++;
    Py_RETURN_NONE;
}

#define ROW(name) {#name, name, METH_VARARGS, NULL}
PyMethodDef ps_seed_functions[] = {
    ROW(start_replica),
    ROW(key_of),
    ROW(key_of_state),
    ROW(fresh_key),
    ROW(word_of),
    ROW(small_seed),
    ROW(marked_seed),
    ROW(stream_seed),
    ROW(is_marked_seed),
    ROW(twister_of),
    ROW(give_state),
    ROW(is_own),
    ROW(name_of_state),
    ROW(claim),
    ROW(log_once),
    ROW(arm_all),
    {0},
};
