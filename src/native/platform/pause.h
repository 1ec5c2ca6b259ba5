/* What stands in for a fence of all threads on a system that has none. */
#ifndef PARSTREAM_PLATFORM_PAUSE_H
#define PARSTREAM_PLATFORM_PAUSE_H

#include <time.h>

/* A CPU holds a store back for well under a microsecond. */
static inline void ps_outwait_stores(void) {
    struct timespec pause = {.tv_nsec = 20000};
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
    while (nanosleep(&pause, &pause) && pause.tv_nsec) continue;
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
}

#endif
