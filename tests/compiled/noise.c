/* Write the values of every method to standard output: for arrays, and again id by id. This is also
 * compiled as C++. */
#include <parstream_noise.h>
#include <stdio.h>

enum { N = 70, WIDTH = 5 };

static uint64_t ids[N], others[N], words[N * WIDTH];
static double values[N * WIDTH];

#define ARRAY(method, out, ...)                                                                    \
    failures += parstream_noise_##method(&noise, step, __VA_ARGS__, N, WIDTH, out);                \
    fwrite(out, 8, N *WIDTH, stdout);

int main(void) {
    parstream_t rng;
    parstream_noise_t noise, unnamed;
    const uint64_t step = UINT64_MAX - 1;
    int failures = parstream_init(&rng, 12345, 7, 3) + parstream_noise_init(&noise, &rng, "é");
    for (uint64_t i = 0; i < N; i++) ids[i] = i << 57, others[i] = (UINT64_C(1) << 62) + 1 + i;
    ARRAY(words, words, ids)
    ARRAY(random, values, ids)
    ARRAY(normal, values, ids)
    ARRAY(pair_random, values, ids, others)
    ARRAY(pair_normal, values, ids, others)
    for (int i = 0; i < N; i++)
        failures += parstream_noise_words_one(&noise, step, ids[i], WIDTH, words + i * WIDTH);
    fwrite(words, 8, N * WIDTH, stdout);
    for (int method = 0; method < 4; method++) {
        for (int i = 0; i < N; i++) {
            double *row = values + i * WIDTH;
            uint64_t a = ids[i], b = others[i];
            if (method == 0) failures += parstream_noise_random_one(&noise, step, a, WIDTH, row);
            if (method == 1) failures += parstream_noise_normal_one(&noise, step, a, WIDTH, row);
            if (method == 2)
                failures += parstream_noise_pair_random_one(&noise, step, b, a, WIDTH, row);
            if (method == 3)
                failures += parstream_noise_pair_normal_one(&noise, step, b, a, WIDTH, row);
        }
        fwrite(values, 8, N * WIDTH, stdout);
    }
    failures += parstream_noise_init(&unnamed, &rng, "") != PARSTREAM_BAD_NAME;
    failures += parstream_noise_random_one(&unnamed, 0, 1, 1, values) != PARSTREAM_NOT_INITIALISED;
    failures += parstream_noise_pair_normal_one(&noise, 0, 4, 4, 1, values + 1) != PARSTREAM_BAD_ID;
    failures += parstream_noise_pair_normal(&noise, 0, ids, ids, N, 1, values) != PARSTREAM_BAD_ID;
    failures +=
        parstream_noise_normal(&noise, 0, ids, SIZE_MAX, 1, values) != PARSTREAM_BAD_ARGUMENT;
    fwrite(values, 8, 2, stdout);
    return failures;
}
