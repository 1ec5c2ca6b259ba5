/* Where a program is running, on Linux. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "platform.h"

#ifdef __GLIBC__
#include <execinfo.h>

size_t ps_stack(void **addresses, size_t most) { return (size_t)backtrace(addresses, (int)most); }

static int64_t time_of(const char *path) {
    struct statx facts;
    if (statx(AT_FDCWD, path, 0, STATX_MTIME, &facts)) return 0;
    return facts.stx_mtime.tv_sec * 1000000000 + facts.stx_mtime.tv_nsec;
}
#else
size_t ps_stack(void **addresses, size_t most) { return (void)addresses, (void)most, 0; }

static int64_t time_of(const char *path) { return (void)path, 0; }
#endif

static int note_if_it_holds(struct dl_phdr_info *info, size_t size, void *sought) {
    ps_loaded_file *file = sought;
    (void)size;
    for (const ElfW(Phdr) *s = info->dlpi_phdr; s < info->dlpi_phdr + info->dlpi_phnum; s++) {
        if (s->p_type != PT_LOAD || file->offset - info->dlpi_addr - s->p_vaddr >= s->p_memsz)
            continue;
        const char *name = *info->dlpi_name ? info->dlpi_name : "/proc/self/exe";
        snprintf(file->path, sizeof file->path, "%s", name);
        return file->offset -= info->dlpi_addr, 1;
    }
    return 0;
}

void ps_find_loaded_file(const void *address, ps_loaded_file *file) {
    *file->path = 0, file->offset = (uintptr_t)address, file->time = 0;
    char *path = dl_iterate_phdr(note_if_it_holds, file) ? realpath(file->path, NULL) : NULL;
    if (path) snprintf(file->path, sizeof file->path, "%s", path), file->time = time_of(path);
    free(path);
}

/* A plain fork would run the program's handlers, and its end would send SIGCHLD. An exec brings
 * that signal back, so a process that never execs stands in between. */
static long quiet_fork(void) { return syscall(SYS_clone, 0, 0, 0, 0, 0); }

void ps_run_unnoticed(char *const *words, char *output, size_t size) {
    size_t kept = 0, count = 0;
    while (environ && environ[count]) count++;
    char *variables[count + 1];
    int ends[2], status;
    size_t length = 0;
    sigset_t all, before;
    for (size_t i = 0; i < count; i++)
        if (!strstr(environ[i], "PARSTREAM_") && strncmp(environ[i], "LD_PRELOAD=", 11))
            variables[kept++] = environ[i];
    variables[kept] = NULL;
    *output = 0;
    if (pipe2(ends, O_CLOEXEC)) return;
    sigfillset(&all), sigprocmask(SIG_SETMASK, &all, &before);
    long child = quiet_fork();
    if (!child) {
        if (!quiet_fork() && dup2(ends[1], STDOUT_FILENO) >= 0) execve(*words, words, variables);
        waitpid(-1, &status, __WALL), _exit(0);
    }
    sigprocmask(SIG_SETMASK, &before, NULL), close(ends[1]);
    for (ssize_t n; (n = read(ends[0], output + length, size - 1 - length));)
        if (n > 0)
            length += (size_t)n;
        else if (errno != EINTR)
            break;
    output[length] = 0, close(ends[0]);
    while (child > 0 && waitpid((pid_t)child, &status, __WALL) < 0 && errno == EINTR) continue;
}
