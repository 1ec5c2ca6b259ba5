#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "audit/search/search.h"
#include "compiled.h"
#include "launch/launch.h"

uint64_t epoch = 1;
OF_THREAD int is_inside;
static uint64_t generation = 1; /* this changes only in the child of a fork */

static void in_parent(void) { epoch += PS_COUNT_UNIT; }

static void in_child(void) { in_parent(), generation++; }

static void start(void) {
    char path[PS_LONGEST_PATH];
    int programs_errno = errno;
    const ps_path *asked = ps_path_named(getenv(PS_PATH_VARIABLE));
    ps_active = asked ? asked : ps_available(0);
    ps_journal_start(), ps_replica_start();
    snprintf(path, sizeof path, "%s/follow", ps_journal_folder());
    if (ps_audit && access(path, F_OK)) ps_audit = 0;
    pthread_atfork(NULL, in_parent, in_child);
    errno = programs_errno;
}

int is_on(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (is_inside) return 0;
    is_inside = 1, pthread_once(&once, start), is_inside = 0;
    return ps_audit || ps_replica.is_on;
}

int take(uint64_t *lock) {
    int has_waited = 0;
    while (__atomic_exchange_n(lock, generation, __ATOMIC_ACQUIRE) == generation)
        has_waited = 1, sched_yield();
    return has_waited;
}

void give_back(uint64_t *lock) { __atomic_store_n(lock, 0, __ATOMIC_RELEASE); }

/* The hook by which a Python knows that this library is there, and has it search new files. */
HOOK void parstream_search_files_(void) {
    if (is_on()) ps_search_files(1);
}

__attribute__((constructor)) static void begin(void) {
    const void *program;
    int programs_errno = errno;
    if (!is_on()) return;
    divert_twists(), ps_search_files(1);
    if (loaded_files(&program, 1) && caller_at(program)->owner == PS_OF_USER) {
        if (ps_replica.is_on) ps_sign_in();
        if (ps_audit && ps_find_finest_launch().tasks > 1)
            ps_journal_text(""); /* as all ranks do */
    }
    errno = programs_errno;
}

__attribute__((destructor)) static void end(void) { parstream_search_files_(); }
