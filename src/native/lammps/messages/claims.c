/* `parstream lammps` makes the memory, and names it in the environment. Its first word counts the
 * processes that share it, and its second holds the facts for the command. Each other holds 44 bits
 * of a key and 20 of a value. A key that lands on the place of another pushes that out, so among
 * some 10^5 keys a repeat can be missed. */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "messages.h"

#define NAME "/memfd:parstream-claims"

enum { PROCESSES, FACTS, FIRST_CLAIM, VALUE_BITS = 20 };

static uint64_t own[1 << 12], *words = own;
static size_t count = sizeof own / sizeof *own;

/* The path leads through the command's process, which may have ended or closed that descriptor. */
static const char *path_of_memory(void) {
    const char *path = getenv("PARSTREAM_LAMMPS_CLAIMS");
    char target[sizeof NAME] = "";
    return path && readlink(path, target, sizeof NAME - 1) > 0 && !strcmp(target, NAME) ? path
                                                                                        : NULL;
}

static void attach(void) {
    const char *path = path_of_memory();
    if (!path) return;
    int file = open(path, O_RDWR | O_CLOEXEC);
    if (file < 0) return;
    void *memory = MAP_FAILED;
    off_t size = lseek(file, 0, SEEK_END); /* glibc before 2.33 exports no fstat */
    if (size >= (off_t)sizeof own)
        memory = mmap(NULL, (size_t)size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory != MAP_FAILED) words = memory, count = (size_t)size / sizeof *words;
    close(file);
}

static uint64_t *shared_words(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, attach);
    return words;
}

void tell_command(fact news) { __atomic_fetch_or(shared_words() + FACTS, news, __ATOMIC_SEQ_CST); }

void end_program(void) {
    pid_t command = (pid_t)setting_from_command("COMMAND");
    if (command > 0 && command != getpid() && path_of_memory()) kill(command, SIGTERM);
}

int replaces(uint64_t key, uint64_t value) {
    uint64_t *all = shared_words(),
             *word = all + FIRST_CLAIM + (uint32_t)key % (count - FIRST_CLAIM);
    uint64_t mine = key >> VALUE_BITS << VALUE_BITS | ps_mix(value) >> (64 - VALUE_BITS);
    uint64_t before = __atomic_exchange_n(word, mine, __ATOMIC_SEQ_CST);
    return before != mine && before >> VALUE_BITS == mine >> VALUE_BITS;
}

int is_block_taken(const uint64_t *start, uint64_t sequence, int by_stream) {
    uint64_t key = ps_digest(sequence, start, 3 * sizeof *start);
    int is_taken = replaces(key, (uint64_t)by_stream);
    if (is_taken) replaces(key, (uint64_t)!by_stream);
    return is_taken;
}

int sees_whole_launch(void) {
    return __atomic_load_n(shared_words() + PROCESSES, __ATOMIC_SEQ_CST) >=
           (uint64_t)setting_from_command("TASKS");
}

uint64_t identity(const instance *in) { return (uint64_t)getpid() << 32 | in->number; }
