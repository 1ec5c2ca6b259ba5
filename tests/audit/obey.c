/* Do what standard input says with eight streams, and print each stretch of positions drawn.
 * A line is an action, the index of a stream and a number. */
#define _DEFAULT_SOURCE
#define _FILE_OFFSET_BITS 64 /* as in the library */
#include <inttypes.h>
#include <parstream.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static parstream_t streams[8];
static double values[1000];

/* The library gets no memory for its ledger, so that it stops nothing which the audit must find. */
void *mmap(void *address, size_t size, int access, int flags, int file, off_t offset) {
    if (file < 0) return MAP_FAILED;
    return (void *)syscall(SYS_mmap, address, size, access, flags, file, offset);
}

static void draw(parstream_t *rng, char action, int n) {
    uint64_t before = parstream_consumed(rng);
    if (action == 'B') parstream_normal(rng, values, (size_t)n);
    for (int i = 0; action == 'r' && i < n; i++) parstream_next_random(rng);
    for (int i = 0; action == 'n' && i < n; i++) parstream_next_normal(rng);
    for (int i = 0; action == 'd' && i < n; i++) parstream_next_ranmar(rng);
    printf("%" PRIu64 " %" PRIu64 "\n", before, parstream_consumed(rng));
    fflush(stdout);
}

static void by_value(parstream_t rng, int n) { draw(&rng, 'r', n); }

int main(void) {
    char action;
    int index, n;
    for (int i = 0; i < 8; i++) parstream_init(streams + i, 12345, 3, 5);
    while (scanf(" %c %d %d", &action, &index, &n) == 3) {
        parstream_t *rng = streams + index;
        FILE *file = strchr("wl", action) ? fopen("stream", action == 'w' ? "wb" : "rb") : NULL;
        if (strchr("Brnd", action)) draw(rng, action, n);
        if (action == 'v') by_value(*rng, n);
        if (action == 's') parstream_skip(rng, (uint64_t)n);
        if (action == 'c') *rng = streams[n % 8];
        if (action == 'a') parstream_allow_repeats(rng);
        if (action == 'f' && !fork()) draw(rng, 'n', n), _exit(0);
        if (action == 'f') wait(NULL);
        if (action == 'w') fwrite(rng, sizeof *rng, 1, file);
        if (action == 'l' && file && !fread(rng, sizeof *rng, 1, file)) return 1;
        if (file) fclose(file);
    }
    return 0;
}
