/* The seeds and loads of a process, for the record of its campaign. No verdict rests on them. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "journal.h"

enum { MOST_OF_A_PLACE = 4, LONGEST = 1024 };

typedef struct {
    ps_item item;
    unsigned count;
    uint64_t digests[MOST_OF_A_PLACE];
} written;

/* A last fact with no text says that the place has had more. */
void ps_journal_fact(ps_fact kind, uint64_t place, int64_t job, const char *format, ...) {
    static ps_table table;
    written *known = ps_audit ? ps_item_of(&table, place + kind, sizeof *known) : NULL;
    if (!known || __atomic_load_n(&known->count, __ATOMIC_RELAXED) > MOST_OF_A_PLACE) return;
    struct {
        ps_fact_record fact;
        char text[LONGEST];
    } record = {.fact = {.kind = kind, .place = place, .job = job}};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(record.text, sizeof record.text, format, arguments);
    va_end(arguments);
    size_t length = strlen(record.text);
    uint64_t digest = ps_digest((uint64_t)job, record.text, length) | 1;
    for (int i = 0; i < MOST_OF_A_PLACE; i++)
        if (__atomic_load_n(known->digests + i, __ATOMIC_RELAXED) == digest) return;
    unsigned number = __atomic_fetch_add(&known->count, 1, __ATOMIC_RELAXED);
    if (number < MOST_OF_A_PLACE)
        __atomic_store_n(known->digests + number, digest, __ATOMIC_RELAXED);
    else
        length = 0;
    size_t size = sizeof record.fact + (length + 7) / 8 * 8;
    ps_journal_add(PS_FACT, &record, size, size);
}

void ps_note_use(ps_fact kind) {
    static uint64_t noted_in[PS_PLAIN_FACT + 1];
    if (__atomic_load_n(noted_in + kind, __ATOMIC_RELAXED) == ps_audit) return;
    __atomic_store_n(noted_in + kind, ps_audit, __ATOMIC_RELAXED);
    ps_journal_fact(kind, 0, -1, "%s", "");
}
