/* The recurrence, in rounds of 96 draws, and the values made from it.
 *
 * Both lags are one more than a multiple of the vector length (97 = 96 + 1, 33 = 32 + 1). With the
 * table's first 96 words in vectors, a new vector is one subtraction and one shift by a lane. */

enum { ROUND = 96, VECTORS = ROUND / LANES, SHORT_TAP = 64 / LANES };
/* Words made at a time where a second pass follows: 8 KiB, to stay in the first-level cache. */
enum { CHUNK = 1024 };

typedef struct {
    vu32 x[VECTORS]; /* a ring; between rounds it holds x[0] to x[95] */
    vu32 newest;     /* its last lane is x[96] */
} table_vectors;

INLINE void open_table(table_vectors *table, const uint32_t *x) {
    UNROLL for (int j = 0; j < VECTORS; j++)
        table->x[j] = load(x + j * LANES);
    table->newest = load(x + PS_LAG - LANES);
}

INLINE vu32 next_x(table_vectors *table, int j) {
    vu32 x = table->x[j] - table->x[(j + SHORT_TAP) % VECTORS];
    table->x[j] = shift_in(table->newest, x);
    return table->newest = x;
}

static void extend(uint32_t *extended, const uint32_t *x) {
    table_vectors table;
    open_table(&table, x);
    UNROLL for (int j = 0; j < PS_EXTENDED / LANES; j++) {
        store(extended + j * LANES, table.x[j % VECTORS]);
        next_x(&table, j % VECTORS);
    }
}

INLINE char *put(char *out, vu32 v) {
    store(out, v);
    return out + sizeof v;
}

typedef struct {
    table_vectors table;
    vu32 c; /* of the next draws */
} engine;

INLINE void start(engine *e, const ps_state *state) {
    vu32 lead;
    UNROLL for (uint32_t i = 0; i < LANES; i++)
        lead[i] = (i + 1) * PS_CARRY_STEP % PS_CARRY_MODULUS;
    open_table(&e->table, state->x);
    e->c = wrap_carry(state->c - lead);
}

INLINE void stop(const engine *e, ps_state *state) {
    UNROLL for (int j = 0; j < VECTORS; j++)
        store(state->x + j * LANES, e->table.x[j] & PS_MASK);
    state->x[ROUND] = e->table.newest[LANES - 1] & PS_MASK;
    state->c = (e->c[0] + PS_CARRY_STEP) % PS_CARRY_MODULUS;
}

/* Vector j of a round. The top byte of each draw holds junk. */
INLINE vu32 next_draws(engine *e, int j) {
    vu32 y = next_x(&e->table, j) - e->c;
    e->c = wrap_carry(e->c - LANES * PS_CARRY_STEP % PS_CARRY_MODULUS);
    return y;
}

INLINE void draw_rounds(ps_state *state, ps_kind kind, char *out, size_t rounds) {
    engine e;
    start(&e, state);
    for (size_t round = 0; round < rounds; round++) {
        UNROLL for (int j = 0; j < VECTORS; j++) {
            vu32 draws = next_draws(&e, j) & PS_MASK;
            if (kind == PS_DRAW_U32) {
                out = put(out, draws);
            } else if (kind == PS_DRAW_F32) {
                out = put(out, (vu32)(__builtin_convertvector((vi32)draws, vf32) * 0x1p-24f));
            } else {
                out = put(out, (vu32)(widen(draws, 0) * 0x1p-24));
                out = put(out, (vu32)(widen(draws, 1) * 0x1p-24));
            }
        }
    }
    stop(&e, state);
}

/* Vectors of 16 bytes multiply 64-bit integers more slowly than plain registers do. */
#if VECTOR_BYTES == 16 && defined(HAS_JOIN)
INLINE void word_rounds(ps_state *state, ps_kind kind, char *out, size_t rounds) {
    engine e;
    start(&e, state);
    for (size_t round = 0; round < rounds; round++) {
        UNROLL for (int j = 0; j < VECTORS; j += 3) {
            vu32 y[3];
            vu64 z[2];
            UNROLL for (int i = 0; i < 3; i++)
                y[i] = next_draws(&e, j + i);
            join(z, y);
            UNROLL for (int i = 0; i < 2; i++) {
                vu64 words = {ps_mix(z[i][0]), ps_mix(z[i][1])};
                out = put(out, kind == PS_WORD ? (vu32)words : (vu32)uniform(words));
            }
        }
    }
    stop(&e, state);
}
#elif VECTOR_BYTES == 16
INLINE void word_rounds(ps_state *state, ps_kind kind, char *out, size_t rounds) {
    enum { AT_ONCE = 8 };
    uint32_t y[AT_ONCE * ROUND];
    for (size_t count; rounds; rounds -= count) {
        count = rounds < AT_ONCE ? rounds : AT_ONCE;
        draw_rounds(state, PS_DRAW_U32, (char *)y, count);
        for (size_t i = 0; i < count * ROUND; i += 3, out += 8) {
            uint64_t word = ps_mix(ps_join(y + i));
            double value = ps_uniform(word);
            memcpy(out, kind == PS_WORD ? (void *)&word : (void *)&value, 8);
        }
    }
}
#else
/* Two vectors of words through the first stage of the mix, from draw vectors j to j + 2. */
INLINE void begin_words(engine *e, int j, vu64 z[2]) {
    vu32 y[3];
    UNROLL for (int i = 0; i < 3; i++)
        y[i] = next_draws(e, j + i);
    join(z, y);
    UNROLL for (int i = 0; i < 2; i++)
        z[i] = times(z[i] ^ z[i] >> 30, PS_MIX_FACTOR_1);
}

