/* All the forms for one id or pair, as a kernel calls them. test_devices.py has what they give. */
#include <parstream_noise.h>

enum { IDS = 3000, WIDTH = 5 };

typedef struct {
    uint64_t words[WIDTH];
    double doubles[4][WIDTH];
    float floats[4][WIDTH];
    double history[3][WIDTH];
} row;

PARSTREAM_ANYWHERE_ static inline void fill(const parstream_noise_t *noise, int i, row *out) {
    const uint64_t step = UINT64_MAX - 1, a = (uint64_t)i << 52, b = (UINT64_C(1) << 62) + 1;
    parstream_noise_words_one(noise, step, a, WIDTH, out->words);
    parstream_noise_random_one(noise, step, a, WIDTH, out->doubles[0]);
    parstream_noise_normal_one(noise, step, a, WIDTH, out->doubles[1]);
    parstream_noise_pair_random_one(noise, step, a, b, WIDTH, out->doubles[2]);
    parstream_noise_pair_normal_one(noise, step, a, b, WIDTH, out->doubles[3]);
    parstream_noise_random_float_one(noise, step + 1, a, WIDTH, out->floats[0]);
    parstream_noise_normal_float_one(noise, step + 1, a, WIDTH, out->floats[1]);
    parstream_noise_pair_random_float_one(noise, step + 1, a, b, WIDTH, out->floats[2]);
    parstream_noise_pair_normal_float_one(noise, step + 1, a, b, WIDTH, out->floats[3]);
    parstream_generator_t rng = parstream_noise_generator(noise, step, a);
    for (int k = 0; k < WIDTH; k++) {
        out->history[0][k] = parstream_generator_random(&rng);
        out->history[1][k] = parstream_generator_normal(&rng);
        out->history[2][k] = parstream_generator_exponential(&rng);
    }
}
