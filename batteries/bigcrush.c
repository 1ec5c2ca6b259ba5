/* Run one test of TestU01's BigCrush on the words of some ranks, interleaved.
 *
 *     bigcrush TEST SEED RANKS SKIP
 *
 * Each rank first skips SKIP draws, and each word is read as two 32-bit values, low half first.
 * After TestU01's own report come the results, one per line: "p", the value and its name. */
#include <parstream.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "bbattery.h"
#include "swrite.h"
#include "unif01.h"

enum { TESTS = 106, MOST_RANKS = 64, WORDS = 1 << 14 };

static parstream_t streams[MOST_RANKS];
static union {
    uint64_t words[WORDS];
    uint32_t halves[2 * WORDS];
} buffer;
static size_t ranks, next, end;

static void check(int code) {
    if (code == PARSTREAM_OK) return;
    fprintf(stderr, "bigcrush: %s\n", parstream_strerror(code));
    exit(1);
}

static __attribute__((noinline)) void refill(void) {
    static uint64_t by_rank[WORDS];
    size_t each = WORDS / ranks;
    uint64_t *drawn = ranks > 1 ? by_rank : buffer.words;
    for (size_t rank = 0; rank < ranks; rank++)
        check(parstream_words(&streams[rank], drawn + rank * each, each));
    if (ranks > 1)
        for (size_t i = 0; i < each; i++)
            for (size_t rank = 0; rank < ranks; rank++)
                buffer.words[i * ranks + rank] = by_rank[rank * each + i];
    next = 0, end = 2 * each * ranks;
}

static unsigned long bits(void *parameters, void *state) {
    (void)parameters, (void)state;
    if (next == end) refill();
    return buffer.halves[next++];
}

static double uniform(void *parameters, void *state) {
    return (uint32_t)bits(parameters, state) * 0x1p-32;
}

static void write_no_state(void *state) { (void)state; }

int main(int count, char **arguments) {
    int test = count == 5 ? atoi(arguments[1]) : 0, repeats[TESTS + 1] = {0};
    ranks = count == 5 ? (size_t)atoi(arguments[3]) : 0;
    if (test < 1 || test > TESTS || ranks < 1 || ranks > MOST_RANKS) {
        fprintf(stderr,
                "usage: bigcrush TEST SEED RANKS SKIP, with TEST 1 to %d and RANKS 1 to %d\n",
                TESTS, MOST_RANKS);
        return 2;
    }
    for (size_t rank = 0; rank < ranks; rank++) {
        check(parstream_init(&streams[rank], atoll(arguments[2]), 0, (int64_t)rank));
        check(parstream_skip(&streams[rank], strtoull(arguments[4], NULL, 10)));
    }
    unif01_Gen input = {
        .name = "parstream", .GetU01 = uniform, .GetBits = bits, .Write = write_no_state};
    swrite_Basic = 0;
    repeats[test] = 1;
    bbattery_RepeatBigCrush(&input, repeats);
    for (int i = 0; i < bbattery_NTests; i++)
        if (bbattery_pVal[i] >= 0) printf("p\t%.6g\t%s\n", bbattery_pVal[i], bbattery_TestNames[i]);
    return 0;
}
