/* Run one test of TestU01's BigCrush on the 32-bit values of standard input.
 *
 *     bigcrush TEST
 *
 * After TestU01's own report come the results, one per line: "p", the value and its name. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "bbattery.h"
#include "swrite.h"
#include "unif01.h"

enum { TESTS = 106, BUFFERED = 1 << 14 };

static uint32_t buffer[BUFFERED];
static size_t next, end;

static __attribute__((noinline)) void refill(void) {
    next = 0, end = fread(buffer, sizeof *buffer, BUFFERED, stdin);
    if (end) return;
    fputs("bigcrush: the input ended before the test did\n", stderr);
    exit(1);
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

int main(int count, char **arguments) {
    int test = count == 2 ? atoi(arguments[1]) : 0, repeats[TESTS + 1] = {0};
    if (test < 1 || test > TESTS) {
        fprintf(stderr, "usage: bigcrush TEST, with a test from 1 to %d\n", TESTS);
        return 2;
    }
    unif01_Gen input = {
        .name = "standard input", .GetU01 = uniform, .GetBits = bits, .Write = write_no_state};
    fcntl(0, F_SETPIPE_SZ, 1 << 20);
    swrite_Basic = 0;
    repeats[test] = 1;
    bbattery_RepeatBigCrush(&input, repeats);
    for (int i = 0; i < bbattery_NTests; i++)
        if (bbattery_pVal[i] >= 0) printf("p\t%.6g\t%s\n", bbattery_pVal[i], bbattery_TestNames[i]);
    return 0;
}
