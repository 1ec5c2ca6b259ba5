#include "declarations.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "pause.h"
#include "platform.h"

const int ps_is_linux = 0;

/* The environment lies on the first stack, which each exec puts at a random address. */
uint64_t ps_exec_mark(const char *variable) { return (uintptr_t)variable; }

const char *ps_program_name(void) {
#ifdef __linux__
    extern char *program_invocation_short_name;
    return program_invocation_short_name;
#else
    return getprogname(); /* macOS and the BSDs */
#endif
}

void ps_title_of_parent(int process, char *text, size_t size) {
    (void)process, (void)size;
    *text = 0;
}

int ps_ancestor_without(const char *variable) {
    (void)variable;
    return (int)getppid();
}

void ps_announce_folder(const char *path) { (void)path; }

void ps_find_announced_folder(char *path, size_t size) {
    (void)size;
    *path = 0;
}

int ps_nameless_file(const char *label) {
    (void)label;
    errno = ENOSYS;
    return -1;
}

int ps_file_of_family(int family, size_t size) {
    (void)family, (void)size;
    return -1;
}

void ps_fence_all_threads(void) { ps_outwait_stores(); }

size_t ps_stack(void **addresses, size_t most) { return (void)addresses, (void)most, 0; }

void ps_find_loaded_file(const void *address, ps_loaded_file *file) {
    (void)address, *file->path = 0;
}

void ps_run_unnoticed(char *const *words, char *output, size_t size) {
    (void)words, (void)size, *output = 0;
}
