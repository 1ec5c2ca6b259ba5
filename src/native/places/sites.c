#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/kernel.h"
#include "places.h"
#include "platform/platform.h"

enum { MOST_FRAMES = 24, MOST_SHOWN = 12, BUCKETS = 1 << 12, LONGEST = 4000 };

static ps_site *sites[BUCKETS], nowhere = {.text = ""};

/* A return address may be that of the next line, so the byte before it is taken. */
static void describe(char *text, void *const *addresses, size_t count) {
    size_t length = 0;
    *text = 0;
    for (size_t i = 0, shown = 0; i < count && shown < MOST_SHOWN; i++) {
        ps_loaded_file file;
        ps_find_loaded_file((char *)addresses[i] - 1, &file);
        if (!*file.path || ps_owner_of_file(file.path) == PS_OF_KNOWN ||
            strstr(file.path, "libffi"))
            continue;
        if (length + strlen(file.path) + 48 > LONGEST) break;
        length += (size_t)sprintf(text + length, "%c%" PRIxPTR " %" PRId64 " %s",
                                  shown++ ? '\x1f' : '\x1d', file.offset, file.time, file.path);
    }
}

ps_site *ps_site_here(void) {
    void *addresses[MOST_FRAMES];
    char text[LONGEST];
    int programs_errno = errno;
    size_t count = ps_stack(addresses, MOST_FRAMES);
    uint64_t key = ps_digest(0, addresses, count * sizeof *addresses);
    ps_site **bucket = sites + key % BUCKETS, *site = __atomic_load_n(bucket, __ATOMIC_ACQUIRE);
    while (site && site->key != key) site = site->next;
    if (!site) {
        describe(text, addresses, count);
        if ((site = calloc(1, sizeof *site + strlen(text) + 1))) {
            site->key = key, site->text = strcpy((char *)(site + 1), text);
            while (!__atomic_compare_exchange_n(bucket, &site->next, site, 0, __ATOMIC_RELEASE,
                                                __ATOMIC_RELAXED))
                continue;
        }
    }
    errno = programs_errno;
    return site ? site : &nowhere;
}
