#include "noise.h"

/* Words are converted while they are in the first-level cache. Fewer than FEW values are not worth
 * waking the widest vectors for. */
enum { AT_ONCE = 1024, ROWS_AT_ONCE = 24, FEW = 128 };

uint64_t ps_first_word(const ps_state *first) {
    uint32_t y[3];
    for (uint32_t i = 0; i < 3; i++)
        y[i] = (first->x[i] - first->x[i + 64] - ps_carry_after(first->c, i + 1)) & PS_MASK;
    return ps_mix(ps_join(y));
}

uint64_t ps_name_key(uint64_t key, const char *name, size_t length) {
    for (size_t i = 0; i < length; i++) key = ps_mix(key + (unsigned char)name[i]);
    return key;
}

static inline int is_normal(int kind) {
    return kind == PARSTREAM_NORMAL_ || kind == PARSTREAM_PAIR_NORMAL_;
}

static inline void convert(const ps_path *path, int kind, uint64_t *words, size_t n) {
    if (is_normal(kind))
        path->normals(words, words, n);
    else if (kind != PARSTREAM_WORDS_)
        path->convert(PS_UNIFORM_F64, words, n);
}

static inline void narrow(const ps_path *path, int kind, void *out, uint64_t *words, size_t n) {
    if (kind != PARSTREAM_WORDS_)
        path->floats(out, is_normal(kind) ? PS_NORMAL_F32 : PS_UNIFORM_F32, words, n);
    else
        for (size_t i = 0; i < n; i++) ((uint32_t *)out)[i] = (uint32_t)(words[i] >> 32);
}

/* Write `columns` words of each of n rows, from a row and a column on. */
static inline void tile(const ps_path *path, uint64_t *words, const uint64_t key[2], int kind,
                        const ps_rows *rows, size_t row, size_t n, size_t column, size_t columns) {
    ps_counters counters = {rows->first + row,    rows->second ? rows->second + row : NULL,
                            rows->step,           ((uint64_t)kind << 32) + column / 4,
                            rows->second != NULL, rows->steps ? rows->steps + row : NULL};
    for (size_t k = 0; k < columns; k += 4, counters.last++)
        path->philox(words + k, columns, columns - k < 4 ? columns - k : 4, key, &counters, n);
}

void ps_noise_rows(const uint64_t key[2], int kind, const ps_rows *rows, size_t width, size_t bytes,
                   void *out) {
    const ps_path *path = rows->n * width < FEW ? ps_active->gentle : ps_active;
    if (!width) return;
    size_t most = AT_ONCE / ROWS_AT_ONCE / width * ROWS_AT_ONCE;
    if (!most) most = bytes == 8 ? ROWS_AT_ONCE : width < AT_ONCE ? AT_ONCE / width : 1;
    for (size_t row = 0, n; row < rows->n; row += n) {
        n = rows->n - row < most ? rows->n - row : most;
        if (bytes == 8) {
            tile(path, (uint64_t *)out + row * width, key, kind, rows, row, n, 0, width);
            convert(path, kind, (uint64_t *)out + row * width, n * width);
            continue;
        }
        for (size_t column = 0; column < width; column += AT_ONCE) {
            _Alignas(64) uint64_t words[AT_ONCE];
            size_t columns = width - column < AT_ONCE ? width - column : AT_ONCE;
            tile(path, words, key, kind, rows, row, n, column, columns);
            narrow(path, kind, (uint32_t *)out + row * width + column, words, n * columns);
        }
    }
}
