/* Surviving a store into the journal's file that the system refuses.
 *
 * On a file system that copies on write, such as btrfs or ZFS, a store into a page that has been
 * written back needs a new block. If the disk is full by then, the process gets a SIGBUS. So it
 * does if the file has been cut short. */
#include "platform/declarations.h"

#include "journal.h"

#include <errno.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct mapping {
    uintptr_t start, length;
    void (*on_fault)(void);
    struct mapping *next;
} mapping;

static mapping *mappings;
static uintptr_t page;
static struct sigaction programs;

static void on_signal(int number, siginfo_t *info, void *context) {
    int programs_errno = errno;
    uintptr_t address = (uintptr_t)info->si_addr;
    const mapping *m = __atomic_load_n(&mappings, __ATOMIC_ACQUIRE);
    while (m && address - m->start >= m->length) m = m->next;
    if (m && mmap((void *)(address / page * page), page, PROT_READ | PROT_WRITE,
                  MAP_PRIVATE | MAP_ANON | MAP_FIXED, -1, 0) != MAP_FAILED) {
        m->on_fault();
    } else if (programs.sa_flags & SA_SIGINFO) {
        programs.sa_sigaction(number, info, context);
    } else if (programs.sa_handler != SIG_DFL && programs.sa_handler != SIG_IGN) {
        programs.sa_handler(number);
    } else {
        sigaction(number, &programs, NULL);
        raise(number);
    }
    errno = programs_errno;
}

int ps_guard_mapping(void *start, size_t length, void (*on_fault)(void)) {
    mapping *m = malloc(sizeof *m);
    if (!m) return ENOMEM;
    *m = (mapping){(uintptr_t)start, length, on_fault, mappings};
    __atomic_store_n(&mappings, m, __ATOMIC_RELEASE);
    if (m->next) return 0;
    struct sigaction ours = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    page = (uintptr_t)sysconf(_SC_PAGESIZE);
    return sigaction(SIGBUS, &ours, &programs) ? errno : 0;
}

void ps_stop_guarding(void) {
    struct sigaction now;
    if (mappings && !sigaction(SIGBUS, NULL, &now) && now.sa_sigaction == on_signal)
        sigaction(SIGBUS, &programs, NULL);
}