INLINE char *finish_words(char *out, ps_kind kind, const vu64 z[2]) {
    UNROLL for (int i = 0; i < 2; i++) {
        vu64 word = z[i] ^ z[i] >> 31;
        out = put(out, kind == PS_WORD ? (vu32)word : (vu32)uniform(word));
    }
    return out;
}

/* A 64-bit product takes 15 cycles, so each stage of ps_mix runs a turn behind the last. */
INLINE void word_rounds(ps_state *state, ps_kind kind, char *out, size_t rounds) {
    engine e;
    vu64 once[2] = {{0}}, twice[2] = {{0}};
    start(&e, state);
    for (size_t round = 0; round < rounds; round++) {
        UNROLL for (int j = 0; j < VECTORS; j += 3) {
            if (j >= 6 || round > 0) out = finish_words(out, kind, twice);
            UNROLL for (int i = 0; i < 2; i++) {
                twice[i] = times(once[i] ^ once[i] >> 27, PS_MIX_FACTOR_2);
                KEEP_ORDER(twice[i]);
            }
            begin_words(&e, j, once);
            KEEP_ORDER(once[0]);
            KEEP_ORDER(once[1]);
        }
    }
    out = finish_words(out, kind, twice);
    UNROLL for (int i = 0; i < 2; i++)
        twice[i] = times(once[i] ^ once[i] >> 27, PS_MIX_FACTOR_2);
    finish_words(out, kind, twice);
    stop(&e, state);
}
#endif

/* One copy of the loop per kind, each with its conversion inlined. rounds >= 1. */
static void whole_rounds(ps_state *state, ps_kind kind, void *out, size_t rounds) {
    switch (kind) {
    case PS_DRAW_U32: draw_rounds(state, PS_DRAW_U32, out, rounds); break;
    case PS_DRAW_F32: draw_rounds(state, PS_DRAW_F32, out, rounds); break;
    case PS_DRAW_F64: draw_rounds(state, PS_DRAW_F64, out, rounds); break;
    case PS_WORD: word_rounds(state, PS_WORD, out, rounds); break;
    default: word_rounds(state, PS_UNIFORM_F64, out, rounds); break;
    }
}

/* Fewer values than a round makes: run a round, keep its start, and cut the table to match. */
static void part_round(ps_state *state, ps_kind kind, void *out, size_t n, size_t size) {
    _Alignas(64) double values[ROUND];
    ps_state end = *state;
    size_t steps = n * ps_draws_per_value(kind);
    whole_rounds(&end, kind, values, 1);
    memcpy(out, values, n * size);
    memmove(state->x, state->x + steps, (PS_LAG - steps) * sizeof *state->x);
    memcpy(state->x + PS_LAG - steps, end.x + 1, steps * sizeof *state->x);
    state->c = ps_carry_after(state->c, steps);
}

/* The kinds that take a single pass. */
static void generate(ps_state *state, ps_kind kind, void *values, size_t n) {
    char *out = values;
    size_t size = ps_value_bytes(kind);
    size_t per_round = ps_draws_per_value(kind) == 1 ? ROUND : ROUND / 3;
    /* A store across two cache lines costs double, which a long run repays by aligning. */
    size_t head = n > CHUNK ? -(uintptr_t)out % VECTOR_BYTES / size : 0;
    if (head) part_round(state, kind, out, head, size);
    out += head * size, n -= head;
    size_t rounds = n / per_round, rest = n % per_round;
    if (rounds) whole_rounds(state, kind, out, rounds);
    if (rest) part_round(state, kind, out + (n - rest) * size, rest, size);
}

static void floats(float *out, ps_kind kind, uint64_t *words, size_t n) {
    if (kind == PS_UNIFORM_F32) {
        for (size_t i = 0; i < n; i++) out[i] = (float)(int32_t)(words[i] >> 40) * 0x1p-24f;
        return;
    }
    normals(words, words, n);
    for (size_t i = 0; i < n; i++) {
        double value;
        memcpy(&value, words + i, 8);
        out[i] = (float)value;
    }
}

static void fill(ps_state *state, ps_kind kind, void *out, size_t n) {
    _Alignas(64) uint64_t words[CHUNK];
    if (kind <= PS_WORD || kind == PS_UNIFORM_F64) {
        generate(state, kind, out, n);
        return;
    }
    for (size_t done = 0; done < n; done += CHUNK) {
        size_t count = n - done < CHUNK ? n - done : CHUNK;
        generate(state, PS_WORD, words, count);
        if (kind == PS_NORMAL_F64)
            normals((double *)out + done, words, count);
        else
            floats((float *)out + done, kind, words, count);
    }
}

static void convert(ps_kind kind, void *words, size_t n) {
    if (kind == PS_NORMAL_F64) {
        normals(words, words, n);
        return;
    }
    char *at = words;
#ifdef HAS_JOIN
    for (; n >= WIDE_LANES; n -= WIDE_LANES) at = put(at, (vu32)uniform((vu64)load(at)));
#endif
    for (; n--; at += 8) {
        uint64_t word;
        memcpy(&word, at, 8);
        double value = ps_uniform(word);
        memcpy(at, &value, 8);
    }
}
