/* guarded CASE: a program that uses a stream in one way, and prints how many values were equal. */
#define _DEFAULT_SOURCE
#include <parstream.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST = 400000 };

static parstream_t rng, threads[2];
static double *values; /* which forks share, as they do the count */
static int *count;
static const char *how;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static int is(const char *name) { return !strcmp(how, name); }
static void keep(double value) { values[__sync_fetch_and_add(count, 1)] = value; }
static void draw(parstream_t *from) { keep(parstream_next_random(from)); }
static void by_value(parstream_t copy) { draw(&copy); }

static parstream_t made_elsewhere(void) {
    parstream_t made;
    parstream_init(&made, 7, 0, 0);
    draw(&made);
    return made;
}

static void *work(void *second) {
    double *mine = values + (second ? MOST / 2 : 0);
    int kind = is("arrays at once") ? 1 : is("normals at once") ? 2 : 0, locks = is("locked");
    parstream_t *from = is("own threads") ? threads + !!second : &rng;
    for (int i = 0; i < MOST / 2; i += 50) {
        if (locks) pthread_mutex_lock(&mutex);
        if (kind == 1) parstream_random(from, mine + i, 50);
        for (int k = i; kind != 1 && k < i + 50; k++)
            mine[k] = kind ? parstream_next_normal(from) : parstream_next_random(from);
        if (locks) pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

static void in_threads(void) {
    pthread_t other;
    parstream_threads(&rng, threads, 2);
    if (is("handed on")) work(NULL);
    pthread_create(&other, NULL, work, threads);
    if (!is("handed on")) work(NULL);
    pthread_join(other, NULL);
    *count = MOST;
}

static void in_fork(int skip) {
    int status;
    if (!fork()) {
        if (is("forks seed alike")) parstream_init(&rng, 7, 0, 0);
        parstream_skip(&rng, (uint64_t)skip), draw(&rng), draw(&rng);
        _exit(0);
    }
    if (wait(&status) < 0 || status) exit(1);
}

static int order(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static int count_equal(void) {
    int equal = 0;
    qsort(values, (size_t)*count, sizeof *values, order);
    for (int i = 1; i < *count; i++) equal += values[i] == values[i - 1];
    return equal;
}

int main(int argc, char **argv) {
    int equal = 0;
    char text[PARSTREAM_TEXT_SIZE];
    values = mmap(NULL, (MOST + 1) * sizeof *values, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANON,
                  -1, 0);
    count = (int *)(void *)(values + MOST);
    how = argv[argc - 1];
    parstream_init(&rng, is("fresh") ? parstream_fresh_seed() : 7, parstream_job_index(), 0);
    if (is("first value") || is("fresh")) return printf("%.17g\n", parstream_next_random(&rng)) < 0;
    if (!strstr(how, "at once")) draw(&rng);
    parstream_t saved = rng;
    parstream_to_text(&rng, text);

    /* Threads that happen to take turns are right, so these go on until they have met. */
    for (int i = 0; strstr(how, "at once") && !equal && i < 2000; i++)
        parstream_init(&rng, 7, 0, 0), in_threads(), equal = count_equal();
    if (is("locked") || is("handed on") || is("own threads")) in_threads();
    if (is("allowed")) parstream_allow_repeats(&rng);
    if (is("by value") || is("allowed")) by_value(rng), by_value(rng);
    for (int i = 0; is("by value in a loop") && i < 9; i++) by_value(rng), draw(&rng);
    if (is("forks") || is("forks seed alike")) in_fork(0), in_fork(0);
    if (is("fork and parent")) in_fork(30), parstream_random(&rng, values, 11);
    for (int i = 0; is("fork ahead") && i < 11; i++) i ? draw(&rng) : (in_fork(30), draw(&rng));
    if (is("forks skip")) in_fork(0), in_fork(6), parstream_skip(&rng, 12), draw(&rng);
    if (is("bytes and original")) draw(&saved), draw(&rng);
    for (int i = 0; is("bytes put back") && i < 3; i++)
        rng = saved, draw(&rng), parstream_skip(&rng, 3);
    for (int i = 0; is("text again") && i < 3; i++) parstream_from_text(&saved, text), draw(&saved);
    if (is("seed again")) parstream_init(&saved, 7, 0, 0), draw(&saved);
    if (is("swapped")) *count = 0, rng = made_elsewhere(), parstream_init(threads, 7, 0, 1);
    for (int i = 0; is("swapped") && i < 40; i++)
        saved = rng, rng = *threads, *threads = saved, draw(&rng), draw(threads);
    if (is("no stream")) draw(threads);
    if (is("no bound")) parstream_next_integer(&rng, 0);
    printf("%d\n", count_equal());
    return 0;
}
