#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "pause.h"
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

/* Returns 0 if /proc does not show it. */
static long parent_of(long process) {
    char status[256];
    read_proc(status, sizeof status, process, "stat");
    const char *after_name = strrchr(status, ')'); /* which the state and the parent follow */
    return after_name && strlen(after_name) >= 4 ? strtol(after_name + 3, NULL, 10) : 0;
}

void ps_title_of_parent(int process, char *text, size_t size) {
    read_proc(text, size, parent_of(process), "cmdline");
}

static int has_variable(long process, const char *name) {
    char path[64], *entry = NULL;
    size_t room = 0, length = strlen(name);
    int is_found = 0;
    snprintf(path, sizeof path, "/proc/%ld/environ", process);
    FILE *file = fopen(path, "re");
    while (file && !is_found && getdelim(&entry, &room, 0, file) > 0)
        is_found = !strncmp(entry, name, length) && entry[length] == '=';
    if (file) fclose(file);
    free(entry);
    return is_found;
}

int ps_ancestor_without(const char *variable) {
    long process = getppid();
    while (has_variable(process, variable)) process = parent_of(process);
    return (int)process;
}

/* An announcement is a read lock on one byte of a file that all processes of a namespace have in
 * common. The byte's offset holds the ID of the process, and its descriptor of the folder. These
 * lie above the offsets of parstream/_platform/linux/memory.py, which uses the same file. */
#define BOARD "/proc/self/ns/pid"
#define ANNOUNCEMENTS (INT64_C(1) << 62)
enum { NUMBER_BITS = 22 };

static struct flock bytes_of(short type, int64_t process, int64_t descriptor, int64_t length) {
    int64_t start = ANNOUNCEMENTS + (process << NUMBER_BITS) + descriptor;
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = start, .l_len = length};
}

void ps_announce_folder(const char *path) {
    int folder = open(path, O_RDONLY | O_CLOEXEC);
    struct flock lock = bytes_of(F_RDLCK, getpid(), folder, 1);
    if (folder >= 0) fcntl(open(BOARD, O_RDONLY | O_CLOEXEC), F_SETLK, &lock);
}

static int is_locked(int board, struct flock *lock) {
    return !fcntl(board, F_GETLK, lock) && lock->l_type != F_UNLCK;
}

void ps_find_announced_folder(char *path, size_t size) {
    int programs_errno = errno, board = open(BOARD, O_RDONLY | O_CLOEXEC);
    struct flock lock = bytes_of(F_WRLCK, 0, 0, INT64_C(1) << 2 * NUMBER_BITS);
    ssize_t length = 0;
    /* Most machines have no announcement, and then no other process is looked at. */
    for (long above = is_locked(board, &lock) ? getppid() : 0; above > 0 && length <= 0;
         above = parent_of(above)) {
        char link[64];
        lock = bytes_of(F_WRLCK, above, 0, 1 << NUMBER_BITS);
        if (!is_locked(board, &lock) || lock.l_pid != above) continue;
        snprintf(link, sizeof link, "/proc/%ld/fd/%d", above,
                 (int)(lock.l_start % (1 << NUMBER_BITS)));
        length = readlink(link, path, size - 1);
    }
    path[length > 0 ? length : 0] = 0;
    if (board >= 0) close(board);
    errno = programs_errno;
}

/* The C libraries that conda-forge builds against have no memfd_create. */
int ps_nameless_file(const char *label) {
    enum { CLOSE_ON_EXEC = 1 };
    return (int)syscall(SYS_memfd_create, label, CLOSE_ON_EXEC);
}

/* A member of a family posts its ID and its descriptor of the file, as one byte above the
 * announcements. These locks belong to one opening of the board, so no other close drops them. */
#define FAMILIES (ANNOUNCEMENTS + (INT64_C(1) << 61))
#define FAMILY_LABEL "parstream-family"
enum { OFD_GETLK = 36, OFD_SETLK = 37, DESCRIPTOR_BITS = 16, MOST_TURNS = 2000 };

