/* `parstream lammps` makes the memory, and names it in the environment. Its first word counts the
 * processes that share it; each other holds 32 bits of a key and 32 of a value. A key that lands on
 * the place of another pushes that out, so a repeat can be missed. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "messages.h"

#define NAME "/memfd:parstream-claims"

static uint64_t own[1 << 12], *words = own;
static size_t count = sizeof own / sizeof *own;

static void attach(void) {
    const char *path = getenv("PARSTREAM_LAMMPS_CLAIMS");
    char target[sizeof NAME] = "";
    /* The program may have closed that descriptor, and opened a file of its own in its place. */
    if (!path || readlink(path, target, sizeof NAME - 1) < 0 || strcmp(target, NAME)) return;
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

int replaces(uint64_t key, uint64_t value) {
    uint64_t *all = shared_words(), mine = key >> 32 << 32 | ps_mix(value) >> 32;
    uint64_t before =
        __atomic_exchange_n(all + 1 + (uint32_t)key % (count - 1), mine, __ATOMIC_SEQ_CST);
    return before != mine && before >> 32 == mine >> 32;
}

int is_block_taken(const uint64_t *start, uint64_t sequence, int by_stream) {
    uint64_t key = ps_digest(sequence, start, 3 * sizeof *start);
    int is_taken = replaces(key, (uint64_t)by_stream);
    if (is_taken) replaces(key, (uint64_t)!by_stream);
    return is_taken;
}

int sees_whole_launch(void) {
    return __atomic_load_n(shared_words(), __ATOMIC_SEQ_CST) >=
           (uint64_t)setting_from_command("TASKS");
}

uint64_t identity(const instance *in) { return (uint64_t)getpid() << 32 | in->number; }
