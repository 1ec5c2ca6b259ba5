/* Exercise the kernel without Python, on every path this CPU has, and write what it makes.
 *
 *   driver SEED POSITION_IN_HEX
 *
 * Every buffer has its exact size, so that a sanitizer sees any stray access. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "drawing/noise.h"
#include "drawing/numpys.h"
#include "drawing/source.h"

static const size_t SIZES[] = {1, 5, 31, 32, 33, 95, 96, 97, 1023, 1025, 50000};
static const size_t BYTES[] = {4, 4, 8, 8, 4, 8, 4, 8}; /* by ps_kind */

static void emit(void *data, size_t bytes) {
    fwrite(data, 1, bytes, stdout);
    free(data);
}

static void every_kind(ps_state start) {
    for (int kind = PS_DRAW_U32; kind <= PS_NORMAL_F64; kind++) {
        ps_state state = start;
        for (size_t i = 0; i < sizeof SIZES / sizeof *SIZES; i++) {
            void *out = malloc(SIZES[i] * BYTES[kind]);
            ps_active->fill(&state, (ps_kind)kind, out, SIZES[i]);
            emit(out, SIZES[i] * BYTES[kind]);
        }
    }
}

static void deep_tails(ps_state state) {
    enum { N = 5001 };
    uint64_t *words = malloc(N * 8);
    ps_active->fill(&state, PS_WORD, words, N);
    for (int i = 0; i < N; i++) words[i] = i % 2 ? words[i] >> i % 64 : ~(words[i] >> i % 64);
    ps_active->convert(PS_NORMAL_F64, words, N);
    emit(words, N * 8);
}

static void cached(ps_state state) {
    enum { N = 600 };
    ps_source *source = calloc(1, sizeof *source);
    uint64_t *words = malloc(N * 8);
    source->state = state;
    source->left = 3 * N;
    for (int i = 0; i < 2 * N; i++) ps_source_draw(source), ps_source_word(source);
    ps_source_rewind(source, 3 * N);
    for (int i = 0; i < N; i++) words[i] = ps_source_word(source);
    emit(words, N * 8);
    free(source);
}

static void shaped(ps_state state) {
    enum { N = 2100 };
    ps_source *source = calloc(1, sizeof *source);
    void *wide = malloc(N * 8), *narrow = malloc(N * 4), *huge = malloc(N * 8),
         *scaled = malloc(N * 8);
    source->state = state;
    source->left = 100 * N;
    ps_source_integers(source, wide, N, 8, (uint64_t)-5, 1004);
    ps_source_integers(source, narrow, N, 4, 0, 1u << 31);
    ps_source_integers(source, huge, N, 8, 0, (uint64_t)3 << 61);
    ps_source_fill_scaled(source, PS_NORMAL_F64, scaled, N, 0.3, 1.7);
    emit(wide, N * 8), emit(narrow, N * 4), emit(huge, N * 8), emit(scaled, N * 8);
    double *waits = malloc(N * 8);
    uint32_t *order = malloc(N * 4);
    for (uint32_t i = 0; i < N; i++) order[i] = i;
    ps_source_exponentials(source, waits, N, 1.7);
    ps_source_shuffle(source, (char *)order, N, 4, 4);
    emit(waits, N * 8), emit(order, N * 4);
    void *spins = malloc(N), *shorts = malloc(N * 2), *bools = malloc(N);
    ps_source_rayleighs(source, waits = malloc(N * 8), N, 1.7);
    ps_source_small_integers(source, spins, N, 8, (uint32_t)-1, 2);
    ps_source_small_integers(source, shorts, N, 16, 7, 999);
    ps_source_small_integers(source, bools, N, 1, 0, 1);
    emit(waits, N * 8), emit(spins, N), emit(shorts, N * 2), emit(bools, N);
    free(source);
}

static void named(ps_state state) {
    enum { N = 61 };
    uint64_t *ids = malloc(2 * N * 8);
    ps_noise noise = {{ps_name_key(ps_first_word(&state), "a", 1), 3}, 0, 0};
    ps_active->fill(&state, PS_WORD, ids, 2 * N);
    for (size_t width = 1; width <= 5; width += 2) {
        for (int kind = PARSTREAM_WORDS_; kind <= PARSTREAM_PAIR_NORMAL_; kind++) {
            void *rows = malloc(N * width * 8), *row = malloc(width * 8);
            const uint64_t *second = kind >= PARSTREAM_PAIR_RANDOM_ ? ids + N : NULL;
            ps_draw_noise_rows(&noise, kind, 7, ids, second, N, width, rows, 0);
            ps_draw_noise_row(&noise, kind, 7, ids[0], ids[N], width, row);
            emit(rows, N * width * 8), emit(row, width * 8);
            ps_integers steps = {ids, 4, 0, 0}, first = {ids, 8, 0, 0}, other = {second, 8, 0, 0};
            ps_request request = {kind, steps, first, other, N, width, 4, 0, 0};
            ps_draw_noise_arrays(&noise, &request, rows = malloc(N * width * 4));
            emit(rows, N * width * 4);
        }
    }
    free(ids);
}

int main(int argc, char **argv) {
    uint8_t steps[32];
    size_t length = 0;
    uint64_t steps_mod_m = 0;
    if (argc != 3 || strlen(argv[2]) > 2 * sizeof steps) return 2;
    for (; argv[2][2 * length]; length++) {
        if (sscanf(argv[2] + 2 * length, "%2hhx", steps + length) != 1) return 2;
        steps_mod_m = (steps_mod_m * 256 + steps[length]) % PS_CARRY_MODULUS;
    }
    for (size_t path = 0; (ps_active = ps_available(path)); path++) {
        ps_state state = {.c = ps_carry_after(362436, steps_mod_m)};
        ps_poly jump;
        uint32_t discarded;
        ps_seed_table(state.x, (uint32_t)atol(argv[1]));
        ps_power_of_t(&jump, steps, length);
        ps_apply(state.x, &jump);
        ps_active->fill(&state, PS_DRAW_U32, &discarded, 1);
        every_kind(state);
        deep_tails(state);
        cached(state);
        shaped(state);
        named(state);
        if (!ps_gives_known_answers()) return 1;
        fprintf(stderr, "%s\n", ps_active->name);
    }
    return 0;
}
