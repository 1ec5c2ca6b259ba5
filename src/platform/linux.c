#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "platform.h"

const int ps_is_linux = 1;

uint64_t ps_exec_mark(const char *variable) {
    uint64_t halves[2];
    (void)variable;
    memcpy(halves, (const void *)getauxval(AT_RANDOM), sizeof halves);
    return halves[0] ^ halves[1];
}

const char *ps_program_name(void) { return program_invocation_short_name; }

/* Read the start of a file about a process, or nothing if /proc does not show it. */
static void read_proc(char *text, size_t size, long process, const char *name) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%ld/%s", process, name);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file < 0 ? 0 : read(file, text, size - 1);
    text[length > 0 ? length : 0] = 0;
    if (file >= 0) close(file);
}

void ps_title_of_parent(int process, char *text, size_t size) {
    char status[256];
    read_proc(status, sizeof status, process, "stat");
    const char *after_name = strrchr(status, ')'); /* which the state and the parent follow */
    *text = 0;
    if (after_name && strlen(after_name) >= 4)
        read_proc(text, size, strtol(after_name + 3, NULL, 10), "cmdline");
}

/* The C libraries that conda-forge builds against have no memfd_create. */
int ps_nameless_file(const char *label) {
    enum { CLOSE_ON_EXEC = 1 };
    return (int)syscall(SYS_memfd_create, label, CLOSE_ON_EXEC);
}
