#include "platform/declarations.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "replica.h"

static ps_replica_memory own, *memory = &own;

void ps_attach_memory(const char *path) {
    int file = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (file < 0) return;
    /* The path leads through the command's process, and by now may lead to another file. */
    void *mapped = lseek(file, 0, SEEK_END) != (off_t)sizeof own
                       ? MAP_FAILED
                       : mmap(NULL, sizeof own, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (mapped != MAP_FAILED) memory = mapped;
    close(file);
}

int ps_has_shared_memory(void) { return memory != &own; }

static uint32_t exchange(uint64_t name, uint32_t holder) {
    uint64_t upper = name >> PS_HOLDER_BITS << PS_HOLDER_BITS;
    uint64_t before =
        __atomic_exchange_n(memory->claims + name % PS_CLAIMS, upper | holder, __ATOMIC_SEQ_CST);
    return (before ^ upper) >> PS_HOLDER_BITS ? 0 : (uint32_t)(before ^ upper);
}

uint32_t ps_claim_state(uint64_t name, uint32_t holder) {
    uint32_t before = exchange(name, holder);
    if (!before || before == holder) return 0;
    exchange(name, before); /* so that a second try fails too */
    return before;
}

uint32_t ps_count_up(uint32_t counter) {
    return __atomic_fetch_add(memory->counters + counter % PS_COUNTERS, 1, __ATOMIC_SEQ_CST);
}

int ps_log_once(uint64_t name, const char *line, int is_needed) {
    if (exchange(name, 1)) return 0;
    uint64_t length = strlen(line), room = is_needed ? PS_LOG_BYTES : PS_LOG_BYTES / 2;
    uint64_t start = __atomic_load_n(&memory->log_length, __ATOMIC_RELAXED);
    while (start + length < room)
        if (__atomic_compare_exchange_n(&memory->log_length, &start, start + length + 1, 0,
                                        __ATOMIC_SEQ_CST, __ATOMIC_RELAXED)) {
            memcpy(memory->log + start, line, length);
            __atomic_store_n(memory->log + start + length, '\n', __ATOMIC_RELEASE);
            break;
        }
    return 1;
}

void ps_note_fact(const char *fact) {
    char line[4200];
    snprintf(line, sizeof line, "fact %s", fact);
    ps_log_once(ps_digest(0, line, strlen(line)), line, 1);
}
