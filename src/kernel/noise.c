#include "noise.h"

#include <string.h>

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

static inline void convert(const ps_path *path, int kind, uint64_t *words, size_t n) {
    if (kind == PARSTREAM_NORMAL_ || kind == PARSTREAM_PAIR_NORMAL_)
        path->normals(words, words, n);
    else if (kind != PARSTREAM_WORDS_)
        path->convert(PS_UNIFORM_F64, words, n);
}

int ps_noise_rows(const uint64_t key[2], int kind, uint64_t step, const uint64_t *first,
                  const uint64_t *second, size_t n, size_t width, void *out) {
    const ps_path *path = n * width < FEW ? ps_active->gentle : ps_active;
    if (second && path->screen(first, second, n)) return 0;
    size_t most = width && width < AT_ONCE / ROWS_AT_ONCE ? AT_ONCE / ROWS_AT_ONCE / width : 1;
    for (size_t done = 0, rows; done < n; done += rows) {
        uint64_t *words = (uint64_t *)out + done * width;
        ps_counters counters = {first + done, second ? second + done : NULL, step,
                                (uint64_t)kind << 32, second != NULL};
        rows = n - done < most * ROWS_AT_ONCE ? n - done : most * ROWS_AT_ONCE;
        for (size_t k = 0; k < width; k += 4, counters.last++)
            path->philox(words + k, width, width - k < 4 ? width - k : 4, key, &counters, rows);
        convert(path, kind, words, rows * width);
    }
    return 1;
}

int ps_noise_row(const uint64_t key[2], int kind, uint64_t step, uint64_t first, uint64_t second,
                 size_t width, void *out) {
    const uint64_t *other = kind >= PARSTREAM_PAIR_RANDOM_ ? &second : NULL;
    if (width > 4 || (other && first == second))
        return ps_noise_rows(key, kind, step, &first, other, 1, width, out);
    uint64_t c[4] = {first, other ? second : 0, step, (uint64_t)kind << 32};
    if (other && second < first) c[0] = second, c[1] = first;
    parstream_philox_(c, key);
    for (size_t k = 0; k < 4; k++)
        if (k < width) memcpy((uint64_t *)out + k, c + k, sizeof *c);
    convert(ps_active->gentle, kind, out, width);
    return 1;
}
