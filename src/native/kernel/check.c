/* Known answers, which a wrong compiler flag, rounding mode or CPU would change. */
#include "kernel.h"

/* Of all that `digest_of` makes. These numbers are released: never change it to make it fit. */
static const uint64_t KNOWN_DIGEST = 0x1E10A1F35D471BE4u;

enum { COUNT = 100 }; /* a round of the recurrence and a part of one */

typedef union {
    uint32_t narrow[COUNT];
    uint64_t wide[COUNT];
    double values[COUNT];
} sample;

static uint64_t absorb(uint64_t digest, const sample *s, size_t n, int is_narrow) {
    for (size_t i = 0; i < n; i++)
        digest = ps_mix(digest + (is_narrow ? s->narrow[i] : s->wide[i]));
    return digest;
}

static uint64_t digest_of(const ps_path *path, ps_state state) {
    uint64_t digest = 0;
    sample s, words;
    for (ps_kind kind = PS_DRAW_U32; kind <= PS_NORMAL_F64; kind++) {
        path->fill(&state, kind, &s, COUNT);
        digest = absorb(digest, &s, COUNT, ps_value_bytes(kind) == 4);
    }
    path->scale(s.values, COUNT, 0.3, 1.7);
    digest = absorb(digest, &s, COUNT, 0);
    path->fill(&state, PS_WORD, &words, COUNT);
    digest = absorb(digest, &s, path->bound(s.wide, words.wide, COUNT, 5, 1000), 0);
    for (int i = 0; i < COUNT; i++) s.wide[i] = words.wide[i] >> (7 + i % 40); /* far in a tail */
    path->convert(PS_NORMAL_F64, &s, COUNT);
    return absorb(digest, &s, COUNT, 0);
}

/* The last of Random123's known answers, in vectors and after them. */
static int knows_philox(const ps_path *path) {
    enum { ROWS = 25 };
    const uint64_t key[2] = {0x452821E638D01377u, 0xBE5466CF34E90C6Cu};
    const uint64_t known[4] = {0xA528F45403E61D95u, 0x38C72DBD566E9788u, 0xA5A1610E72FD18B5u,
                               0x57BD43B5E52B7FE6u};
    uint64_t first[ROWS], second[ROWS], words[4 * ROWS], differing = 0;
    for (int i = 0; i < ROWS; i++) first[i] = 0x243F6A8885A308D3u, second[i] = 0x13198A2E03707344u;
    ps_counters counters = {first, second, 0xA4093822299F31D0u, 0x082EFA98EC4E6C89u, 0, NULL};
    path->philox(words, 4, 4, key, &counters, ROWS);
    for (int i = 0; i < 4 * ROWS; i++) differing |= words[i] ^ known[i % 4];
    return !differing;
}

static int is_right(const ps_path *path, ps_state state) {
    return digest_of(path, state) == KNOWN_DIGEST && knows_philox(path);
}

int ps_gives_known_answers(void) {
    ps_state state;
    ps_seed(&state, 12345);
    ps_move(&state, 1009, 3);
    return is_right(ps_active, state) &&
           (ps_active->gentle == ps_active || is_right(ps_active->gentle, state));
}
