/* Run one test of TestU01 on some streams, which are interleaved.
 *
 *     crush KIND TEST SEED STREAMS SKIP
 *
 * Each stream first skips SKIP draws. TestU01 reads 32 bits at a time, and KIND says from what:
 *
 *   words    BigCrush, on ranks. Each word is two values, low half first.
 *   packed   Crush, on replicas. The 24 bits of each plain draw follow those of the last.
 *   padded   Crush, on replicas. Each draw is a value, as a thermostat has it. The 8 bits below it
 *            come from the words of another seed.
 *
 * After TestU01's own report come the results, one per line: "p", the value and its name. */
#include <parstream.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bbattery.h"
#include "swrite.h"
#include "unif01.h"

enum { MOST_TESTS = 106, MOST_STREAMS = 64, VALUES = 1 << 14 };

static enum { WORDS, PACKED, PADDED } kind;
static parstream_t streams[MOST_STREAMS], padding;
static uint32_t buffer[2 * VALUES];
static size_t count, next, end;

static void check(int code) {
    if (code == PARSTREAM_OK) return;
    fprintf(stderr, "crush: %s\n", parstream_strerror(code));
    exit(1);
}

static void fill_with_words(void) {
    static uint64_t words[VALUES];
    size_t each = VALUES / count;
    for (size_t k = 0; k < count; k++) {
        check(parstream_words(&streams[k], words, each));
        for (size_t i = 0; i < each; i++) memcpy(buffer + 2 * (i * count + k), words + i, 8);
    }
    end = 2 * each * count;
}

static void fill_with_draws(void) {
    static float draws[VALUES];
    static uint64_t low[VALUES / 8];
    size_t each = VALUES / count / 4 * 4;
    for (size_t k = 0; k < count; k++) {
        check(parstream_ranmar_float(&streams[k], draws, each));
        for (size_t i = 0; i < each; i++) buffer[i * count + k] = (int32_t)(draws[i] * 0x1p24f);
    }
    end = each * count;
    if (kind == PADDED) {
        check(parstream_words(&padding, low, VALUES / 8));
        for (size_t i = 0; i < end; i++) buffer[i] = buffer[i] << 8 | ((const uint8_t *)low)[i];
        return;
    }
    for (size_t i = 0; i < end / 4; i++) {
        const uint32_t *y = buffer + 4 * i;
        uint32_t three[] = {y[0] << 8 | y[1] >> 16, y[1] << 16 | y[2] >> 8, y[2] << 24 | y[3]};
        memcpy(buffer + 3 * i, three, sizeof three);
    }
    end = end / 4 * 3;
}

static __attribute__((noinline)) void refill(void) {
    next = 0;
    kind == WORDS ? fill_with_words() : fill_with_draws();
}

static unsigned long bits(void *parameters, void *state) {
    (void)parameters, (void)state;
    if (next == end) refill();
    return buffer[next++];
}

static double uniform(void *parameters, void *state) {
    return (uint32_t)bits(parameters, state) * 0x1p-32;
}

static void write_no_state(void *state) { (void)state; }

int main(int words, char **word) {
    int test = words == 6 ? atoi(word[2]) : 0, repeats[MOST_TESTS + 1] = {0};
    count = words == 6 ? (size_t)atoi(word[4]) : 0;
    if (test < 1 || test > MOST_TESTS || count < 1 || count > MOST_STREAMS) {
        fprintf(stderr, "usage: crush KIND TEST SEED STREAMS SKIP, with up to %d streams\n",
                MOST_STREAMS);
        return 2;
    }
    kind = !strcmp(word[1], "packed") ? PACKED : !strcmp(word[1], "padded") ? PADDED : WORDS;
    int64_t seed = atoll(word[3]);
    uint64_t skip = strtoull(word[5], NULL, 10);
    for (int64_t k = 0; k < (int64_t)count; k++) {
        check(parstream_init(&streams[k], seed, kind == WORDS ? 0 : k, kind == WORDS ? k : 0));
        check(parstream_skip(&streams[k], skip));
    }
    check(parstream_init(&padding, seed + 1, 0, 0)), check(parstream_skip(&padding, skip));
    unif01_Gen input = {
        .name = "parstream", .GetU01 = uniform, .GetBits = bits, .Write = write_no_state};
    swrite_Basic = 0;
    repeats[test] = 1;
    (kind == WORDS ? bbattery_RepeatBigCrush : bbattery_RepeatCrush)(&input, repeats);
    for (int i = 0; i < bbattery_NTests; i++)
        if (bbattery_pVal[i] >= 0) printf("p\t%.6g\t%s\n", bbattery_pVal[i], bbattery_TestNames[i]);
    return 0;
}