static struct flock posts_of(short type, int64_t family, int64_t post, int64_t length) {
    int64_t start = FAMILIES + (family << (NUMBER_BITS + DESCRIPTOR_BITS)) + post;
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = start, .l_len = length};
}

/* Return a post that another process has made from `low` up to `high`, or -1. */
static int64_t find_post(int board, int family, int64_t low, int64_t high) {
    struct flock lock = posts_of(F_WRLCK, family, low, high - low);
    int64_t start = lock.l_start;
    if (low >= high || fcntl(board, OFD_GETLK, &lock) || lock.l_type == F_UNLCK) return -1;
    return lock.l_start > start ? low + lock.l_start - start : low;
}

static int set_post(int board, int family, int64_t post, short type) {
    struct flock lock = posts_of(type, family, post, 1);
    return fcntl(board, OFD_SETLK, &lock);
}

/* A post may outlive its process in a fork, so all are tried. */
static int open_posted(int board, int family, int64_t low, int64_t high, size_t size) {
    static const char name[] = "/memfd:" FAMILY_LABEL " (deleted)";
    int64_t post = find_post(board, family, low, high);
    if (post < 0) return -1;
    char path[64], target[sizeof name] = "";
    snprintf(path, sizeof path, "/proc/%d/fd/%d", (int)(post >> DESCRIPTOR_BITS),
             (int)(post % (1 << DESCRIPTOR_BITS)));
    int is_ours = readlink(path, target, sizeof name - 1) > 0 && !strcmp(target, name);
    int file = is_ours ? open(path, O_RDWR | O_CLOEXEC) : -1;
    if (file >= 0 && lseek(file, 0, SEEK_END) == (off_t)size) return file;
    if (file >= 0) close(file);
    file = open_posted(board, family, low, post, size);
    return file >= 0 ? file : open_posted(board, family, post + 1, high, size);
}

static int create_file(size_t size) {
    struct rlimit limit; /* to pass it would be a signal */
    if (getrlimit(RLIMIT_FSIZE, &limit) || limit.rlim_cur < size) return -1;
    int file = ps_nameless_file(FAMILY_LABEL);
    if (file >= 0 && ftruncate(file, (off_t)size)) close(file), file = -1;
    return file;
}

/* Only a process that is alone in holding post 0, its turn, may create the file. */
int ps_file_of_family(int family, size_t size) {
    const int64_t first = 1 << DESCRIPTOR_BITS, end = first << NUMBER_BITS;
    int programs_errno = errno, board = open(BOARD, O_RDONLY | O_CLOEXEC), file = -1;
    for (int turn = 0; board >= 0 && turn < MOST_TURNS; turn++) {
        if ((file = open_posted(board, family, first, end, size)) >= 0) break;
        if (set_post(board, family, 0, F_RDLCK)) break;
        if (find_post(board, family, 0, 1) < 0) {
            file = open_posted(board, family, first, end, size);
            file = file >= 0 ? file : create_file(size);
            break;
        }
        set_post(board, family, 0, F_UNLCK);
        usleep((unsigned)getpid() * 2654435761u * (unsigned)(turn + 1) >> 22);
    }
    if (file >= 0 && file < first) set_post(board, family, getpid() * first + file, F_RDLCK);
    if (board >= 0) set_post(board, family, 0, F_UNLCK);
    if (board >= 0 && file < 0) close(board);
    errno = programs_errno;
    return file;
}

void ps_fence_all_threads(void) {
    enum { FENCE = 1 << 3, REGISTER = 1 << 4 }; /* membarrier's private and expedited commands */
    int programs_errno = errno;
#ifdef SYS_membarrier
    if (syscall(SYS_membarrier, FENCE, 0) &&
        (syscall(SYS_membarrier, REGISTER, 0) || syscall(SYS_membarrier, FENCE, 0)))
#endif
        ps_outwait_stores();
    errno = programs_errno;
}
