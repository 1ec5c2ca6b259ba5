/* Every call of the C code that only some systems have. linux.c has them for Linux, and posix.c has
 * what any other system does instead. The rest of the code needs only POSIX, but for loader.c and
 * the preloaded libraries, which are built for Linux alone. */
#ifndef PARSTREAM_PLATFORM_H
#define PARSTREAM_PLATFORM_H

#include <stddef.h>
#include <stdint.h>

/* Whether this is the build with linux.c. */
extern const int ps_is_linux;

/* A number that is new at each exec, and the same in all libraries of a process. `variable` is what
 * getenv returned for one that the process was started with. */
uint64_t ps_exec_mark(const char *variable);

/* The name of the running program, without its folder. */
const char *ps_program_name(void);

/* Write the start of the command line of a process's parent, or "" if that cannot be seen. */
void ps_title_of_parent(int process, char *text, size_t size);

/* The nearest process above this one that was started without a variable of the environment. Where
 * that cannot be seen, it is the parent. */
int ps_ancestor_without(const char *variable);

/* Let all processes that descend from this one find a folder, even if their environment is cleared.
 * That lasts until this one ends. Where it cannot be done, they find "". */
void ps_announce_folder(const char *path);
void ps_find_announced_folder(char *path, size_t size);

/* Write the return addresses of the running thread, inner ones first. Return how many there are,
 * which is 0 where they cannot be had. */
size_t ps_stack(void **addresses, size_t most);

/* The loaded file that holds an address. */
typedef struct {
    char path[1024];  /* absolute, or "" if there is none */
    uintptr_t offset; /* of the address, as the file's symbols count */
    int64_t time;     /* of its last change, in nanoseconds */
} ps_loaded_file;

void ps_find_loaded_file(const void *address, ps_loaded_file *file);

/* Run a program without our variables and preloads, and write its output, which ends with a 0. The
 * caller gets no signal for that, and no child to wait for. Where it cannot be done, the output is
 * "". */
void ps_run_unnoticed(char *const *words, char *output, size_t size);

/* Open a new file that is in no folder, and is closed by an exec. Return -1 with errno on failure.
 */
int ps_nameless_file(const char *label);

/* Open a file of `size` zeros that all processes on this node get if they pass one `family`, the ID
 * of a process. It lasts as long as one of them. Return -1 where that cannot be done. */
int ps_file_of_family(int family, size_t size);

/* Return once the other threads see what this one has stored, and it sees what they have. That
 * takes microseconds, and spares them a fence of their own. */
void ps_fence_all_threads(void);

#endif
