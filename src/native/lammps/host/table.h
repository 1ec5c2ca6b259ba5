/* Our record beside each of LAMMPS's objects, found by the object's address.
 *
 * Drawing takes no lock. So a record is never freed or unchained, only used again. */
#ifndef PARSTREAM_TABLE_H
#define PARSTREAM_TABLE_H

#include <stdint.h>

/* The first member of a record. */
typedef struct table_entry {
    const void *object; /* NULL if the record is free */
    struct table_entry *chained;
} entry;

enum { BUCKETS = 256 };

typedef struct {
    entry *buckets[BUCKETS];
} table;

static inline entry **bucket_of(table *t, const void *object) {
    return t->buckets + (uintptr_t)object / 16 % BUCKETS;
}

static inline void *find_in(entry **bucket, const void *object) {
    entry *e = __atomic_load_n(bucket, __ATOMIC_ACQUIRE);
    while (e && __builtin_expect(__atomic_load_n(&e->object, __ATOMIC_RELAXED) != object, 0))
        e = e->chained;
    return e;
}

static inline void *find(table *t, const void *object) {
    return find_in(bucket_of(t, object), object);
}

static inline void assign(entry *e, const void *object) {
    __atomic_store_n(&e->object, object, __ATOMIC_RELAXED);
}

/* Add a record of zeros to a bucket, and return it. One thread at a time may do this. */
static inline void *chain(entry **bucket, entry *e) {
    e->chained = *bucket;
    __atomic_store_n(bucket, e, __ATOMIC_RELEASE);
    return e;
}

#endif
