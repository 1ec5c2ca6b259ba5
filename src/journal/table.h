/* Things that the journal keeps in memory under a key. Any thread may add one, and none is removed.
 * The child of a fork starts with none, since its records are in another file. */
#ifndef PARSTREAM_JOURNAL_TABLE_H
#define PARSTREAM_JOURNAL_TABLE_H

#include <errno.h>
#include <stdlib.h>

#include "file.h"

/* Each thing begins with this. */
typedef struct ps_item {
    uint64_t key;
    struct ps_item *next;
} ps_item;

enum { PS_BUCKETS = 1 << 14 };
typedef ps_item *ps_table[PS_BUCKETS];

/* Return the thing of a key, which is zeros if it is new. Without memory the journal fails, and
 * this returns NULL. */
static inline void *ps_item_of(ps_table *table, uint64_t key, size_t size) {
    key = ps_mix(key + ps_audit);
    ps_item **bucket = *table + key % PS_BUCKETS,
            *found = __atomic_load_n(bucket, __ATOMIC_ACQUIRE);
    while (found && found->key != key) found = found->next;
    if (found) return found;
    if (!(found = calloc(1, size))) return ps_journal_fail(ENOMEM), NULL;
    found->key = key;
    while (!__atomic_compare_exchange_n(bucket, &found->next, found, 0, __ATOMIC_RELEASE,
                                        __ATOMIC_RELAXED))
        continue;
    return found;
}

#endif
